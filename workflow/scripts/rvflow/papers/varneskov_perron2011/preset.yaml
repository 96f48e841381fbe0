title: Long memory and level shifts
short: Varneskov and Perron (2011)
citation: >-
  Varneskov and Perron (2011), Combining Long Memory and Level Shifts in Modeling and Forecasting
  the Volatility of Asset Returns. CREATES Research Paper 2011-26.
analyses: rvflow.papers.varneskov_perron2011.analyses:ANALYSES
exhibits: rvflow.papers.varneskov_perron2011.exhibits:EXHIBITS
options: rvflow.papers.varneskov_perron2011.options:VarneskovPerronOptions
design: rvflow.papers.varneskov_perron2011.monte_carlo:LevelShiftDesign
claims: rvflow.papers.varneskov_perron2011.claims:CLAIMS
causes: rvflow.papers.varneskov_perron2011.claims:CAUSES
study:
  target: {measure: abs_return, transform: log, scale: 100, offset: 0.001}
  models:
    - {model: rls_arfima, maximum: lasting}
    - {model: rls_arfima, p: 1, q: 1, maximum: lasting, name: rls_arfima11}
    - {model: rls, maximum: lasting}
    - {model: arfima, method: css, d_min: 0}
    - {model: arfima, p: 1, q: 1, method: css, d_min: 0, name: arfima11}
    - {model: har, lags: [1, 5, 10, 21], method: direct}
    - {model: har, lags: [1, 5, 10, 21], name: har_iterated, label: "HAR(1,5,10,21), iterated"}
  benchmark: rls_arfima
  scheme: fixed
  holdout: 900
  horizons: [1, 5, 10]
  losses: [mse]
  mcs: {statistic: range, draws: 10000, alpha: 0.1}
  monte_carlo: {replications: 4, truncations: [5]}
