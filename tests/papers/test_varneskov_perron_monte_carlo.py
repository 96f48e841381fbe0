import numpy as np
import pandas as pd

from rvflow.papers.varneskov_perron2011.monte_carlo import LevelShiftDesign, simulate
from rvflow.simulation.replications import replicate


def test_changes_have_the_moments_of_the_model():
    params = {"d": 0.3, "shift_prob": 0.05, "sigma_eta": 2.0, "sigma_eps": 1.0}
    changes = np.diff(simulate(params, 200_000, np.random.default_rng(0)))
    variance, rho = 1.31646, 0.3 / 0.7  # Γ(1 − 2d) / Γ(1 − d)², and d / (1 − d)
    np.testing.assert_allclose(changes.var(), 2 * variance * (1 - rho) + 0.05 * 4, rtol=0.015)


def test_a_cell_does_not_depend_on_the_others():
    small = {"days": [300], "shift_probs": [0.05], "truncations": [4]}
    one = replicate(LevelShiftDesign(**small, memories=[0.2], arma_shift_probs=[]), 1, [1])
    many = replicate(LevelShiftDesign(**small, memories=[0, 0.2]), 1, range(2))
    same = many.query("dgp == 1 and true_d == 0.2 and replication == 1").reset_index(drop=True)
    pd.testing.assert_frame_equal(one, same[one.columns], check_exact=True)
    assert len(many) == 2 * 4 * 2 and not many["failed"].any()
    assert (many["phi_1"].notna() == (many["dgp"] == 2)).all()


def test_only_the_cell_that_the_paper_omits_is_left_out():
    left_out = set(LevelShiftDesign().cells()) - set(LevelShiftDesign(printed_only=True).cells())
    assert left_out == {(2, 3000, 0.45, 0.0)}
