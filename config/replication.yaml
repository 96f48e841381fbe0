# The five papers on the best public data, and the audit of their numbers: see docs/replication.md.
#
#   rvflow run --configfile config/replication.yaml
#   rvflow run --configfile config/replication.yaml --config only=proietti2016
seed: 1
label: Five papers on realized volatility, replicated

series:
  # Proietti's own three series (Oxford-Man 0.2), and a later vintage of the other 18 (0.3).
  om_spx: {kind: daily, dataset: daily/oxford_man_v02/spx.csv, units: decimal, end: 2015-10-01, missing: ffill, label: S&P 500}
  om_ftse: {kind: daily, dataset: daily/oxford_man_v03/ftse.rda, units: percent, end: 2015-10-01, missing: ffill, label: FTSE 100}
  om_n225: {kind: daily, dataset: daily/oxford_man_v03/n225.rda, units: percent, end: 2015-10-01, missing: ffill, label: Nikkei 225}
  om_dax: {kind: daily, dataset: daily/oxford_man_v02/dax.csv, units: decimal, end: 2015-10-01, missing: ffill, label: DAX}
  om_rut: {kind: daily, dataset: daily/oxford_man_v03/rut.rda, units: percent, end: 2015-10-01, missing: ffill, label: Russell 2000}
  om_aord: {kind: daily, dataset: daily/oxford_man_v03/aord.rda, units: percent, end: 2015-10-01, missing: ffill, label: All Ordinaries}
  om_dji: {kind: daily, dataset: daily/oxford_man_v03/dji.rda, units: percent, end: 2015-10-01, missing: ffill, label: DJIA}
  om_nasdaq: {kind: daily, dataset: daily/oxford_man_v03/nasdaq.rda, units: percent, end: 2015-10-01, missing: ffill, label: Nasdaq 100}
  om_cac40: {kind: daily, dataset: daily/oxford_man_v03/cac40.rda, units: percent, end: 2015-10-01, missing: ffill, label: CAC 40}
  om_hsi: {kind: daily, dataset: daily/oxford_man_v03/hsi.rda, units: percent, end: 2015-10-01, missing: ffill, label: Hang Seng}
  om_kospi: {kind: daily, dataset: daily/oxford_man_v03/kospi.rda, units: percent, end: 2015-10-01, missing: ffill, label: KOSPI Composite Index}
  om_aex: {kind: daily, dataset: daily/oxford_man_v03/aex.rda, units: percent, end: 2015-10-01, missing: ffill, label: AEX Index}
  om_ssmi: {kind: daily, dataset: daily/oxford_man_v03/ssmi.rda, units: percent, end: 2015-10-01, missing: ffill, label: Swiss Market Index}
  om_ibex35: {kind: daily, dataset: daily/oxford_man_v03/ibex35.rda, units: percent, end: 2015-10-01, missing: ffill, label: IBEX 35}
  om_nifty50: {kind: daily, dataset: daily/oxford_man_v03/nifty50.rda, units: percent, end: 2015-10-01, missing: ffill, label: S&P CNX Nifty}
  om_mxx: {kind: daily, dataset: extra/daily/oxford_man_v02_ipc.csv, units: decimal, end: 2015-10-01, missing: ffill, label: IPC Mexico}
  om_bvsp: {kind: daily, dataset: daily/oxford_man_v03/bvsp.rda, units: percent, end: 2015-10-01, missing: ffill, label: Bovespa Index}
  om_tsx: {kind: daily, dataset: daily/oxford_man_v03/tsx.rda, units: percent, end: 2015-10-01, missing: ffill, label: S&P/TSX Composite Index}
  om_stoxx50: {kind: daily, dataset: daily/oxford_man_v03/stoxx50.rda, units: percent, end: 2015-10-01, missing: ffill, label: Euro STOXX 50}
  # This vintage has no data from 2008 to 2015, which must not be filled forward.
  om_sti: {kind: daily, dataset: daily/oxford_man_v03/sti.rda, units: percent, end: 2007-12-31, missing: ffill, label: FT Straits Times Index}
  # This vintage starts in 2009.
  om_ftmib: {kind: daily, dataset: daily/oxford_man_v03/ftmib.rda, units: percent, end: 2015-10-01, missing: ffill, label: FTSE MIB}

  # Varneskov and Perron's exchange rates, and their S&P 500 without its Saturdays.
  yen:
    kind: daily
    dataset: daily/fed_h10.csv
    columns: {close: Japan}
    end: 2009-04-10
    label: Dollar-yen
  aud:
    kind: daily
    dataset: daily/fed_h10.csv
    columns: {close: Australia}
    invert: true
    end: 2009-04-10
    label: Dollar-Australian dollar
  sp500_1929:
    kind: daily
    dataset: daily/sp500_yahoo.csv
    start: 1929-01-01
    end: 2004-12-31
    label: S&P 500, 1929-2004

  # Stand-ins for data that is not public.
  sp500_bpq: {kind: daily, dataset: daily/sp500_bpq.RData, units: percent, label: "S&P 500, 1997-2013"}
  eurusd:
    kind: intraday
    dataset: intraday/eurusd_1min/*
    timezone: America/New_York
    clock_shift: 5h # the files are labelled UTC, but run five hours ahead of New York all year
    bar_stamp: start
    session: {timezone: America/New_York, open: "17:00", close: "17:00", weekends: false}
    label: EUR/USD
  ftse100: # Oomen's index, in later years
    kind: daily
    dataset: daily/oxford_man_v03/ftse.rda
    scale: {rv: 0.0001, return: 0.01} # to his decimal returns
    units: decimal
    label: FTSE 100, 2000-2021
  spx_1min: # minute prices of an index, for his analysis of the sampling frequency
    kind: intraday
    dataset: intraday/histdata_1min/*SPXUSD* # the layout knows HistData's clock for each year
    session: {calendar: XNYS}
    label: S&P 500 CFD
  sp500_volume: # the only one with volume; its variance is a range-based proxy
    kind: daily
    dataset: arch/sp500
    label: S&P 500, 1999-2018

studies:
  proietti2016:
    paper: proietti2016
    series: [om_spx, om_ftse, om_n225, om_dax, om_rut, om_aord, om_dji, om_nasdaq, om_cac40, om_hsi,
             om_kospi, om_aex, om_ssmi, om_ibex35, om_nifty50, om_mxx,
             om_bvsp, om_tsx, om_stoxx50, om_sti, om_ftmib]
    options: {variants: true}
    audit:
      om_spx: {published: S&P 500, data: own}
      om_ftse: {published: FTSE 100, data: vintage}
      om_n225: {published: Nikkei 225, data: vintage}
      om_dax: {published: DAX, data: own}
      om_rut: {published: Russel 2000, data: vintage}
      om_aord: {published: All Ordinaries, data: vintage}
      om_dji: {published: DJIA, data: vintage}
      om_nasdaq: {published: Nasdaq 100, data: vintage}
      om_cac40: {published: CAC 40, data: vintage}
      om_hsi: {published: Hang Seng, data: vintage}
      om_kospi: {published: KOSPI Composite Index, data: vintage}
      om_aex: {published: AEX Index, data: vintage}
      om_ssmi: {published: Swiss Market Index, data: vintage}
      om_ibex35: {published: IBEX 35, data: vintage}
      om_nifty50: {published: S&P CNX Nifty, data: vintage}
      om_mxx: {published: IPC Mexico, data: own}
      om_bvsp: {published: Bovespa Index, data: vintage}
      om_tsx: {published: S&P/TSX Composite Index, data: vintage}
      om_stoxx50: {published: Euro STOXX 50, data: vintage}
      om_sti: {published: FT Straits Times Index, data: stand_in}
      om_ftmib: {published: FTSE MIB, data: stand_in}

  varneskov_perron2011:
    paper: varneskov_perron2011
    series: [yen, aud, sp500_1929, eurusd, sp500_bpq]
    detail: [yen, aud, sp500_1929, eurusd, sp500_bpq]
    targets:
      eurusd: {measure: mrv_continuous, scale: 10000}
      sp500_bpq: {measure: rv}  # the file is in squared percent
    monte_carlo: false
    options: {variants: true}
    audit:
      yen: {published: Dollar-Yen, data: own}
      aud: {published: Dollar-Aus, data: vintage}  # stored inverted and rounded
      sp500_1929: {published: S&P 500 daily, data: stand_in}  # the file has no Saturdays
      eurusd: {published: SPY, data: stand_in}
      sp500_bpq: {published: S&P 500 RV, data: stand_in}
  varneskov_perron2011_monte_carlo:
    paper: varneskov_perron2011
    series: []
    # The paper's whole grid. This is most of the run's time: `truncations: [20]` halves it, and
    # with fewer `replications` the audit widens its margins.
    monte_carlo: {replications: 100, truncations: [5, 10, 15, 20], printed_only: true, chunk_size: 5}
    audit: true

  corsi2009:
    paper: corsi2009
    series: [eurusd, sp500_bpq]
    targets:
      eurusd: {measure: tsrv, scale: 2520000}  # two scales, as in the paper
      sp500_bpq: {scale: 252}  # the file is in squared percent
    monte_carlo: false
    audit:
      eurusd: {published: USD/CHF, data: stand_in}
      sp500_bpq: {published: S&P500, data: stand_in}
  corsi2009_monte_carlo:
    paper: corsi2009
    series: []
    monte_carlo: {replications: 200}
    audit: true

  corsi_et_al2008:
    paper: corsi_et_al2008
    series: [sp500_bpq, eurusd]
    targets: {eurusd: {scale: 10000}}
    monte_carlo: false
    audit:
      sp500_bpq: {published: S&P 500 futures, data: stand_in}
      eurusd: {published: S&P 500 futures, data: stand_in}
  corsi_et_al2008_monte_carlo:
    paper: corsi_et_al2008
    series: []
    monte_carlo: {replications: 1000}
    audit: true

  oomen2001:
    paper: oomen2001
    series: [ftse100, spx_1min, sp500_volume]
    monte_carlo: false
    audit:
      ftse100: {published: FTSE-100, data: stand_in}
      spx_1min: {published: FTSE-100, data: stand_in}
      sp500_volume: {published: FTSE-100, data: stand_in}
  oomen2001_monte_carlo:
    paper: oomen2001
    series: []
    monte_carlo: {replications: 5000}
    audit: true
