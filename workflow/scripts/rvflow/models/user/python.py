"""A model in the user's own code."""

from rvflow.models.base import Fit, Forecasts, Sample, Schedule
from rvflow.models.user.doubts import doubts, warnings_from
from rvflow.models.user.options import CodeModel


class PythonModel(CodeModel):
    """Your own function, scikit-learn regressor or class. The run executes the code it names."""

    def fit(self, sample: Sample) -> Fit:
        """Return a regressor's coefficients or importances, if it has any."""
        from rvflow.models.user.running import opened

        with opened(self) as code:
            return code.fit(self.with_known_columns(sample, (1,)))

    def forecast(self, sample: Sample, schedule: Schedule) -> Forecasts:
        """Run the code from every origin, and add any doubts about its forecasts."""
        from rvflow.models.user.running import opened

        sample = self.with_known_columns(sample, schedule.horizons)
        with opened(self) as code:
            result = code.forecast(sample, schedule)
        origins, y, timing = schedule.stop - 1, sample.y, self.check_timing
        found = {
            h: doubts(steps.mean.mean(axis=1), origins, y, h, sample.target, timing, dated=False)
            for h, steps in result.steps.items()
        }
        result.warnings.extend(warnings_from(found))
        return result
