"""What `rvflow.fit` and `rvflow.compare` return, and how it shows in a notebook."""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from rvflow.core.errors import InputError, suggest
from rvflow.core.files import PathLike, write_text
from rvflow.evaluation.further import fluctuation_paths
from rvflow.evaluation.ranking import Ranking
from rvflow.exhibits.compared import FURTHER, MAIN
from rvflow.exhibits.compared.results import Compared
from rvflow.exhibits.items import Figure, Table, Unavailable
from rvflow.exhibits.render import latex
from rvflow.exhibits.render.cells import Cell, Row
from rvflow.exhibits.render.grid import lay_out
from rvflow.exhibits.render.tables import markdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_EXHIBITS = {exhibit.name: exhibit for exhibit in (*MAIN, *FURTHER)}
_FIGURES = ("cumulative_loss", "fluctuation")
_TABLES = [name for name in _EXHIBITS if name not in _FIGURES]
_LEFT, _CENTRE = 'style="text-align:left"', 'style="text-align:center"'


def _cell(cell: Cell) -> str:
    text = f"<b>{escape(cell.text)}</b>" if cell.bold else escape(cell.text)
    mark = f'<sup style="position:absolute">{escape(cell.mark)}</sup>' * bool(cell.mark)
    return f'<td style="text-align:right;white-space:nowrap;padding-right:1.4em">{text}{mark}</td>'


def _row(row: Row, width: int) -> str:
    if row.kind == "panel":
        return f'<tr><td colspan="{width}" {_LEFT}><i>{escape(row.label)}</i></td></tr>'
    return f"<tr><td {_LEFT}>{escape(row.label)}</td>{''.join(map(_cell, row.cells))}</tr>"


@dataclass(frozen=True, repr=False)
class Shown:
    """A table with its title and note. `data` has the unrounded numbers."""

    table: Table
    title: str

    @property
    def data(self) -> pd.DataFrame:
        return self.table.data

    def to_latex(self, label: str, path: PathLike | None = None, caption: str | None = None) -> str:
        """Return a LaTeX float with the label `tab:<label>`, and write it to any `path`."""
        text = latex.table(lay_out(self.table), label, caption or self.title, self.table.note)
        if path is not None:
            write_text(path, text)
        return text

    def __repr__(self) -> str:
        return markdown(lay_out(self.table), self.title, self.table.note)

    def _repr_html_(self) -> str:
        grid = lay_out(self.table)
        tops = [f'<th colspan="{n}" {_CENTRE}>{escape(title)}</th>' for title, n in grid.groups]
        names = [f"<th {_CENTRE}>{escape(name)}</th>" for name in grid.columns]
        head = f"<tr><th></th>{''.join(tops)}</tr>" * bool(tops)
        head += f"<tr><th {_LEFT}>{escape(grid.corner)}</th>{''.join(names)}</tr>"
        body = "\n".join(_row(row, len(names) + 1) for row in grid.rows)
        return (
            # These classes keep a notebook from reading a user's dollar signs as mathematics.
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(self.title)}</b></p>\n'
            f'<table style="font-variant-numeric:tabular-nums"><thead>{head}</thead>\n'
            f"<tbody>{body}</tbody></table>\n"
            f'<p style="max-width:52em"><small>{escape(self.table.note)}</small></p></div>'
        )


@dataclass(frozen=True, repr=False)
class Estimates:
    """A fitted model. `flags` has a sentence for anything amiss, such as an estimate on a bound.

    >>> import numpy as np, rvflow
    >>> fitted = rvflow.fit(np.random.default_rng(1).lognormal(size=300), "har", lags=[1])
    >>> fitted.summary().index.tolist(), fitted.converged
    (['const', 'beta_1', 'sigma2'], True)
    """

    params: pd.Series
    std_errors: pd.Series
    loglik: float
    nobs: int
    converged: bool
    flags: list[str]
    title: str = "Estimates"

    def summary(self) -> pd.DataFrame:
        """Return the estimates beside their standard errors."""
        return pd.DataFrame({"estimate": self.params, "std_error": self.std_errors})

    def _shown(self) -> Shown:
        data = self.summary().set_axis(["Estimate", "Standard error"], axis=1)
        facts = [f"{self.nobs:,} observations.", *self.flags]
        facts += [f"Log likelihood: {self.loglik:,.2f}."] * bool(pd.notna(self.loglik))
        facts += ["The estimation did not converge."] * (not self.converged)
        return Shown(Table(data.rename_axis("Parameter"), " ".join(facts), None), self.title)

    def __repr__(self) -> str:
        return repr(self._shown())

    def _repr_html_(self) -> str:
        return self._shown()._repr_html_()


def _png(canvas: "Canvas") -> tuple[bytes, dict[str, int]]:
    canvas.savefig(picture := io.BytesIO(), format="png")
    return picture.getvalue(), {"width": 700}


def drawn(build: Callable[[], Any]) -> "Canvas":
    """Return the canvas of a figure, with its `note`, for a notebook to show."""
    import matplotlib as mpl

    with mpl.rc_context():  # our style must not outlast the figure
        figure = build()
        canvas = figure.canvas
        canvas.draw_without_rendering()
    canvas.note, canvas._repr_png_ = figure.note, lambda: _png(canvas)
    return canvas


class Comparison:
    """Models compared on their common days. It shows as its table of losses.

    Attributes
    ----------
    losses, ratios
        Mean losses, and those over the benchmark's: a row a model, a column a loss and horizon.
    mcs
        The rows of a study's `mcs/<series>.csv`, and whether the set has `included` the model.
    tests
        Diebold-Mariano and SPA tests against the benchmark, as in `tests/<series>.csv`.
    pairwise, mincer_zarnowitz, conditional, fluctuation, subsamples, stepm
        The further tests, as in `further_tests/<series>/`. `stepm` is None unless asked for.

    Examples
    --------
    >>> import numpy as np, rvflow
    >>> rv = np.random.default_rng(1).lognormal(size=400)
    >>> tables = {name: rvflow.forecast(rv, name, window=100) for name in ("har", "rm1994")}
    >>> result = rvflow.compare(tables)
    >>> result.table("pairwise").data.shape
    (2, 2)
    >>> r"\\caption{Mean losses}" in result.to_latex()
    True
    >>> result.plot("fluctuation").axes[0].get_ylabel()
    'Statistic, QLIKE'
    """

    def __init__(self, race: Compared, ranking: Ranking) -> None:
        self._race, self._ranking = race, ranking
        self.benchmark = race.benchmark
        rows = race.with_ratio(ranking.mcs, "loss")
        cases = [(loss, horizon) for loss in race.losses for horizon in race.horizons]
        wide = rows.pivot(index="model", columns=["loss", "horizon"]).loc[list(race.models)]
        self.losses, self.ratios = wide["mean_loss"][cases], wide["ratio"][cases]
        self.mcs = ranking.mcs.assign(included=ranking.mcs["p_value"] >= race.mcs.alpha)
        self.tests = ranking.tests
        self.pairwise = race.table("pairwise")
        self.mincer_zarnowitz = race.table("mincer_zarnowitz")
        self.conditional = race.table("conditional")
        self.fluctuation = race.table("fluctuation")
        self.subsamples = race.table("subsamples")
        self.stepm = race.table("stepm") if race.tests.stepm else None

    def _view(self, loss: str | None, horizon: int | None) -> Compared:
        """Return the results of one loss or horizon, or of all."""
        race = self._race
        if loss is not None and loss not in race.losses:
            raise InputError(f"the loss '{loss}' was not compared. {suggest(loss, race.losses)}")
        if horizon is not None and horizon not in race.horizons:
            raise InputError(f"the horizon {horizon} is not among {list(race.horizons)}.")
        view = replace(
            race,
            losses={loss: race.losses[loss]} if loss else race.losses,
            horizons=[int(horizon)] if horizon else race.horizons,
        )

        def table(name: str) -> pd.DataFrame:
            if name == "fluctuation_path":
                horizons = view.horizons if horizon else race.tests.plotted(race.horizons)
                return fluctuation_paths(self._ranking, race.tests, view.loss, horizons)
            return race.table(name)[race.table(name)["horizon"].isin(view.horizons)]

        return replace(view, table=table)

    def _build(self, name: str, valid: Any, loss: str | None, horizon: int | None) -> Any:
        if name not in valid:
            raise InputError(f"there is no '{name}' to show. {suggest(name, valid)}")
        view = self._view(loss, horizon)
        try:
            items = list(_EXHIBITS[name].build(view))
        except Unavailable as reason:
            raise InputError(str(reason)) from None
        for item in items:
            if isinstance(item, Table | Figure):
                return item
        needs = "tests={'stepm': True}" if name == "stepm" else "at least two models"
        raise InputError(f"'{name}' needs {needs}.")

    def daily_losses(self, loss: str | None = None, horizon: int | None = None) -> pd.DataFrame:
        """Return the losses by origin and model: by default the first, at the first horizon."""
        view = self._view(loss, horizon)
        return view.daily(view.horizons[0], view.loss).copy()

    def table(
        self, name: str = "losses", *, loss: str | None = None, horizon: int | None = None
    ) -> Shown:
        """Return a table as a study's page has it, for a notebook to show. `data` has its numbers.

        `name` is `losses`, `tests`, `pairwise`, `mincer_zarnowitz`, `conditional`,
        `fluctuation_tests`, `subsamples` or `stepm`. `loss` and `horizon` keep one of each.
        """
        table = self._build(name, _TABLES, loss, horizon)
        if horizon is not None and table.data.index.nlevels == 1:
            table = replace(table, note=f"Horizon: {self._race.ahead(horizon)}. {table.note}")
        return Shown(table, _EXHIBITS[name].title)

    def to_latex(
        self,
        path: PathLike | None = None,
        *,
        table: str = "losses",
        loss: str | None = None,
        horizon: int | None = None,
        caption: str | None = None,
    ) -> str:
        """Return a table as a LaTeX float with its note, and write it to `path` if one is given.

        `table`, `loss` and `horizon` are as for the method `table`. `caption` is plain text. The
        float needs booktabs, graphicx, amsmath and amssymb, and has the label `tab:<table>`.
        """
        if path in _TABLES:  # a table's name, which would otherwise become a file
            path, table = None, str(path)
        return self.table(table, loss=loss, horizon=horizon).to_latex(table, path, caption)

    def plot(
        self, name: str = "cumulative_loss", *, loss: str | None = None, horizon: int | None = None
    ) -> "Canvas":
        """Return a matplotlib figure against the benchmark: `cumulative_loss` or `fluctuation`.

        `loss` is by default the first, and `horizon` keeps one. The figure's `note` describes it,
        and its `savefig` writes it.
        """
        return drawn(lambda: self._build(name, _FIGURES, loss, horizon))

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()
