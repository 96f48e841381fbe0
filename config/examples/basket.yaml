# Five assets' HistData minute bars of 2018, from the zips to tomorrow's portfolio. Their
# covariances cover the hours that all share, which are those of the New York Stock Exchange.
# docs/covariances.md and docs/portfolio.md explain the results.
#
#   rvflow run --configfile config/examples/basket.yaml
series:
  spx:
    kind: intraday
    dataset: intraday/histdata_1min/*SPXUSD_M12018.zip
    session: {calendar: XNYS}
    label: S&P 500
  gbp:
    kind: intraday
    dataset: extra/intraday/histdata_1min/*GBPUSD_M12018.zip
    session: {timezone: America/New_York, open: "17:00", close: "17:00"}
    label: GBP/USD
  jpy:
    kind: intraday
    dataset: extra/intraday/histdata_1min/*USDJPY_M12018.zip
    session: {timezone: America/New_York, open: "17:00", close: "17:00"}
    label: USD/JPY
  chf:
    kind: intraday
    dataset: intraday/histdata_1min/*USDCHF_M12018.zip
    session: {timezone: America/New_York, open: "17:00", close: "17:00"}
    label: USD/CHF
  gold:
    kind: intraday
    dataset: extra/intraday/histdata_1min/*XAUUSD_M12018.zip
    session: {timezone: America/New_York, open: "18:00", close: "17:00"}
    label: Gold

baskets:
  five:
    series: [spx, gbp, jpy, chf, gold]
    label: Stocks, currencies and gold

studies:
  portfolio: {basket: five, window: 150, horizons: [1, 5]}
