# `auto` on 21 stock indices, EUR/USD and Bitcoin: with the series alone, and with scheduled events
# and the VIX. docs/models/auto.md has the results, and says which of these data shaped the model.
#
#   rvflow run --configfile config/examples/auto.yaml
#
# Bitcoin cannot be downloaded by checksum. Put Binance's five-minute BTCUSDT bars of January 2018
# to June 2022 in data/bitcoin/; without them, that series is skipped.
on_error: skip

series:
  vix: {kind: daily, dataset: extra/daily/vix.csv, label: VIX}

  # The Oxford-Man Institute's Realized Library 0.3 (Heber, Lunde, Shephard and Sheppard).
  # As public datasets, they come with their exchanges' calendars.
  # These markets close with New York, and know the day's VIX.
  sp500: &with_new_york
    kind: daily
    dataset: daily/oxford_man_v03/sp500.rda
    units: percent
    label: S&P 500
    extra: {vix: {series: vix, column: close, missing: ffill}}
    events: &events  # the releases cover 2008-2018, so the other years raise warnings
      fomc:
        dataset: extra/events/fomc.csv
        timezone: America/New_York
        where: {description: {contains: scheduled}}
      payrolls:
        dataset: extra/events/releases
        where: {event: {contains: [Nonfarm, Non-farm, Employment Situation]}, impact: high}
      cpi:
        dataset: extra/events/releases
        where: {event: {contains: CPI}, country: US}
      ecb:
        dataset: extra/events/releases
        where: {event: {contains: ECB}, impact: high}
  rut: {<<: *with_new_york, dataset: daily/oxford_man_v03/rut.rda, label: Russell 2000}
  dji: {<<: *with_new_york, dataset: daily/oxford_man_v03/dji.rda, label: Dow Jones}
  nasdaq: {<<: *with_new_york, dataset: daily/oxford_man_v03/nasdaq.rda, label: Nasdaq}
  mxx: {<<: *with_new_york, dataset: daily/oxford_man_v03/mxx.rda, label: IPC Mexico}
  tsx: {<<: *with_new_york, dataset: daily/oxford_man_v03/tsx.rda, label: S&P/TSX}

  # These close earlier, and take the VIX of the day before.
  ftse: &earlier
    <<: *with_new_york
    dataset: daily/oxford_man_v03/ftse.rda
    label: FTSE 100
    extra: {vix: {series: vix, column: close, lag: 1}}
  n225: {<<: *earlier, dataset: daily/oxford_man_v03/n225.rda, label: Nikkei 225}
  dax: {<<: *earlier, dataset: daily/oxford_man_v03/dax.rda, label: DAX}
  aord: {<<: *earlier, dataset: daily/oxford_man_v03/aord.rda, label: All Ordinaries}
  cac40: {<<: *earlier, dataset: daily/oxford_man_v03/cac40.rda, label: CAC 40}
  hsi: {<<: *earlier, dataset: daily/oxford_man_v03/hsi.rda, label: Hang Seng}
  kospi: {<<: *earlier, dataset: daily/oxford_man_v03/kospi.rda, label: KOSPI}
  aex: {<<: *earlier, dataset: daily/oxford_man_v03/aex.rda, label: AEX}
  ssmi: {<<: *earlier, dataset: daily/oxford_man_v03/ssmi.rda, label: Swiss Market}
  ibex35: {<<: *earlier, dataset: daily/oxford_man_v03/ibex35.rda, label: IBEX 35}
  nifty50: {<<: *earlier, dataset: daily/oxford_man_v03/nifty50.rda, label: Nifty 50}
  bvsp: {<<: *earlier, dataset: daily/oxford_man_v03/bvsp.rda, label: Bovespa}
  stoxx50: {<<: *earlier, dataset: daily/oxford_man_v03/stoxx50.rda, label: Euro STOXX 50}
  sti: {<<: *earlier, dataset: daily/oxford_man_v03/sti.rda, label: Straits Times}
  ftmib: {<<: *earlier, dataset: daily/oxford_man_v03/ftmib.rda, label: FTSE MIB}

  eurusd:  # HistData minute bars, 2008-2018; the first window leaves 2012-2018 to forecast
    kind: intraday
    dataset: intraday/eurusd_1min/*
    timezone: America/New_York
    clock_shift: 5h
    bar_stamp: start
    session: {timezone: America/New_York, open: "17:00", close: "17:00", weekends: false}
    extra: {vix: {series: vix, column: close, missing: ffill}}
    events: *events
    label: EUR/USD
  bitcoin:
    kind: intraday
    path: data/bitcoin/*.csv*
    timezone: UTC
    bar_stamp: start
    session: {timezone: UTC, open: "00:00", close: "00:00"}
    label: Bitcoin

studies:
  indices: &study
    label: 21 stock indices
    series: [sp500, ftse, n225, dax, rut, aord, dji, nasdaq, cac40, hsi, kospi,
             aex, ssmi, ibex35, nifty50, mxx, bvsp, tsx, stoxx50, sti, ftmib]
    losses: [qlike, mse]  # at 1, 5 and 22 days, relative to HAR on ln RV
    models:
      - har
      - {model: har, name: har_all, history: all}
      - {model: auto, use_events: false}
      - {model: auto, name: auto_vix, regressors: [{measure: vix, transform: log}]}
      # The default combination, with its members
      - {model: har, name: har_wls, label: "HAR in levels, WLS", transform: none, weights: level}
      - flagima
      - lhar
      - {model: lhar, name: lhar_wls, label: "LHAR in square roots, WLS", transform: sqrt, weights: level}
      - {model: harq, optional: true}
      - {model: shar, optional: true}
      - {model: combination, models: [flagima, har_wls, lhar, lhar_wls, harq, shar]}
  eurusd: {<<: *study, label: EUR/USD, series: [eurusd]}
  bitcoin: {label: Bitcoin, series: [bitcoin], losses: [qlike, mse]}  # the default race
