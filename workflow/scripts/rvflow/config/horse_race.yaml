# A study that names no paper. docs/horse_race.md gives the reasons for these choices.
title: Horse race
exhibits: rvflow.exhibits.race:EXHIBITS
study:
  target: {measure: rv, transform: log}
  models:
    - har
    - {model: har, name: har_level, label: HAR in levels, transform: none}
    - {model: har, name: har_wls, label: "HAR in levels, WLS", transform: none, weights: level}
    - flagima
    - rfsv
    - {model: lhar, optional: true}
    - {model: lhar, name: lhar_wls, label: "LHAR in square roots, WLS", transform: sqrt, weights: level, optional: true}
    - {model: harq, optional: true}
    - {model: har_cj, optional: true}
    - {model: shar, optional: true}
    - {model: combination, models: [flagima, har_wls, lhar, lhar_wls, harq, shar]}
    - auto
    - {model: har, name: har_all, history: all}  # the benchmark on as many days as auto has
  scheme: rolling
  window: 1000
  horizons: [1, 5, 22]
  losses: [qlike, mse_variance, mae_variance]
