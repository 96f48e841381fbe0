"""A basket's page, and its tables."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from rvflow.core.files import PathLike
from rvflow.exhibits.basket import figures
from rvflow.exhibits.basket.results import TO_PERCENT, BasketResults
from rvflow.exhibits.items import Finding, Item, Table, exhibit
from rvflow.exhibits.page import Page
from rvflow.exhibits.render.cells import number
from rvflow.measures.covariance.account import REASONS
from rvflow.measures.covariance.matrices import betas, variances
from rvflow.measures.covariance.options import ESTIMATORS
from rvflow.measures.tables import plural


def _headline(basket: BasketResults) -> str:
    values, names = basket.correlation[basket.pairs], basket.pair_labels
    is_said = "simulated" in basket.label.lower() or not basket.summary["simulated"]
    label = f"“{basket.label}”" + " (simulated)" * (not is_said)
    days = plural(len(basket.dates), "day")
    if len(values) == 1:
        value = number(values[0], 2)
        return f"In {label}, the correlation of {names[0]} is {value} over {days}."
    low, high = (f"{number(values[k], 2)} ({names[k]})" for k in (values.argmin(), values.argmax()))
    return (
        f"Over {days}, the correlations of the {len(basket.labels)} assets of {label} range from "
        f"{low} to {high}."
    )


@exhibit("assets", "The assets")
def assets(basket: BasketResults) -> Iterable[Item]:
    summary, n, first = basket.summary, len(basket.labels), basket.labels[0]
    volatility = np.sqrt(variances(basket.mean))
    if factor := TO_PERCENT.get(summary["units"]):
        volatility *= factor * np.sqrt(summary["periods_per_year"])
        note = f"Volatility is √({summary['periods_per_year']} × mean variance), in percent"
        note += ", for the shared hours alone." if "hours" in summary else "."
    else:
        note = "Volatility is the root of the mean variance. Set `units` to see it annualised."
    blamed = pd.DataFrame(summary["left_out_by_asset"], basket.data.assets).sum(axis=1)
    columns = {
        "Volatility": volatility,
        "Mean correlation": (basket.correlation.sum(axis=1) - 1) / (n - 1),
        "Beta": betas(basket.mean)[:, 0],
        "Days lost": blamed.to_numpy(int),
    }
    note += f" Correlations with the other assets, and betas on {first}, are the mean matrix's."
    note += " Days lost are those that the basket leaves out on the asset's account."
    if "zero_returns" in basket.data.daily:
        columns["Zero returns, %"] = 100 * basket.data.daily["zero_returns"].mean(axis=0)
        note += " Many zero returns on the grid mean stale prices, which lower correlations."
    decimals = dict.fromkeys(columns, 2) | {"Zero returns, %": 1}
    decimals["Volatility"] = 1 if factor else max(2, 2 - int(np.log10(volatility.min()) // 1))
    yield Finding(_headline(basket), answers="data")
    yield Table(pd.DataFrame(columns, pd.Index(basket.labels, name="Asset")), note, decimals)


@exhibit("quality", "The days of the basket")
def quality(basket: BasketResults) -> Iterable[Item]:
    days = basket.summary["days"]
    rows = {"Days that any asset has": days["read"]}
    rows |= {f"Left out: {REASONS[key]}": n for key, n in days["left_out"].items()}
    rows["Kept"] = days["kept"]
    rows |= {f"Kept, and {flag}": count for flag, count in days["flagged"].items()}
    for warning in basket.summary["warnings"]:
        yield Finding(warning, warning=True, of_series=True)
    note = (
        "The basket's quality.csv gives each day, and the assets on whose account it is left out."
    )
    note += " Every matrix that is kept is positive definite." * (not days["flagged"])
    yield Table(pd.Series(rows).to_frame("Days"), note)


def _about(basket: BasketResults) -> list[str]:
    summary = basket.summary
    text = f"{len(basket.labels)} assets on {plural(len(basket.dates), 'day')} from "
    text += f"{summary['first_day']} to {summary['last_day']}"
    if "hours" not in summary:
        return [f"{text}, from ready-made matrices.", *summary["notes"]]
    text += f". Each matrix is the {ESTIMATORS[summary['estimator']]}"
    if summary["estimator"] == "realized":
        text += f" at {summary['sampling']}"
        text += f", averaged over {summary['subsamples']} grids" * (summary["subsamples"] > 1)
    text += " of simulated prices" * (basket.caveat == "Simulated data.")
    return [f"{text}. Shared hours: {summary['hours']}.", *summary["notes"]]


def write_basket_page(
    folder: Path, label: str, files: Mapping[str, PathLike], labels: dict[str, str]
) -> None:
    """Write the basket's exhibits, and their manifest, into `folder`. `labels` name assets."""
    basket = BasketResults(label, files, labels)
    page = Page(folder, label, _about(basket), [label, basket.labels])
    from_ticks = [figures.epps] * (basket.epps is not None)
    for item in (assets, figures.correlation_map, figures.over_time, *from_ticks, quality):
        page.add(item, basket, caveat=basket.caveat)
    page.save()
