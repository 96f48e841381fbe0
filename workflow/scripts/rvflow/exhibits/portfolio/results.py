"""The results of a basket's study, as the builders of its exhibits read them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rvflow.config.basket_study import BasketStudy
from rvflow.core.files import read_csv, read_json
from rvflow.evaluation.covariance import MATRIX_LOSSES
from rvflow.evaluation.covariance_scores import daily_losses
from rvflow.evaluation.options import FurtherTests
from rvflow.exhibits.basket.results import TO_PERCENT
from rvflow.exhibits.compared.results import Compared
from rvflow.exhibits.wording import distinct, quoted
from rvflow.measures.covariance.account import NOT_PSD, SINGULAR

_FEW_DAYS = 0.01


class BasketStudyResults:
    """Reads one study's files. Those of a kind that each model has are given by model."""

    def __init__(
        self, study: BasketStudy, label: str, files: dict[str, Any], labels: dict[str, str]
    ) -> None:
        self.config, self.label, self.files = study, label, files
        self.models = distinct({name: spec.title() for name, spec in study.specs().items()})
        self.benchmark, self.horizon = study.benchmark_name(), study.horizons[0]
        self.summary: dict[str, Any] = read_json(files["summary"])
        self.assets = distinct({a: labels.get(a, a) for a in self.summary["assets"]})
        self.tables = {name: read_csv(files[name]) for name in ("mcs", "tests", "status")}
        self.scores = {m: read_csv(f, ("origin", "target_end")) for m, f in files["losses"].items()}
        self.fits = {model: read_json(file) for model, file in files["fits"].items()}

    @cached_property
    def period(self) -> str:
        """What a matrix covers: a `day`, a `week`, ..."""
        spacing = self.summary["frequency"]
        return "day" if spacing == "daily" else spacing.removesuffix("ly")

    @property
    def subject(self) -> str:
        """The basket, for use in a sentence."""
        return f"the basket “{self.label}”"

    @property
    def qlike_has_no_level(self) -> bool:
        """Whether ln|S| often rests on a stand-in or a repair, so that only differences count."""
        days = self.summary["days"]
        doubtful = sum(days["flagged"].get(flag, 0) for flag in (SINGULAR, NOT_PSD))
        return bool(doubtful > _FEW_DAYS * days["kept"])

    def compared(self, losses: Sequence[str] = ()) -> Compared:
        """Return the comparison by some of the study's losses, or by all."""
        return Compared(
            self.tables.__getitem__,
            lambda horizon, loss: daily_losses(self.scores, horizon, loss),
            self.models,
            {loss: MATRIX_LOSSES[loss] for loss in losses or self.config.losses},
            self.config.horizons,
            self.benchmark,
            self.config.mcs,
            FurtherTests(),
            self.period,
        )

    def ahead(self, horizon: int) -> str:
        """Return a horizon in words, such as `5 days`."""
        return self.compared().ahead(horizon)

    def name(self, model: str) -> str:
        """Return a model's label, for use in a sentence."""
        return quoted(self.models[model])

    def means(self, column: str, horizon: int) -> pd.Series:
        """Return each model's mean of a column of its losses, over the origins with an outcome."""
        return daily_losses(self.scores, horizon, column).mean()

    def order(self, loss: str, horizon: int) -> list[str]:
        """Return the models, best first. The benchmark wins a tie."""
        means = self.means(loss, horizon)
        return sorted(self.models, key=lambda model: (means[model], model != self.benchmark))

    def p_values(self, loss: str, horizon: int) -> pd.Series:
        """Return the MCS p-values by model, or NaN where nothing was tested."""
        table = self.tables["mcs"]
        rows = table[(table["loss"] == loss) & (table["horizon"] == horizon) & table["tested"]]
        return rows.set_index("model")["p_value"].reindex(list(self.models)).astype(float)

    def survives(self, loss: str, horizon: int) -> pd.Series:
        """Mark the members of the model confidence set."""
        return self.p_values(loss, horizon) >= self.config.mcs.alpha

    @property
    def in_percent(self) -> bool:
        """Whether the units are known, so that volatilities are shown in annualised percent."""
        return self.summary["units"] in TO_PERCENT

    def volatility(self, variance: Any) -> Any:
        """Return the root of a variance: annualised and in percent, if its units are known."""
        if not self.in_percent:
            return np.sqrt(variance)
        factor = TO_PERCENT[self.summary["units"]]
        return factor * np.sqrt(self.summary["periods_per_year"] * variance)

    def volatility_text(self, variance: float, digits: int = 3) -> str:
        """Return `volatility`, formatted."""
        return f"{self.volatility(variance):#.{digits}g}".rstrip(".") + "%" * self.in_percent

    def volatility_note(self) -> str:
        """Return a sentence on what `volatility` gives."""
        if not self.in_percent:
            return f"Volatilities are those of one {self.period}, in the units of the data."
        periods = f"{self.summary['periods_per_year']:g} {self.period}s"
        return (
            f"Volatilities are in percent, annualised with {periods}, and cover only the hours of "
            "the realized covariances."
        )
