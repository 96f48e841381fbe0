"""A basket from its assets' prices: each day's matrices, over the hours that the assets share."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.core.durations import MINUTE, SECOND, interval_text
from rvflow.core.errors import InputError
from rvflow.core.progress import progress
from rvflow.measures.covariance import estimators
from rvflow.measures.covariance.account import Account, MatrixDay, some_assets
from rvflow.measures.covariance.assets import Asset
from rvflow.measures.covariance.options import CovarianceRules
from rvflow.measures.covariance.sessions import SharedDay, date_offsets, shared_days
from rvflow.measures.estimators.options import Measuring
from rvflow.measures.estimators.realized import measure_and_sample
from rvflow.measures.estimators.sampling import PricePath, grid, parse_step
from rvflow.measures.periods import local_times
from rvflow.measures.sessions.hours import Hours, date_of, length_of
from rvflow.measures.tables import plural

_DEFAULT_STEP = 5 * MINUTE


def _text(nanoseconds: float) -> str:
    return interval_text(nanoseconds / SECOND)


def finest_step(assets: Sequence[Asset]) -> int:
    """Return what a grid's spacing must be a multiple of, so as never to sample within a bar."""
    bars = [asset.grid.spacing for asset in assets if asset.summary["data"] == "bars"]
    slowest = max(asset.grid.spacing for asset in assets)
    unit = math.lcm(*bars, 1)
    return unit * math.ceil(slowest / unit)


def _step(assets: Sequence[Asset], rules: CovarianceRules) -> int:
    """Return the spacing of the common grid."""
    own = [parse_step(asset.summary["sampling"]) for asset in assets]
    longest = max(_DEFAULT_STEP if step.in_ticks else step.size for step in own)
    step = parse_step(rules.sampling).size if rules.sampling else longest
    finest, bars = finest_step(assets), any(asset.summary["data"] == "bars" for asset in assets)
    if step >= finest and not (bars and step % finest):
        return step
    fitted = finest * math.ceil(step / finest)
    if rules.sampling:
        slowest = max(assets, key=lambda asset: asset.grid.spacing)
        raise InputError(
            f"`sampling: {rules.sampling}` falls between the prices of {slowest.name}, which are "
            f"{_text(slowest.grid.spacing)} apart. The nearest that does not is {_text(fitted)}."
        )
    return fitted


def _on_grid(r: Floats, rules: CovarianceRules) -> dict[str, Floats]:
    parts = estimators.semicovariances(r) if rules.semicovariances else {}
    return {"realized": estimators.realized_covariance(r), **parts}


def _own_measures(r: Floats) -> dict[str, Floats]:
    """Return the assets' measures on one grid, defined as for a series."""
    m, size, squares = r.shape[1], np.abs(r), r * r
    return {
        "bv": math.pi / 2 * m * np.vecdot(size[:, 1:], size[:, :-1]) / (m - 1 or np.nan),
        "rq": m / 3 * np.vecdot(squares, squares),
        "rs_pos": np.vecdot(squares, r > 0),
        "rs_neg": np.vecdot(squares, r < 0),
        "zero_returns": (r == 0).mean(axis=1),
    }


def _mean(each: Sequence[dict[str, Floats]]) -> dict[str, Floats]:
    if len(each) == 1:
        return each[0]
    return {name: reduce(np.add, (one[name] for one in each)) / len(each) for name in each[0]}


class Synchronised:
    """The assets of a basket, with their dates matched and their grid settled."""

    def __init__(self, assets: Sequence[Asset], rules: CovarianceRules) -> None:
        self.assets, self.rules = assets, rules
        self.offsets = date_offsets(assets)
        every = shared_days(assets, self.offsets)
        self.days = [day for day in every if rules.covers(date_of(day.number))]
        self.step = _step(assets, rules)
        grids = rules.subsamples or min(asset.summary.get("subsamples", 1) for asset in assets)
        self.shifts = [k * self.step // grids for k in range(grids)]
        needs_ticks = rules.computed != ["realized"] or rules.asset_measures
        self._resolution = 1 if needs_ticks else math.gcd(self.step, *self.shifts)
        step, *others = {asset.grid.step for asset in assets}
        self._on_one_grid = not others and self._resolution % step == 0

    def paths(self, day: SharedDay, resolution: int = 1) -> tuple[list[PricePath], Floats]:
        """Return the assets' paths, and their returns from the shared close to their own."""
        pairs = zip(self.assets, day.own, strict=True)
        found = [asset.path(own, day.hours, resolution) for asset, own in pairs]
        return [path for path, _ in found], np.array([rest for _, rest in found])

    def _sampled(self, day: SharedDay) -> tuple[list[Floats], list[PricePath], Floats | float]:
        """Return the prices on each shifted grid, and what `paths` returns if that is needed."""
        if not (day.whole and self._on_one_grid):
            paths, rest = self.paths(day, self._resolution)
            return [estimators.grid_prices(paths, self.step, k) for k in self.shifts], paths, rest
        rows = [asset.grid.log_prices(own) for asset, own in zip(self.assets, day.own, strict=True)]
        x = np.concatenate(rows).reshape(len(rows), -1)
        length, step = length_of(day.hours), self.assets[0].grid.step
        if step == self.step:
            return [x], [], 0.0
        return [x.take(-(grid(length, self.step, k) // -step), 1) for k in self.shifts], [], 0.0

    def _measure(self, day: SharedDay, prices: list[Floats], paths: list[PricePath]) -> MatrixDay:
        rules = self.rules
        returns = [np.diff(each) for each in prices]
        sampled = _mean([_on_grid(r, rules) for r in returns])
        ticked, counts = estimators.from_ticks(paths, rules.computed, rules)
        facts = {"minutes": length_of(day.hours) / MINUTE, "n_returns": returns[0].shape[1]}
        facts |= counts
        still = np.flatnonzero(sampled["realized"].diagonal() == 0).tolist()
        if constant := [self.assets[k].name for k in still]:
            return MatrixDay(day.number, facts=facts, left_out="constant", blames=constant)
        every = sampled | ticked
        rcov = every[rules.estimator]
        if np.isnan(rcov).any():
            fewest = self.assets[int(np.argmin([len(path.times) for path in paths]))]
            return MatrixDay(day.number, facts=facts, left_out="undefined", blames=[fewest.name])
        if rules.estimator not in rules.measures:
            del every[rules.estimator]
        stale = [] if day.whole else self._stale(day, returns[0])
        return MatrixDay(day.number, {"rcov": rcov} | every, {}, facts, stale=stale)

    def _daily(self, prices: list[Floats], paths: list[PricePath]) -> dict[str, Floats]:
        own = {"open_to_close": prices[0][:, -1] - prices[0][:, 0]}
        own |= _mean([_own_measures(np.diff(each)) for each in prices])
        if not (names := self.rules.asset_measures):
            return own
        options = Measuring(sampling=_text(self.step), subsamples=len(self.shifts), measures=names)
        rows = [measure_and_sample(path, options)[0] for path in paths]
        return own | {name: np.array([row[name] for row in rows], float) for name in names}

    def _stale(self, day: SharedDay, r: Floats) -> list[str]:
        """Return the assets that stand still for half of the shared hours on end.

        Where those are an asset's whole session, its series has judged the day already.
        """
        found, half = [], r.shape[1] / 2
        for k in np.flatnonzero((r == 0).sum(axis=1) > half).tolist():
            longest = np.diff(np.flatnonzero(r[k]), prepend=-1, append=r.shape[1]).max() - 1
            if longest > half and self.assets[k].hours[day.own[k]] != day.hours:
                found.append(self.assets[k].name)
        return found

    def measured(self, daily: bool = True) -> Iterator[MatrixDay]:
        """Yield every day, with the assets' `daily` values or without.

        `return` runs from the shared close of the last day that was kept.
        """
        numbers = np.array([day.number for day in self.days], int)
        shifted = zip(self.assets, self.offsets, strict=True)
        closes, unknown = np.stack([asset.closes(numbers + k) for asset, k in shifted], axis=2)
        before = np.full((2, len(self.assets)), np.nan)
        for t, day in enumerate(progress(self.days, len(self.days), "days")):
            if not day.hours:
                reason = "lacking" if day.lacking else "no_shared_hours"
                yield MatrixDay(day.number, left_out=reason, blames=day.lacking)
                continue
            prices, paths, rest = self._sampled(day)
            result = self._measure(day, prices, paths)
            now = np.array([closes[t] - rest, unknown[t]])
            returns = np.where(now[1] == before[1], now[0] - before[0], np.nan)
            if daily and not result.left_out:
                result.daily = {"return": returns} | self._daily(prices, paths)
            yield result
            if not result.left_out:  # The account has judged the day by now.
                before = now

    def _hours_in_words(self) -> tuple[str, int]:
        """Return the commonest hours, in the first asset's zone, and how many days differ."""
        zone = self.assets[0].grid.timezone
        days: list[Hours] = [day.hours for day in self.days if day.hours]
        instants = [instant for hours in days for stretch in hours for instant in stretch]
        clock = iter(local_times(instants, zone).strftime("%H:%M"))
        words = Counter(" and ".join(f"{next(clock)} to {next(clock)}" for _ in h) for h in days)
        usual, count = words.most_common(1)[0] if words else ("", 0)
        return f"{usual} {zone}", len(days) - count

    def account(self) -> Account:
        """Return an account that knows how the days are measured."""
        assets, first = self.assets, self.assets[0].name
        hours, unusual = self._hours_in_words()
        facts = {
            "estimator": self.rules.estimator,
            "simulated": any(asset.summary["simulated"] for asset in assets),
            "simulated_assets": [asset.name for asset in assets if asset.summary["simulated"]],
            "units": "decimal",
            "hours": hours,
            "sampling": _text(self.step),
            "subsamples": len(self.shifts),
        }
        notes = []
        if unusual:
            notes.append(
                f"On {plural(unusual, 'day')} the shared hours are not the usual ones, as after an "
                "early close or between two zones' changes of the clock. Matrices are not rescaled."
            )
        for offset, word in ((1, "next"), (-1, "previous")):
            if moved := [a.name for a, o in zip(assets, self.offsets, strict=True) if o == offset]:
                notes.append(
                    f"Days have the dates of {first}. The same hours have the {word} date in "
                    f"{some_assets(moved)}."
                )
        return Account(
            [asset.name for asset in assets], self.rules, facts, [], notes, self._remedy()
        )

    def _remedy(self) -> str:
        if self.rules.estimator != "realized":
            return "Remove the assets that trade least, or use `estimator: realized`."
        lengths = [length_of(day.hours) for day in self.days if day.hours]
        longest = int(np.median(lengths or [0])) // len(self.assets)
        unit = max(finest_step(self.assets), MINUTE if longest >= MINUTE else SECOND)
        if longest < unit:
            return "Remove some assets."
        return f"Set the basket's `sampling` to {_text(longest // unit * unit)} or less."
