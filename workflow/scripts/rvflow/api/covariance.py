"""`rvflow.realized_covariance`: the workflow's own code for a basket, on pandas objects."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from rvflow.api.arguments import checked, explained, warn
from rvflow.api.frames import numbers, to_pandas
from rvflow.api.measuring import READING, stamped, ticks_of
from rvflow.core.durations import MINUTE, SECOND
from rvflow.core.errors import InputError, suggest
from rvflow.measures.covariance.account import some_assets
from rvflow.measures.covariance.assets import Asset
from rvflow.measures.covariance.options import CovarianceRules, check_count
from rvflow.measures.covariance.regular import regular_grid
from rvflow.measures.covariance.results import KEYS, key_codes, long_columns
from rvflow.measures.covariance.synchronised import Synchronised
from rvflow.measures.estimators.sampling import parse_step
from rvflow.measures.ticks.day_checks import dates_of
from rvflow.measures.ticks.grid import GridDays
from rvflow.measures.ticks.options import TickRules
from rvflow.measures.ticks.series import clean_days, intraday_series
from rvflow.sources.detect.vocabulary import INTRADAY_ROLES, key

_READING = ("timezone", "bar_stamp", "bar_length", "roll")
_OF_A_SERIES = (*_READING, "session", "clean", "thin", "break_return", "splits", "accept_days")
_SYMBOLS = {*INTRADAY_ROLES["symbol"], "asset"}
_PRICES = {"price", "bid", "ask", "open", "close"}
_OF_TRADES = {"price", "size", "volume"}
_USUAL = TickRules()


def _by_symbol(frame: pd.DataFrame, symbol: Any) -> dict[str, Any]:
    """Split a long table. Closes with no open are prices."""
    if frame[symbol].isna().any():
        raise InputError(f"The column '{symbol}' is empty in some rows. Remove those rows.")
    roles = {str(label).lower(): label for label in frame}
    if roles.keys() & _PRICES == {"close"}:
        frame = frame.rename(columns={roles["close"]: "price"})
    groups = frame.groupby(symbol, sort=False, observed=True)
    return {name: rows.drop(columns=symbol) for name, rows in groups}


def _by_column(frame: pd.DataFrame) -> dict[str, Any]:
    """Split a wide table, in which an asset is empty where it does not trade."""
    if frame.columns.nlevels == 2:
        level = int(bool(_PRICES & {str(label[0]).lower() for label in frame}))
        names = frame.columns.unique(level)
        return {name: frame.xs(name, axis=1, level=level).dropna(how="all") for name in names}
    if {"price", "bid", "close"} & {str(label).lower() for label in frame}:
        raise InputError(
            "The table seems to hold one asset's prices. Add a column `symbol`, give each asset a "
            "column of its own, or pass a dict of tables."
        )
    if frame.columns.has_duplicates:
        raise InputError("Two columns of `prices` have the same name. Rename or remove one.")
    columns = stamped(frame).items()
    return {name: numbers(column, f"The column '{name}'").dropna() for name, column in columns}


def _by_asset(prices: Any) -> dict[str, Any]:
    """Return each asset's prices, in the order in which they are given."""
    if isinstance(prices, list | tuple):
        prices = pd.Series(list(prices), [getattr(each, "name", None) for each in prices], object)
        if prices.index.hasnans or prices.index.has_duplicates:
            raise InputError("Pass a dict of the assets' prices, or give each Series its own name.")
        prices = dict(prices)
    if not isinstance(prices, Mapping):
        frame = to_pandas(prices, "price")
        frame = frame.reset_index() if frame.index.nlevels > 1 else frame
        symbols = [label for label in frame if key(str(label)) in _SYMBOLS]
        prices = _by_symbol(frame, symbols[0]) if symbols else _by_column(frame)
    return {str(name): each for name, each in prices.items()}


def _grid_step(rules: CovarianceRules) -> int:
    """Return a spacing of one to five minutes that holds the basket's grids, if one can."""
    step = parse_step(rules.sampling or _USUAL.sampling).size // (rules.subsamples or 1)
    step = step if step <= 5 * MINUTE else math.gcd(step, 5 * MINUTE)
    return step if step >= MINUTE and not step % SECOND else MINUTE


def _sampling_alone(options: dict[str, Any]) -> TickRules | None:
    """Return an asset's rules, if they state a session and ask for nothing but sampling in it."""
    if options.get("clean") is not False or options.keys() - {"clean", "session", "sampling"}:
        return None
    rules = checked(TickRules, options)
    session = rules.session
    return rules if session.calendar or (session.open and session.timezone) else None


def _regular(name: str, prices: Any, rules: TickRules | None, step: int) -> Asset | None:
    """Return an asset of which only the sampled prices are read, if it has regular trades."""
    columns = getattr(prices, "columns", ())
    trades = prices["price"] if "price" in columns and {*columns} <= _OF_TRADES else prices
    if not (rules and isinstance(trades, pd.Series) and isinstance(trades.index, pd.DatetimeIndex)):
        return None
    if trades.empty or trades.dtype != float or READING in prices.attrs:
        return None
    if not (found := regular_grid(trades, rules.session, step)):
        return None
    grid, session = found
    summary: dict[str, Any] = {"data": "trades", "session": session, "sampling": rules.sampling}
    summary |= {"simulated": False, "warnings": []}
    return Asset(
        name, summary, grid, lambda: clean_days(ticks_of(prices, rules.settings())[0], rules)
    )


def _measured(name: str, prices: Any, options: dict[str, Any]) -> Asset:
    try:
        reading = {word: options.pop(word) for word in _READING if word in options}
        ticks, rules = ticks_of(prices, options | {"measures": ()}, **reading)
        tables, grid = intraday_series(ticks, rules)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    table = tables.measures.reset_index(names="date")
    daily = [table[column].to_numpy() for column in ("date", "rv", "return")]
    days = partial(clean_days, ticks, rules)
    return Asset(name, tables.summary("intraday"), GridDays.of(grid), days, daily)


def _warnings(assets: list[Asset]) -> list[str]:
    """Return the assets' own warnings, each once."""
    about = defaultdict(list)
    for asset in assets:
        for text in asset.summary["warnings"]:
            about[text].append(asset.name)
    return [f"{some_assets(names)}: {text}" for text, names in about.items()]


def realized_covariance(
    prices: Any,
    sampling: str | None = None,
    *,
    estimator: str = "realized",
    series: Mapping[str, Mapping[str, Any]] | None = None,
    quality: bool = False,
    **options: Any,
) -> "pd.DataFrame | tuple[pd.DataFrame, pd.DataFrame]":
    """Clean several assets' intraday prices, and return their covariances on each day.

    Parameters
    ----------
    prices
        Prices, not their logs, with time stamps that need not match. A dict has, for each asset,
        anything that `realized_measures` takes. A wide table has a column for each asset, empty
        where it does not trade. A long table has a column `symbol`.
    sampling
        The spacing of the common grid, such as `1min`. By default `5min`.
    estimator
        What `rcov` holds: `realized`, `kernel`, `preaveraged` or `hayashi_yoshida`.
    series
        Options of single assets, such as `{"gold": {"session": {"calendar": "CMES"}}}`.
    quality
        Whether to return, as well, the table that accounts for every day.
    **options
        Other keys of a basket: `measures`, `subsamples`, `repair`, `bandwidth`, `theta`, `start`,
        ... And, for all assets, `session`, `clean`, `thin`, `timezone`, `bar_stamp` or `bar_length`
        as in `realized_measures`.

    Returns
    -------
    The columns of `results/covariances/<basket>.parquet`, indexed by `date`, `asset_1` and
    `asset_2`: `rcov` in squared decimal log returns, `correlation`, the `beta` of the first asset
    on the second, and the semicovariances. `result.loc[date, "rcov"].unstack()` is a day's matrix.
    What the workflow would log as a warning is a `UserWarning`.

    References
    ----------
    Barndorff-Nielsen and Shephard (2004), Econometric analysis of realized covariation.
    docs/covariances.md defines each estimator.

    Examples
    --------
    Two prices that step up and down every five minutes, the second twice as far:

    >>> import numpy as np, pandas as pd, rvflow
    >>> stamps = pd.date_range("2024-03-01 09:30", "2024-03-01 16:00", freq="5min")
    >>> a, b = np.exp(np.outer([0.001, 0.002], np.arange(79) % 2))
    >>> prices = pd.DataFrame({"a": a + 1e-5 * np.arange(79), "b": b}, stamps)
    >>> hours = {"timezone": "America/New_York", "open": "09:30", "close": "16:00"}
    >>> pair = rvflow.realized_covariance(prices, session=hours).loc["2024-03-01", "b", "a"]
    >>> round(float(pair["rcov"]), 6), round(float(pair["beta"]), 2)
    (0.000156, 2.0)
    """
    for word in options.keys() - {*_OF_A_SERIES, *CovarianceRules.model_fields}:
        valid = [*_OF_A_SERIES, *CovarianceRules.model_fields]
        raise InputError(f"unknown key '{word}'. {suggest(word, valid)}")
    shared = {word: options.pop(word) for word in _OF_A_SERIES if word in options}
    rules = checked(CovarianceRules, options | {"sampling": sampling, "estimator": estimator})
    shared |= {"sampling": rules.sampling} if rules.sampling else {}
    given, own = _by_asset(prices), {str(name): dict(k) for name, k in (series or {}).items()}
    with explained():
        check_count(len(given))
    for name in own.keys() - given.keys():
        raise InputError(f"series: '{name}' is not an asset of `prices`. {suggest(name, given)}")

    step, usual, assets = _grid_step(rules), _sampling_alone(shared), []
    for name, each in given.items():
        keys = shared | own.get(name, {})
        regular = _regular(name, each, _sampling_alone(keys) if name in own else usual, step)
        assets.append(regular or _measured(name, each, keys))
    basket = Synchronised(assets, rules)
    account = basket.account()
    account.eigenvalues = quality
    days = account.kept(basket.measured(daily=False))
    kept, columns = long_columns(days, len(basket.days) + 1)  # The account then sees the end.
    warn([*_warnings(assets), *account.summary()["warnings"]])
    levels = [dates_of(kept), account.assets, account.assets]
    codes = key_codes(len(kept), len(assets))
    index = pd.MultiIndex(levels, codes, names=KEYS, verify_integrity=False)
    table = pd.DataFrame(columns, index, copy=False)
    return (table, account.quality()) if quality else table
