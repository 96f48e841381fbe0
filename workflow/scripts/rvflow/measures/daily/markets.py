"""When a daily series' market trades: from its `session`, or else from its dataset."""

from pathlib import PurePath
from typing import Any

import pandas as pd

from rvflow.measures.periods import usual_close
from rvflow.measures.sessions.options import Session
from rvflow.measures.sessions.schedule import Schedule
from rvflow.sources.datasets.catalog import dataset_of

#: The datasets' files, by their regular close in those years and their exchange's calendar. Three
#: have none, since no exchange's trading days match their rows.
_MARKETS = {
    ("16:00", "America/New_York", "XNYS"): "spx sp500 sp500_yahoo sp500_bpq dji nasdaq rut",
    ("16:00", "America/New_York", "XTSE"): "tsx",
    ("12:00", "America/New_York", None): "fed_h10",
    ("15:00", "America/Mexico_City", "XMEX"): "mxx oxford_man_v02_ipc",
    ("17:00", "America/Sao_Paulo", "BVMF"): "bvsp",
    ("16:30", "Europe/London", "XLON"): "ftse",
    ("17:30", "Europe/Berlin", "XETR"): "dax",
    ("17:30", "Europe/Berlin", "XPAR"): "cac40",
    ("17:30", "Europe/Berlin", "XAMS"): "aex",
    ("17:30", "Europe/Berlin", "XMAD"): "ibex35",
    ("17:30", "Europe/Berlin", "XMIL"): "ftmib",
    ("17:30", "Europe/Berlin", "XSWX"): "ssmi",
    ("17:30", "Europe/Berlin", None): "stoxx50",
    ("15:30", "Asia/Kolkata", None): "nifty50",
    ("17:00", "Asia/Singapore", "XSES"): "sti",
    ("16:00", "Asia/Hong_Kong", "XHKG"): "hsi",
    ("15:00", "Asia/Seoul", "XKRX"): "kospi",
    ("15:00", "Asia/Tokyo", "XTKS"): "n225",
    ("16:00", "Australia/Sydney", "XASX"): "aord",
}


def market_facts(session: Session | None, file: str, dates: pd.Index) -> dict[str, Any]:
    """Return what can be known of the usual `close`, and of a public dataset's `exchange`.

    The exchange's calendar tells which days come next. Unlike a `session`, it changes no row.
    """
    if session and (session.calendar or session.close):
        days = dates[-60:].to_numpy("M8[D]").astype(int).tolist()
        schedule = Schedule(session, None, days[0], days[-1])
        hours = {day: schedule.hours(day) for day in range(days[0], days[-1] + 1)}
        hours = {day: each for day, each in hours.items() if each}
        opened = pd.to_datetime(list(hours), unit="D")
        close = usual_close(opened, list(hours.values()), schedule.timezone) if hours else None
        return {"close": close} if close else {}
    name = PurePath(dataset.name).stem if (dataset := dataset_of(file)) else ""
    for (time, timezone, exchange), names in _MARKETS.items():
        if name in names.split():
            facts = {"close": {"time": time, "timezone": timezone}}
            return facts | ({"exchange": exchange} if exchange and not session else {})
    return {}
