short: Corsi (2009)
title: A simple approximate long-memory model of realized volatility
citation: >-
  Corsi (2009), A Simple Approximate Long-Memory Model of Realized Volatility, Journal of
  Financial Econometrics, doi:10.1093/jjfinec/nbp001.
analyses: rvflow.papers.corsi2009.analyses:ANALYSES
exhibits: rvflow.papers.corsi2009.exhibits:EXHIBITS
options: rvflow.papers.corsi2009.options:CorsiOptions
design: rvflow.papers.corsi2009.monte_carlo:CascadePaths
claims: rvflow.papers.corsi2009.claims:CLAIMS
causes: rvflow.papers.corsi2009.claims:CAUSES
study:
  # Annualised percent, from squared decimal returns. For a file in squared percent, use 252.
  target: {measure: rv, transform: sqrt, scale: 2520000}
  models:
    - {model: ar, name: ar1, p: 1}
    - {model: ar, name: ar3, p: 3}
    - {model: arfima, p: 5, q: 0, method: two_step, ar_window: 250}
    - {model: har, label: HAR(3)}
  scheme: rolling
  window: 1000
  horizons: [1, 5, 10]
  losses: [mse]
  monte_carlo: {replications: 10}
