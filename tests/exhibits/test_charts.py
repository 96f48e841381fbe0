"""The data of the zoomable charts."""

import numpy as np
import pandas as pd
import pytest

from rvflow.exhibits.render.charts import chart_of
from rvflow.exhibits.render.figures import panels, rule

DATES = pd.bdate_range("1969-10-01", periods=120).to_numpy()
VALUES = np.where(np.arange(120) == 50, np.nan, np.linspace(-1e-6, 3e-6, 120))


def test_a_chart_has_the_dates_values_and_gaps_of_its_figure():
    canvas, ((axes,),) = panels()
    axes.fill_between(DATES, VALUES, VALUES + 1e-6, label="Band")
    lines = axes.plot(DATES, np.c_[VALUES, -VALUES])
    canvas.legend(lines, ["Up", "Down"])
    rule(axes, 0)
    (panel,) = chart_of(canvas)["panels"]
    band, _, down = panel["traces"]
    assert [trace["label"] for trace in panel["traces"]] == ["Band", "Up", "Down"]
    assert (np.cumsum(down["steps"]).astype("M8[D]") == DATES).all()
    np.testing.assert_allclose(np.array(down["values"][0], float), -VALUES, rtol=1e-4)
    np.testing.assert_allclose(np.array(band["values"], float)[1, :120], VALUES + 1e-6, rtol=1e-4)
    assert [(each["axis"], each["ends"]) for each in panel["across"]] == [("y", [0, 0])]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda axes: axes.bar(DATES[:2], [1, 2]),
        lambda axes: axes.text(DATES[0], 0, "A remark"),
        lambda axes: axes.vlines(DATES, 0, 1),
        lambda axes: axes.twinx().plot(DATES, VALUES),
        lambda axes: axes.set_yticks([0], ["Nothing"]),
        lambda axes: axes.plot(DATES + np.timedelta64(1, "h"), VALUES),
    ],
)
def test_a_figure_that_a_chart_would_show_only_in_part_stays_a_picture(spoil):
    canvas, ((axes,),) = panels()
    axes.plot(DATES, VALUES)
    assert chart_of(canvas)
    spoil(axes)
    assert chart_of(canvas) is None
