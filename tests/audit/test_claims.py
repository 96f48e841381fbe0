import pandas as pd
import pytest

from rvflow.audit import overview
from rvflow.audit.causes import UNEXPLAINED, cause_of
from rvflow.audit.exhibits import EXHIBITS
from rvflow.audit.join import published_file
from rvflow.config.presets import papers, preset
from rvflow.core.registry import load
from rvflow.exhibits.page import Page
from rvflow.papers.wording import share, span

PROIETTI, SHIFTS = "proietti2016", "varneskov_perron2011"
H, F, P, N = "holds", "does_not_hold", "cannot_be_tested", "not_run"


def setting(pattern, column, value):
    def change(table):
        table.loc[table["statistic"].str.contains(pattern), column] = value
        return table

    return change


@pytest.mark.parametrize(
    ("paper", "expected"),
    [
        (PROIETTI, [H, H, H]),
        ("corsi2009", [H, H]),
        ("corsi_et_al2008", [H, H, H]),
        ("oomen2001", [N, H, N]),  # he prints two of them only as figures
    ],
)
def test_the_rules_uphold_the_claims_on_the_papers_printed_numbers(audited, paper, expected):
    assert list(audited(paper).claims["verdict"]) == expected


def test_they_uphold_varneskov_and_perrons_on_their_currencies(audited):
    claims = audited(SHIFTS, series=["Dollar-Yen", "Dollar-Aus"]).claims
    assert list(claims["verdict"]) == [H, H, P, H, H]
    assert "between 3.17 and 5.69 times" in claims["evidence"][4]  # 64.54/20.33, 128.94/22.67
    assert "for true values of at most 0.05" in claims["evidence"][0]
    assert "no other model" not in claims["evidence"][3]


def test_a_rival_that_is_always_in_the_set_is_counted(audited):
    change = setting(r"^ARFIMA\(0,d,0\).* joint ", "value", 0.5)
    claim = audited(SHIFTS, change=change, series=["Dollar-Yen"]).claims.iloc[3]
    assert claim["verdict"] == H and "also true of 1 of the 4 other models" in claim["evidence"]


@pytest.mark.parametrize(
    ("paper", "pattern", "value", "failing"),
    [
        (PROIETTI, "FLagIMA d$", 0.49, 0),
        (PROIETTI, "HAR MCS", 0.1, 1),
        (PROIETTI, "FLagIMA MCS", 0.09, 2),
        (SHIFTS, "M = 20.*: d RMSE", 0.11, 0),
        (SHIFTS, r"\(0,d,0\) shift_prob s.e.", float("nan"), 1),
        (SHIFTS, r"RLS-ARFIMA\(0,d,0\) d s.e.", 0.3, 2),
        (SHIFTS, "RLS-ARFIMA.* 5-step joint .* 1 to 900", 0.09, 3),
        (SHIFTS, "^ARFIMA.* 10-step joint .* 1 to 900", 0.1, 4),
        ("corsi2009", "kurtosis, monthly", 2.9, 0),
        ("corsi2009", "ARFIMA.* RMSE, 10 days", 0.1, 1),
        ("corsi_et_al2008", "^II_L: BIC", -1e9, 0),
        ("corsi_et_al2008", "^II_S, 5000 days: RMSE of beta_5", 1.0, 1),
        ("corsi_et_al2008", "^I_S: Log score", 1e9, 2),
        ("oomen2001", "t of λ", 1.9, 1),
    ],
)
def test_a_number_against_a_claim_overturns_it(audited, paper, pattern, value, failing):
    series = ["Dollar-Yen", "S&P 500 RV"] if failing == 2 else ["Dollar-Yen"]
    keys = {"series": series} if paper == SHIFTS else {}
    assert audited(paper, **keys).claims["verdict"][failing] == H
    changed = audited(paper, change=setting(pattern, "value", value), **keys)
    assert changed.claims["verdict"][failing] == F


def test_stand_ins_and_variants_decide_nothing(audited):
    claims = audited("corsi2009", "stand_in").claims
    assert list(claims.loc[1, ["verdict", "data", "on_stand_ins"]]) == [P, "stand_in", H]
    assert set(audited(PROIETTI, "stand_in").claims["verdict"]) == {N}
    assert set(audited(PROIETTI, change=setting(".", "variant", "v")).claims["verdict"]) == {N}


def test_a_small_monte_carlo_decides_nothing(audited):
    first = audited(SHIFTS, change=setting("RMSE", "error", "0.05")).claims.iloc[0]
    assert first["verdict"] == N and "too few replications" in first["evidence"]


@pytest.mark.parametrize("paper", papers())
def test_the_page_stands_without_any_statistic(audited, tmp_path, paper):
    audit, page = audited(paper, change=lambda table: table[:0]), Page(tmp_path, "", [])
    assert set(audit.claims["verdict"]) <= {P, N} and audit.differences.empty
    for exhibit in EXHIBITS:
        page.add(exhibit, audit)
    assert page.manifest["exhibits"][0]["name"] == "claims"
    assert page.manifest["findings"][1]["text"].startswith("No published number can be judged")


def test_differences_are_grouped_by_cause_and_by_what_variants_do(audited):
    def change(table):
        rows = table[(table["series"] == "DAX") & table["statistic"].str.endswith("HAR MSFE")]
        table.loc[table["statistic"].isin(["HAR MSFE", "FIMA d"]), "value"] = 0.1
        near = rows.assign(series="S&P 500", value=0.36, variant="near")  # printed: 0.440
        far = rows.assign(series="IPC Mexico", value=0.34, variant="far")  # printed: 0.436
        return pd.concat([table, rows.assign(variant="exact"), near, far])

    audit = audited(PROIETTI, change=change, series=["S&P 500", "DAX", "IPC Mexico"])
    counts = overview.cause_rows(audit.differences).droplevel(0)
    assert counts.to_numpy().tolist() == [[3, 1, 1, 1], [3, 0, 0, 3]]
    assert "HAR" in counts.index[0] and counts.index[1] == UNEXPLAINED
    assert overview.numbers_sentence(audit.numbers, audit.differences) == (
        "Of 114 published numbers that can be judged, 108 match and 6 differ. Variants of the "
        "methods reproduce 1 of those that differ, and come near another 1."
    )


@pytest.mark.parametrize("paper", papers())
def test_every_cause_covers_a_published_number(paper):
    table = pd.read_csv(published_file(paper), dtype=str, keep_default_na=False)
    used = {cause_of(paper, *row[:3]) for row in table.itertuples(index=False)}
    assert {cause.text for cause in load(preset(paper).causes)} <= used


def test_counts_and_ranges_in_words():
    flags = [[1], [0], [1, 1], [1, 0, 0]]
    words = ["the one set", "no set", "both sets", "1 of the 3 sets"]
    assert [share(each, "set") for each in flags] == words
    assert [span([0.051, 0.049]), span([-1, 2], ".0f")] == ["0.05", "between −1 and 2"]
