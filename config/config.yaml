# The default run: offline, on simulated ticks and on two daily files that the arch package ships.
# config/README.md explains the keys.
seed: 1
label: "rvflow: the default run"

series:
  market:
    kind: simulated # writes raw tick files, which are then read like anyone else's
    label: Simulated market
  sp500:
    kind: daily
    dataset: arch/sp500 # open, high, low and close: the variance is a range-based proxy
    label: S&P 500
  nasdaq:
    kind: daily
    dataset: arch/nasdaq
    label: NASDAQ
  bank: # two short simulated markets that share a factor, for the basket
    kind: simulated
    label: Simulated bank
    days: 300
    ticks_per_day: 400
    factor: stocks
  miner:
    kind: simulated
    label: Simulated miner
    days: 300
    ticks_per_day: 400
    factor: stocks
    volatility: 0.014

baskets:
  pair:
    label: Two simulated stocks
    series: [bank, miner]
    sampling: 15min # they trade about once a minute, so a finer grid would lower the correlation

studies:
  race:
    label: A horse race
    series: [market]
  risk:
    label: Value at Risk and Expected Shortfall
    series: [sp500, market]
    models: [auto, har]
    horizons: [1]
    losses: [qlike]
    risk: {levels: [0.01, 0.025]} # at 1 and 10 days
  portfolio:
    basket: pair
    models: [ewma, vech_har, har_drd]
    window: 150
  proietti2016:
    paper: proietti2016
    series: [sp500, nasdaq, market]
  corsi2009:
    paper: corsi2009
    series: [market]
  corsi_et_al2008:
    paper: corsi_et_al2008
    series: [market]
    target: {scale: 10000} # the paper's unit, daily percent
  varneskov_perron2011:
    paper: varneskov_perron2011
    series: [market]
    target: {measure: mrv_continuous, scale: 10000} # the paper's measure where there are ticks
  oomen2001:
    paper: oomen2001
    series: [market]
