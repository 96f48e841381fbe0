# What the calendar, the Federal Reserve's meetings and the VIX add to a HAR, in New York and in
# Frankfurt. docs/calendar.md explains the keys, and has the results.
#
#   rvflow run --configfile config/examples/calendar.yaml
#
# Realized variance is from the Oxford-Man Institute's Realized Library 0.3 (Heber, Lunde, Shephard
# and Sheppard), the meetings from Jarociński and Karadi, and the VIX from Cboe.
series:
  sp500:
    kind: daily
    dataset: daily/oxford_man_v03/sp500.rda
    units: percent
    label: S&P 500
    session: {calendar: XNYS}
    extra:
      vix: {series: vix, column: close, lag: 0, missing: ffill}
    events: &events
      fomc:
        dataset: extra/events/fomc.csv
        timezone: America/New_York
        where: {description: {contains: scheduled}}
  dax:
    kind: daily
    dataset: daily/oxford_man_v03/dax.rda
    units: percent
    label: DAX
    session: {calendar: XETR}  # closes before the Fed speaks, so a meeting counts on the next day
    extra:
      vix: {series: vix, column: close, lag: 1, missing: ffill}
    events: *events
  vix:
    kind: daily
    dataset: extra/daily/vix.csv
    columns: {open: null, high: null, low: null}
    accept_days: 2018-02-05  # it did double that day
    label: VIX

studies:
  calendar:
    label: What is known in advance
    series: [sp500, dax]
    models:
      - har
      - {model: har, name: har_days, calendar: [weekday, holidays, year_end]}
      - {model: har, name: har_calendar, calendar: true}
      - {model: har, name: har_vix, calendar: true, regressors: [{measure: vix, transform: log}]}
    losses: [qlike]
