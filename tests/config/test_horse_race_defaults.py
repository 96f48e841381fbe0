import pytest

from rvflow.config.checks import resolve


@pytest.mark.parametrize(
    ("columns", "members"),
    [
        ("rv", "flagima har_wls"),
        ("rv return", "flagima har_wls lhar lhar_wls"),
        ("rv return rq bv rs_neg", "flagima har_wls lhar lhar_wls harq shar"),
    ],
)
@pytest.mark.parametrize("transform", ["none", "sqrt", "log"])
def test_the_default_combination_keeps_the_members_that_a_series_allows(
    columns, members, transform
):
    given = {"series": ["x"], "target": {"transform": transform}}
    study, left_out = resolve(given, {"x": set(columns.split())})
    assert study.specs()["combination"].entry().method.models == tuple(members.split())
    assert len(study.models) + len(left_out) == 13
