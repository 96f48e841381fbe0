# The 97.5% VaR and ES of `auto` against GJR-GARCH-t on 21 stock indices, from the Oxford-Man
# Institute's Realized Library 0.3 (Heber, Lunde, Shephard and Sheppard). docs/risk.md has the
# results.
#
#   rvflow run --configfile config/examples/risk.yaml
#
# The files' returns run from close to close, less their mean over the whole sample.
series:
  sp500: {kind: daily, dataset: daily/oxford_man_v03/sp500.rda, units: percent, label: S&P 500}
  ftse: {kind: daily, dataset: daily/oxford_man_v03/ftse.rda, units: percent, label: FTSE 100}
  n225: {kind: daily, dataset: daily/oxford_man_v03/n225.rda, units: percent, label: Nikkei 225}
  dax: {kind: daily, dataset: daily/oxford_man_v03/dax.rda, units: percent, label: DAX}
  rut: {kind: daily, dataset: daily/oxford_man_v03/rut.rda, units: percent, label: Russell 2000}
  aord: {kind: daily, dataset: daily/oxford_man_v03/aord.rda, units: percent, label: All Ordinaries}
  dji: {kind: daily, dataset: daily/oxford_man_v03/dji.rda, units: percent, label: Dow Jones}
  nasdaq: {kind: daily, dataset: daily/oxford_man_v03/nasdaq.rda, units: percent, label: Nasdaq}
  cac40: {kind: daily, dataset: daily/oxford_man_v03/cac40.rda, units: percent, label: CAC 40}
  hsi: {kind: daily, dataset: daily/oxford_man_v03/hsi.rda, units: percent, label: Hang Seng}
  kospi: {kind: daily, dataset: daily/oxford_man_v03/kospi.rda, units: percent, label: KOSPI}
  aex: {kind: daily, dataset: daily/oxford_man_v03/aex.rda, units: percent, label: AEX}
  ssmi: {kind: daily, dataset: daily/oxford_man_v03/ssmi.rda, units: percent, label: Swiss Market}
  ibex35: {kind: daily, dataset: daily/oxford_man_v03/ibex35.rda, units: percent, label: IBEX 35}
  nifty50: {kind: daily, dataset: daily/oxford_man_v03/nifty50.rda, units: percent, label: Nifty 50}
  mxx: {kind: daily, dataset: daily/oxford_man_v03/mxx.rda, units: percent, label: IPC Mexico}
  bvsp: {kind: daily, dataset: daily/oxford_man_v03/bvsp.rda, units: percent, label: Bovespa}
  tsx: {kind: daily, dataset: daily/oxford_man_v03/tsx.rda, units: percent, label: S&P/TSX}
  stoxx50: {kind: daily, dataset: daily/oxford_man_v03/stoxx50.rda, units: percent, label: Euro STOXX 50}
  sti: {kind: daily, dataset: daily/oxford_man_v03/sti.rda, units: percent, label: Straits Times}
  ftmib: {kind: daily, dataset: daily/oxford_man_v03/ftmib.rda, units: percent, label: FTSE MIB}

studies:
  risk:
    label: VaR and ES on 21 stock indices
    series: [sp500, ftse, n225, dax, rut, aord, dji, nasdaq, cac40, hsi, kospi,
             aex, ssmi, ibex35, nifty50, mxx, bvsp, tsx, stoxx50, sti, ftmib]
    models:
      - auto
      - har
      - {model: gjr, dist: t}  # with its own Student distribution, as arch or rugarch would give it
    benchmark: gjr
    refit_every: 20  # of every model: GJR's estimation takes most of the time
    horizons: [1]
    losses: [qlike]
    risk: {levels: [0.025], horizons: [1]}
