"""A basket's days: the hours that its assets' sessions share."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from rvflow.core.errors import InputError
from rvflow.measures.covariance.assets import Asset
from rvflow.measures.sessions.hours import Hours, common, date_of, length_of


class SharedDay(NamedTuple):
    """A day of the basket: each asset's `own` number for it, the `hours`, and who is `lacking`.

    It is `whole` if those hours are every asset's own.
    """

    number: int
    own: list[int]
    hours: Hours
    lacking: list[str]
    whole: bool


def _disjoint(before: Sequence[Asset], asset: Asset, shared: dict[int, Hours]) -> InputError:
    others = before[0].name if len(before) == 1 else f"the {len(before)} series before it"
    if not shared.keys() & asset.hours.keys():
        spans = [f"{date_of(min(days))} to {date_of(max(days))}" for days in (asset.hours, shared)]
        return InputError(
            f"{asset.name} ({spans[0]}) and {others} ({spans[1]}) have no day in common. Check "
            "their files, `start` and `end`."
        )
    sessions = dict.fromkeys(each.summary["session"] for each in before)
    return InputError(
        f"The sessions share no hours: {asset.name} trades in {asset.summary['session']}, and "
        f"{others} in {' and '.join(list(sessions)[:3])}. Covariances need prices at the same "
        "time. Check each `session` and `timezone`, or take one of them out of the basket."
    )


def date_offsets(assets: Sequence[Asset]) -> list[int]:
    """Return by how many days each asset's dates run ahead of the first's: 0, 1 or −1.

    Wellington's Tuesday morning is New York's Monday afternoon. Each asset takes the offset at
    which it shares most time with those before it.
    """
    shared, offsets = assets[0].hours, [0]
    for k, asset in enumerate(assets[1:], 1):
        if asset.hours == shared or not (asset.hours and shared):
            offsets.append(0)
            continue
        overlaps = {}
        for offset in (0, 1, -1):
            both = (
                (d, common(hours, asset.hours.get(d + offset, []))) for d, hours in shared.items()
            )
            overlaps[offset] = {day: hours for day, hours in both if hours}
            if overlaps[offset] == shared:
                break
        best = max(overlaps, key=lambda offset: sum(map(length_of, overlaps[offset].values())))
        if not overlaps[best]:
            raise _disjoint(assets[:k], asset, shared)
        shared = overlaps[best]
        offsets.append(best)
    return offsets


def shared_days(assets: Sequence[Asset], offsets: Sequence[int]) -> Iterator[SharedDay]:
    """Yield every day that any asset has, in order. One that an asset lacks has no hours."""
    pairs = list(zip(assets, offsets, strict=True))
    for number in sorted({day - offset for asset, offset in pairs for day in asset.hours}):
        lacking = [asset.name for asset, offset in pairs if number + offset not in asset.hours]
        sessions = set() if lacking else {tuple(a.hours[number + offset]) for a, offset in pairs}
        hours = reduce(common, map(list, sessions)) if sessions else []
        own = [number + offset for offset in offsets]
        yield SharedDay(number, own, hours, lacking, len(sessions) == 1)
