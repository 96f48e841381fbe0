"""Files of matrices and returns in their several layouts."""

import numpy as np
import pandas as pd
import pytest

from rvflow.core.errors import InputError
from rvflow.measures.covariance.options import ReadyMade
from rvflow.measures.covariance.ready_made import basket_from_files
from rvflow.measures.covariance.results import write_matrices

ASSETS, DATES = ["C", "NA", "BRK.B", "BRK"], pd.bdate_range("2020-01-06", periods=30, name="date")
_MOVES = np.random.default_rng(1).standard_normal((30, 4, 40)) * [[0.1], [0.2], [0.1], [0.3]]
MATRICES, RETURNS = _MOVES @ _MOVES.transpose(0, 2, 1), _MOVES.sum(axis=2)
BY_COLUMNS, BY_ROWS = np.triu_indices(4), np.tril_indices(4)


def wide(pairs=BY_COLUMNS, header="v{k}"):
    names = [
        header.format(k=k, a=ASSETS[i], b=ASSETS[j]) for k, (i, j) in enumerate(np.transpose(pairs))
    ]
    return pd.DataFrame(MATRICES[:, *pairs], DATES, names)


def long(pairs=BY_COLUMNS):
    rows = [
        (date, ASSETS[i], ASSETS[j], MATRICES[t, i, j])
        for t, date in enumerate(DATES)
        for i, j in np.transpose(pairs)
    ]
    return pd.DataFrame(rows, columns=["date", "one", "other", "cov"]).set_index("date")


@pytest.fixture
def read(tmp_path):
    def read(table, returns=None, **keys):
        files = [table]
        if isinstance(table, pd.DataFrame):
            table.to_csv(tmp_path / "rcov.csv")
            files = [tmp_path / "rcov.csv"]
        if returns is not None:
            returns.to_csv(tmp_path / "returns.csv")
            keys["returns"] = [str(tmp_path / "returns.csv")]
        account, days = basket_from_files(files, keys.get("returns", []), ReadyMade(**keys))
        days = list(account.kept(days))
        return account, np.array([day.matrices["rcov"] for day in days]), days

    return read


WHOLE = tuple(np.indices((4, 4)).reshape(2, -1))


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (wide(), {"assets": ASSETS}),
        (wide(header="{k}")[::-1], {"assets": ASSETS}),
        (wide().reset_index(), {"assets": ASSETS}),
        (wide(BY_ROWS), {"assets": ASSETS, "order": "rows"}),
        (wide(WHOLE), {"assets": ASSETS}),
        (wide(BY_ROWS, "cov_{a}_{b}"), {}),
        (wide(WHOLE, "{a}-{b}"), {}),
        (pd.concat([wide(), wide()[:3]]), {"assets": ASSETS}),
        (wide(header="{k}").rename_axis(None), {"assets": ASSETS}),
        (wide().assign(remark="checked"), {"assets": ASSETS}),
        (long(), {}),
        (long().rename(columns={"one": "asset_1", "other": "asset_2"}).assign(remark="ok"), {}),
        (long(WHOLE).sample(frac=1, random_state=1), {"assets": ASSETS}),
    ],
)
def test_layouts(read, table, keys):
    account, matrices, _ = read(table, **keys)
    assert account.assets == ASSETS
    np.testing.assert_allclose(matrices, MATRICES)
    assert not account.summary()["warnings"]


def test_our_own_parquet_is_read_back_and_assets_choose_from_it(read, tmp_path):
    write_matrices(tmp_path / "own.parquet", read(wide(), assets=ASSETS)[2], ASSETS)
    _, matrices, _ = read(tmp_path / "own.parquet", assets=["BRK", "C"])
    np.testing.assert_array_equal(matrices, MATRICES[:, [3, 0]][:, :, [3, 0]])


def test_days_with_empty_cells_or_no_variance_are_counted(read):
    table = wide()
    table.iloc[3, [1, 4]], table.iloc[5, :4] = np.nan, 0
    summary = read(table, assets=ASSETS)[0].summary()
    assert summary["days"]["kept"] == 28
    assert summary["left_out_by_asset"] == {"lacking": {"NA": 1}, "constant": {"C": 1}}


def _returns(header, order=range(4), factor=1):
    return pd.DataFrame(
        factor * RETURNS[:, order], DATES, [header.format(ASSETS[k], k) for k in order]
    )


@pytest.mark.parametrize(
    ("returns", "expected"),
    [
        (_returns("r{1}"), {"return": 1}),
        (_returns("{0}").assign(remark="checked"), {"return": 1}),
        (_returns("{0}", [2, 0, 3, 1]), {"return": 1}),
        (_returns("{0} O-to-C"), {"open_to_close": 1}),
        (
            _returns("{0} O-to-C", factor=0.5).join(_returns("{0} C-to-C")),
            {"return": 1, "open_to_close": 0.5},
        ),
        (_returns("{0}").stack().rename("return").reset_index(1), {"return": 1}),
    ],
)
def test_returns_are_matched_by_name_or_else_by_order(read, returns, expected):
    daily = read(wide(), returns, assets=ASSETS)[0].daily()
    assert list(daily) == ["rv", *expected]
    for role, factor in expected.items():
        np.testing.assert_allclose(daily[role], factor * RETURNS.ravel())


@pytest.mark.parametrize(
    ("table", "returns", "keys", "message"),
    [
        (wide().iloc[:, :-1], None, {}, "9 columns .* 6 for 3 assets, and 10 for 4"),
        (wide(), None, {"assets": ASSETS[:3]}, "3 `assets` need 6, and 10 would be .* of 4"),
        (wide(BY_ROWS), None, {}, "Set `order: rows`"),
        (wide(), None, {"order": "rows"}, "Set `order: columns`"),
        (_returns("r{1}").iloc[:, :3], None, {}, "no triangle of covariances"),
        (pd.concat([wide(), 2 * wide()[:1]]), None, {}, "two different values .* 2020-01-06"),
        (pd.concat([long(), long()[:1].assign(cov=9)]), None, {}, "different values for C with C"),
        (long(), None, {"assets": ["C", "BRKB"]}, "has no asset 'BRKB'"),
        (wide().assign(v0=0, v1=0, v2=0, v3=0), None, {}, "asset1 is constant"),
        (wide(), _returns("{0}", factor=0.01), {"assets": ASSETS}, "different units"),
        (wide(), _returns("{0}", [0, 1, 2]), {"assets": ASSETS}, "the returns of BRK\\."),
    ],
)
def test_bad_files_get_a_clear_message(read, table, returns, keys, message):
    with pytest.raises(InputError, match=message):
        read(table, returns, **keys)


def test_the_ten_stocks(read, real_data):
    folder = real_data / "extra/covariances"
    assets = ["BAC", "JPM", "IBM", "MSFT", "XOM", "AA", "AXP", "DD", "GE", "KO"]
    returns = pd.read_csv(folder / "ten_stocks_returns.csv", index_col=0)
    account, matrices, days = read(folder / "ten_stocks_rcov.csv", returns, assets=assets)
    summary = account.summary()
    assert (summary["first_day"], len(matrices), summary["warnings"]) == ("2001-02-01", 2242, [])
    assert matrices[0, :2, :2].tolist() == [[6.318749725, 1.85533432], [1.85533432, 4.125152795]]
    assert days[0].daily["open_to_close"][0] == -1.274057679
