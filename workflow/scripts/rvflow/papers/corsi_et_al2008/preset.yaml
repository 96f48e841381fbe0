title: The volatility of realized volatility
short: Corsi et al. (2008)
citation: >-
  Corsi, Mittnik, Pigorsch and Pigorsch (2008), The Volatility of Realized Volatility, Econometric
  Reviews 27, 46-78, doi:10.1080/07474930701853616.
analyses: rvflow.papers.corsi_et_al2008.analyses:ANALYSES
exhibits: rvflow.papers.corsi_et_al2008.exhibits:EXHIBITS
design: rvflow.papers.corsi_et_al2008.monte_carlo:Efficiency
claims: rvflow.papers.corsi_et_al2008.claims:CLAIMS
causes: rvflow.papers.corsi_et_al2008.claims:CAUSES
study:
  # In the series' own units. The paper's are daily percent: scale decimal variances by 10000.
  target: {measure: rv, transform: sqrt}
  models:
    - {model: har, name: har_sqrt, transform: sqrt, density: true}
    - {model: har_garch, name: har_garch_sqrt, transform: sqrt}
    - {model: har_nig, name: har_nig_sqrt, transform: sqrt}
    - {model: har_garch_nig, name: har_garch_nig_sqrt, transform: sqrt}
    - {model: har, name: har_log, transform: log, density: true}
    - {model: har_garch, name: har_garch_log, transform: log}
    - {model: har_nig, name: har_nig_log, transform: log}
    - {model: har_garch_nig, name: har_garch_nig_log, transform: log}
    - {model: arfima, p: 0, q: 3, method: exact, transform: sqrt, density: true}
  scheme: expanding
  window: 1000
  horizons: [1]
  losses: [mse, mae]
  monte_carlo: {replications: 10}
