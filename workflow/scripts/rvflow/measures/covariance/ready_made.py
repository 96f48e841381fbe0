"""A basket from files of matrices, with the daily returns beside them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats, Ints
from rvflow.core.errors import InputError
from rvflow.measures.covariance.account import Account, MatrixDay, some_assets
from rvflow.measures.covariance.matrices import correlations, least_eigenvalue, variances
from rvflow.measures.covariance.options import ReadyMade, check_count
from rvflow.measures.sessions.hours import date_of
from rvflow.measures.tables import plural, some_days
from rvflow.measures.ticks.day_checks import dates_of
from rvflow.sources import matrices as reading
from rvflow.sources.detect.vocabulary import key
from rvflow.sources.matrices import Cells

_RETURNS = ("return", "open_to_close")
_OPEN_TO_CLOSE = re.compile(r"(?i)open|(?<![a-z])o[-_ ]?(to|2)?[-_ ]?c(?![a-z])")
_TRIAL_DAYS = 200
_OTHER_UNITS = 20  # mean squared returns this many times the mean variance, or as many times less


def _faults(matrices: Floats) -> tuple[float, float]:
    """Return the shares of days with an entry that no covariance matrix has, and with any fault."""
    matrices = matrices[np.isfinite(matrices).all(axis=(1, 2))]
    matrices = matrices[(variances(matrices) != 0).all(axis=1)]
    if not len(matrices):
        return 0, 0
    positive = matrices[(variances(matrices) > 0).all(axis=1)]
    possible = (np.abs(correlations(positive)) <= 1.01).all(axis=(1, 2))
    sound = least_eigenvalue(positive) > -0.01
    return 1 - possible.sum() / len(matrices), 1 - sound.sum() / len(matrices)


def _check_order(name: str, values: Floats, n: int, order: str, stated: bool) -> None:
    """Refuse a triangle that gives sound matrices only in the other order, or in neither."""
    values, other = values[:_TRIAL_DAYS], "rows" if order == "columns" else "columns"
    (impossible, faulty), (_, otherwise) = (
        _faults(reading.unfolded(values, reading.triangle_pairs(n, each)))
        for each in (order, other)
    )
    read = f"{name}: read as a lower triangle by {order},"
    if faulty > 0.1 and otherwise < faulty / 5 and (impossible > 0.5 or not stated):
        raise InputError(
            f"{read} {faulty:.0%} of its first matrices have a negative variance or impossible "
            f"correlations. By {other}, {otherwise:.0%} do. Set `order: {other}`."
        )
    if impossible > 0.5:
        raise InputError(
            f"{read} {impossible:.0%} of its first matrices have a negative variance or a "
            "correlation beyond 1, so its columns are no triangle of covariances. For three "
            "assets, they must be the entries 11, 21, 31, 22, 32 and 33."
        )


def _counted(n: int, name: str) -> None:
    try:
        check_count(n)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def _wide(cells: Cells, basket: ReadyMade) -> tuple[list[str], Ints, Floats]:
    days, values = reading.by_day(cells)
    assets, order = list(basket.assets), basket.order or "columns"
    if named := reading.pairs_in_headers(cells.headers):
        known, pairs = named
        if len(assets) == len(known) and not {*assets} & {*known}:
            known = assets  # the headers only number the assets
        assets = assets or known
        _counted(len(assets), cells.name)
        at = reading.positions(assets, known, cells.name)
        matrices = reading.unfolded(values, pairs)[:, at][:, :, at]
    else:
        n = reading.triangle_side(cells, len(assets))
        _counted(n, cells.name)
        assets = assets or [f"asset{k + 1}" for k in range(n)]
        if values.shape[1] == n * n:
            matrices = values.reshape(-1, n, n)
        else:
            _check_order(cells.name, values, n, order, stated=bool(basket.order))
            return assets, days, reading.unfolded(values, reading.triangle_pairs(n, order))
    mirrored = matrices.transpose(0, 2, 1)
    if not np.allclose(matrices, mirrored, rtol=1e-6, atol=0, equal_nan=True):
        raise InputError(
            f"{cells.name}: its columns are neither a triangle nor a symmetric matrix of "
            f"{len(assets)} assets. Check `assets`."
        )
    return assets, days, (matrices + mirrored) / 2


def _long(cells: Cells, basket: ReadyMade) -> tuple[list[str], Ints, Floats]:
    known = list(dict.fromkeys(name for column in cells.labels for name in column.unique()))
    assets = list(basket.assets) or known
    _counted(len(assets), cells.name)
    reading.positions(assets, known, cells.name)
    return assets, *reading.long_matrices(cells, assets)


def _columns_of(asset: str, assets: Sequence[str], headers: Sequence[str]) -> list[int]:
    """Return the columns whose header names this asset, and no asset with a longer name."""

    def names(name: str, header: str) -> bool:
        return bool(re.search(rf"(?i)(?<![a-z0-9]){re.escape(name)}(?![a-z0-9])", header))

    longer = [other for other in assets if other != asset and names(asset, other)]
    kinds = r"(?i)(?<![a-z])[oc][-_ ]?(to|2)[-_ ]?c(?![a-z])"  # C is also a ticker
    return [
        k
        for k, header in enumerate(re.sub(kinds, "", header) for header in headers)
        if names(asset, header) and not any(names(other, header) for other in longer)
    ]


def _wide_returns(cells: Cells, assets: list[str], notes: list[str]) -> dict[str, pd.DataFrame]:
    """Find each asset's one or two columns: by their headers, or else by their order."""
    days, values = reading.by_day(cells)
    n, found = len(assets), [_columns_of(asset, assets, cells.headers) for asset in assets]
    if {*map(len, found)} in ({1}, {2}):
        blocks = np.array(found).T
    elif len(cells.headers) in (n, 2 * n) and sum(map(bool, found)) <= n // 2:
        blocks = np.arange(len(cells.headers)).reshape(-1, n)
        notes.append(f"The columns of {cells.name} were taken to be in the order of the assets.")
    else:
        unclear = [asset for asset, at in zip(assets, found, strict=True) if len(at) not in (1, 2)]
        raise InputError(
            f"{cells.name}: its {len(cells.headers):,} columns of numbers do not give the returns "
            f"of {some_assets(unclear or assets)}. It needs a column for each of the {n} assets, "
            "and may go on with as many open-to-close returns."
        )
    by_day = [all(_OPEN_TO_CLOSE.search(cells.headers[k]) for k in block) for block in blocks]
    roles = _RETURNS[::-1] if by_day[0] and not all(by_day[1:] or [False]) else _RETURNS
    return {
        role: pd.DataFrame(values[:, block], days)
        for role, block in zip(roles, blocks, strict=False)
    }


def _long_returns(cells: Cells, assets: list[str]) -> dict[str, pd.DataFrame]:
    names = np.asarray(cells.labels[0])
    reading.positions(assets, list(cells.labels[0].categories), cells.name)
    roles = {"return": "return", "ret": "return", "opentoclose": "open_to_close"}
    columns = {roles[key(h)]: k for k, h in enumerate(cells.headers) if key(h) in roles}
    if not columns and len(cells.headers) != 1:
        raise InputError(f"{cells.name}: call its column of returns 'return' or 'open_to_close'.")
    table = pd.DataFrame({r: cells.values[:, k] for r, k in (columns or {"return": 0}).items()})
    table = table.assign(day=cells.days, asset=names).drop_duplicates()
    if (twice := table.duplicated(["day", "asset"])).any():
        raise reading.refuse_clash(cells, int(twice.idxmax()), names[twice.idxmax()])
    wide = table.pivot(index="day", columns="asset")
    return {role: wide[role][assets] for role in table.columns[:-2]}


def _check_units(name: str, r: Floats, rv: Floats) -> None:
    """Refuse returns in other units than the matrices."""
    both = np.isfinite(r) & (rv > 0)
    if not both.any():
        raise InputError(f"{name}: has no return on any day of the matrices. Check its dates.")
    ratio = np.mean(r[both] ** 2) / np.mean(rv[both])
    if both.sum() >= _OTHER_UNITS and not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS:
        raise InputError(
            f"{name}: its mean square is {ratio:.3g} times the matrices' mean variance, so the two "
            "are in different units, or these are no returns. Set `scale`, such as "
            "`{return: 100}` for decimal returns beside variances in percent squared."
        )


def _returns(
    files: Sequence[str], basket: ReadyMade, days: Ints, rv: Floats, account: Account
) -> dict[str, Floats]:
    cells = reading.read_cells(files, basket.returns_source(), pairs=False)
    _tell(cells, account)
    tables = (
        _long_returns(cells, account.assets)
        if cells.labels
        else _wide_returns(cells, account.assets, account.notes)
    )
    factor = basket.scale.get("return", 1)
    returns = {r: factor * tables[r].reindex(days).to_numpy() for r in _RETURNS if r in tables}
    _check_units(cells.name, next(iter(returns.values())), rv)
    lacking = (np.isnan(sum(returns.values())) & (rv > 0)).any(axis=1)
    if lacking[1:].any():  # The first day has no close before it.
        when = some_days(dates_of(days[lacking]))
        account.warnings.append(f"{cells.name} lacks a return on {when}.")
    return returns


def _tell(cells: Cells, account: Account) -> None:
    account.notes += cells.notes
    if corrupt := cells.skipped["corrupt_row"]:
        account.warnings.append(f"{cells.name}: {plural(corrupt, 'corrupt row')} left out.")


def _days(
    days: Ints, matrices: Floats, returns: dict[str, Floats], assets: list[str]
) -> Iterator[MatrixDay]:
    for t, (number, matrix) in enumerate(zip(days.tolist(), matrices, strict=True)):
        if (empty := np.isnan(matrix)).any():
            whose = variances(empty) if variances(empty).any() else empty.any(axis=1)
            blames = [assets[k] for k in np.flatnonzero(whose)]
            yield MatrixDay(number, left_out="lacking", blames=blames)
        else:
            yield MatrixDay(number, {"rcov": matrix}, {role: r[t] for role, r in returns.items()})


def basket_from_files(
    files: Sequence[str], return_files: Sequence[str], basket: ReadyMade
) -> tuple[Account, Iterator[MatrixDay]]:
    """Return a basket's account, and its days for that to judge."""
    cells = reading.read_cells(files, basket.source(), pairs=True)
    assets, days, matrices = (_long if cells.labels else _wide)(cells, basket)
    matrices *= basket.scale.get("rcov", 1)
    wanted = np.flatnonzero([basket.covers(date_of(day)) for day in days.tolist()])
    span = slice(wanted[0], wanted[-1] + 1) if len(wanted) else slice(0)
    days, matrices = days[span], matrices[span]
    facts = {"estimator": "ready-made", "simulated": False, "units": basket.units or "unknown"}
    account = Account(assets, basket, facts)
    _tell(cells, account)
    returns = {}
    if return_files and len(days):
        returns = _returns(return_files, basket, days, variances(matrices), account)
    return account, _days(days, matrices, returns, assets)
