# An rvflow config. It runs as it is: type `rvflow run`, then open results/report/index.html.
# Relative paths start at the folder where you type that.
seed: 1

series:
  # A simulated stock, so that there is something to see. Replace it with your own data:
  # `rvflow inspect FILE` shows how a file would be read, and prints an entry like those below.
  demo:
    kind: simulated
    days: 900
    label: Simulated stock

  # ibm:
  #   kind: intraday                  # trades, quotes or bars
  #   path: data/ibm/*.csv.gz         # a file, a glob, or a list of them
  #   timezone: America/New_York      # the clock that the files are written in
  #   session: {calendar: XNYS}       # or {timezone: America/New_York, open: "09:30", close: "16:00"}
  #   sampling: 5min

  # spx:
  #   kind: daily                     # ready-made measures, or open, high, low and close
  #   path: data/spx.csv
  #   columns: {date: Date, rv: RV5}  # only where the header does not tell

studies:
  race:
    series: [demo]
    window: 500                       # days in each rolling estimation window
    horizons: [1, 5, 22]
    # Without `models`, a default set competes. To choose your own:
    # models: [har, harq, flagima, {model: arfima, p: 1, q: 1, name: arfima11}, combination]
    # target: {measure: rv, transform: log}

  # A paper's own models, tables and figures, on your data:
  # proietti:
  #   paper: proietti2016             # corsi2009, corsi_et_al2008, oomen2001, varneskov_perron2011
  #   series: [demo]
  #   window: 500
