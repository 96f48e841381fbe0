import doctest

import numpy as np
import pandas as pd
import pytest

import rvflow

RV = pd.Series(np.random.default_rng(1).lognormal(size=200), pd.bdate_range("2020", periods=200))


@pytest.mark.parametrize("name", rvflow.__all__)
def test_the_docstring_example_runs(name):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    (example,) = doctest.DocTestFinder().find(getattr(rvflow, name))
    failed, attempted = runner.run(example)
    assert attempted > 0
    assert failed == 0


def test_missing_days_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match=r"1 day\(s\) without 'rv'"):
        fitted = rvflow.fit(RV.mask(RV.index == RV.index[50]), "har")
    assert fitted.nobs == 199 - 22


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rvflow.fit(RV, "hra"), "unknown model 'hra'. The nearest is 'har'"),
        (lambda: rvflow.fit(RV, "har", lag=[1]), "no option 'lag'. The nearest is 'lags'"),
        (lambda: rvflow.fit(RV, "harq"), "no column 'rq'"),
        (lambda: rvflow.fit(RV[::-1]), "index must rise"),
        (lambda: rvflow.fit(RV[:10]), "has 10 days"),
        (lambda: rvflow.forecast(RV, scheme="roling"), "scheme: 'roling' is not accepted"),
        (lambda: rvflow.forecast(RV, "combination", window=100), "at least two"),
        (lambda: rvflow.mcs(RV.to_frame(), draw=5), "The nearest is 'draws'"),
    ],
)
def test_bad_arguments_get_the_messages_of_a_config(call, message):
    with pytest.raises(ValueError, match=message):
        call()
