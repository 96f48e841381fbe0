title: Calculating, modelling and forecasting realized variance
short: Oomen (2001)
citation: >-
  Oomen, R. C. A. (2001). Using High Frequency Stock Market Index Data to Calculate, Model &
  Forecast Realized Return Variance. EUI Working Paper ECO No. 2001/6.
analyses: rvflow.papers.oomen2001.analyses:ANALYSES
exhibits: rvflow.papers.oomen2001.exhibits:EXHIBITS
options: rvflow.papers.oomen2001.options:OomenOptions
design: rvflow.papers.oomen2001.monte_carlo:ArfimaAgainstGarch
claims: rvflow.papers.oomen2001.claims:CLAIMS
causes: rvflow.papers.oomen2001.claims:CAUSES
study:
  target: {measure: rv, transform: log}
  # The paper forecasts only in simulation. These are its models, set to forecast the data as they
  # do there: estimated once, and followed for a year.
  models:
    - {model: arfima, p: 1, q: 1, d_min: 0}
    - model: arfima
      name: arfima_returns
      label: ARFIMA(1,d,1) with returns
      p: 1
      q: 1
      d_min: 0
      regressors:
        - {measure: return, transform: positive, lags: [1, 2]}
        - {measure: return, transform: negative, lags: [1, 2]}
      optional: true
    - {model: garch, optional: true}
  scheme: fixed
  holdout: 250
  horizons: [1, 5, 20]
  losses: [mse, qlike, mse_variance]
  monte_carlo: {replications: 200}
