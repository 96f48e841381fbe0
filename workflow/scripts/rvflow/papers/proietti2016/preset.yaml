title: Exponential smoothing, long memory and volatility prediction
short: Proietti (2016)
citation: Proietti (2016), Exponential Smoothing, Long Memory and Volatility Prediction.
analyses: rvflow.papers.proietti2016.analyses:ANALYSES
exhibits: rvflow.papers.proietti2016.exhibits:EXHIBITS
options: rvflow.papers.proietti2016.options:ProiettiOptions
claims: rvflow.papers.proietti2016.claims:CLAIMS
causes: rvflow.papers.proietti2016.claims:CAUSES
study:
  target: {measure: rv, transform: log}
  models: [es, rm1994, rm2006, har, fn, fima, flagima, ferima]
  benchmark: fn
  scheme: rolling
  window: 1000
  horizons: [1]
  losses: [mse]
  score_filled: true
  mcs: {statistic: max, bootstrap: moving, block_length: 20, draws: 10000, alpha: 0.1}
