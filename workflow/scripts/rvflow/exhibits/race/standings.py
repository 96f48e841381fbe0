"""How the models stand across series, as numbers and in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby

import numpy as np
import pandas as pd

from rvflow.exhibits.scores import ratios, scores
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed, part_of, quoted

_MOST_NAMED = 4


@lru_cache(maxsize=256)
def mean_ratio(study: StudyResults, loss: str, horizon: int) -> pd.Series:
    """Return each model's loss over the benchmark's: the geometric mean across series."""
    with np.errstate(divide="ignore"):
        logs = np.log(ratios(study, loss, horizon))
    scored = scores(study, "days", loss, horizon).iloc[:, 0] > 0
    return np.exp(logs[scored].mean(skipna=False))


def standing(study: StudyResults, loss: str, horizon: int) -> pd.Series:
    """Return what orders the models, best first: `mean_ratio` or, without one, the mean rank."""
    ratio = mean_ratio(study, loss, horizon)
    return (
        ratio
        if ratio.notna().all()
        else scores(study, "mean_loss", loss, horizon).rank(axis=1).mean()
    )


def survives(study: StudyResults, loss: str, horizon: int) -> pd.DataFrame:
    """Mark, by series and model, the members of the model confidence set."""
    return scores(study, "p_value", loss, horizon) >= study.config.mcs.alpha


def tested(study: StudyResults, loss: str, horizon: int) -> int:
    """Return the number of series that have a confidence set."""
    return int(scores(study, "tested", loss, horizon).iloc[:, 0].sum())


def mostly_survives(study: StudyResults, loss: str, horizon: int) -> pd.Series:
    """Mark the models that are in the sets of more than half of the tested series."""
    return survives(study, loss, horizon).sum() > tested(study, loss, horizon) / 2


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.0005 else "less than 0.1%"


def _p(value: float) -> str:
    return f"p = {value:.3f}" if value >= 0.001 else "p < 0.001"


@dataclass(frozen=True)
class Contest:
    """The models at one horizon, by the study's main loss."""

    study: StudyResults
    horizon: int

    @property
    def case(self) -> tuple[StudyResults, str, int]:
        """The arguments of this module's functions."""
        return self.study, self.study.main_loss, self.horizon

    @cached_property
    def scored(self) -> list[str]:
        """The series that have an outcome at this horizon."""
        days = scores(self.study, "days", self.study.main_loss, self.horizon).iloc[:, 0]
        return list(days.index[days > 0])

    @cached_property
    def order(self) -> list[str]:
        """The models, best first. The benchmark wins a tie."""
        place, benchmark = standing(*self.case), self.study.config.benchmark_name()
        return sorted(place.index, key=lambda model: (place[model], model != benchmark))

    def _name(self, model: str) -> str:
        return quoted(self.study.model_label(model))

    def _margin(self) -> tuple[str, str]:
        """Return the benchmark or else the runner-up, and how far below it the best loss lies."""
        ratio, benchmark = mean_ratio(*self.case), self.study.config.benchmark_name()
        rival = self.order[1] if self.order[0] == benchmark else benchmark
        known = ratio.notna().all() and ratio[rival] > 0
        return rival, _percent(1 - ratio[self.order[0]] / ratio[rival]) if known else ""

    def lead(self) -> str:
        """Say which model is best, and by how much."""
        study, best, (rival, margin) = self.study, self.order[0], self._margin()
        ahead = f"Looking {study.ahead(self.horizon)}"
        ahead = f"One {study.period()}" if self.horizon == 1 else ahead
        name, loss = self._name(best), study.loss_labels[study.main_loss]
        name += ", the benchmark," * (best == study.config.benchmark_name())
        rank = "the better of the two" if len(self.order) == 2 else f"the best of {len(self.order)}"
        text = f"{ahead} ahead, {name} is {rank} models"
        if len(self.scored) == 1:
            text += f" for {quoted(study.label(self.scored[0]))}"
        if not margin:
            return f"{text}, by its {'mean rank in ' * (len(self.scored) > 1)}{loss}."
        average = f", on average over {len(self.scored):,} series" * (len(self.scored) > 1)
        return f"{text}: its {loss} is {margin} below that of {self._name(rival)}{average}."

    def _spa(self) -> pd.Series:
        """Return each series' p-value for no model beating the benchmark, if that is the rival."""
        study, loss, horizon = self.case
        if self._margin()[0] != study.config.benchmark_name():
            return pd.Series(dtype=float)
        rows = pd.concat(map(study.tests, self.scored))
        chosen = (rows["test"] == "spa") & (rows["loss"] == loss) & (rows["horizon"] == horizon)
        return rows.loc[chosen, "p_value"]

    def _one_set(self, name: str) -> str:
        inside = survives(*self.case).any()
        kept = [self._name(model) for model in self.order if inside[model]]
        rival = self._margin()[0]
        if len(kept) == 1:
            return f"It is the only model in the {name}."
        if inside[rival]:
            which = f"{len(kept)} models, including {self._name(rival)}"
            if inside.all():
                which = "both models" if len(kept) == 2 else "every model"
            if (p_value := self._spa().min()) < self.study.config.mcs.alpha:
                return (
                    f"The tests disagree on that lead. The {name} keeps {which}, but by the SPA "
                    f"test some model beats {self._name(rival)} ({_p(p_value)})."
                )
            return f"That lead could be chance, since the {name} keeps {which}."
        which = listed(kept) if len(kept) <= _MOST_NAMED else f"{len(kept)} models"
        return f"The {name} rules out {self._name(rival)}, and keeps {which}."

    def evidence(self) -> str:
        """Say whether the model confidence sets bear the lead out."""
        name, total = f"{self.study.config.mcs.level()} model confidence set", tested(*self.case)
        if not total:
            return "The forecasts are too few to test that lead."
        if len(self.scored) == 1:
            return self._one_set(name)
        counts, rival = survives(*self.case).sum(), self._margin()[0]
        own, other = counts[self.order[0]], counts[rival]
        if total == 1:
            both = f"{self._name(rival)} is{' not' * int(not other)}"
            return f"Only one series could be tested, and {both} in its {name}."
        where = part_of(own, total, "series" + " that could be tested" * (total < len(self.scored)))
        if own == other == total:
            if beaten := int((self._spa() < self.study.config.mcs.alpha).sum()):
                return (
                    f"The {name} keeps {self._name(rival)} for {where}, but by the SPA test some "
                    f"model beats it for {part_of(beaten, total)}."
                )
            return f"That lead could be chance: the {name} keeps {self._name(rival)} for {where}."
        if own == other:
            return f"It is in the {name} for {where}, as often as {self._name(rival)}."
        none = "neither" if total == 2 else "none"
        held = f"only {other:,}" if 0 < other < own else f"{other:,}" if other else none
        held += " of them" * bool(other)
        return f"It is in the {name} for {where}, and {self._name(rival)} for {held}."

    def in_brief(self) -> str:
        """Return the horizon, and how far the best loss is below the benchmark's."""
        rival, margin = self._margin()
        beaten = margin and rival == self.study.config.benchmark_name()
        gain = f" ({margin} below {self._name(rival)})" if beaten else ""
        return f"at {self.study.ahead(self.horizon)}{gain}"


def _further_ahead(later: list[Contest]) -> str:
    study = later[0].study
    benchmark = study.config.benchmark_name()
    name, several = quoted(study.model_label(benchmark)), len(study.series) > 1
    cases = [
        f"{quoted(study.model_label(best))} is best {listed([each.in_brief() for each in won])}"
        for best, won in groupby(later, key=lambda contest: contest.order[0])
    ]
    text = f"Further ahead, {', and '.join(cases)}."
    if all(contest.order[0] == benchmark for contest in later):
        return text
    out = [
        study.ahead(contest.horizon)
        for contest in later
        if tested(*contest.case) and not mostly_survives(*contest.case)[benchmark]
    ]
    if out:
        text += f" At {listed(out)}, {name} is ruled out"
        return text + " for at least half of the series" * several + "."
    if all(tested(*contest.case) for contest in later):
        always = all(survives(*contest.case)[benchmark].all() for contest in later)
        where = f" for {part_of(len(study.series), len(study.series)) if always else 'most series'}"
        text += f" {name} stays in the set{where * several}."
    return text


def verdicts(contests: list[Contest]) -> Iterator[str]:
    """Yield a paragraph on the first horizon, and a shorter one on the others."""
    first, *later = contests
    yield f"{first.lead()} {first.evidence()}"
    if later:
        yield _further_ahead(later)
