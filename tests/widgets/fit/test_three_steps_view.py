import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.widgets import ThreeStepsView
from tests.widgets.driving import all_finite, errors, text


@pytest.mark.parametrize("t0", [0, "2024-03-01"])
def test_each_step_shows_and_follows_the_controls(t0):
    process = dw.LognormalProcess(dw.PerturbedRichards(2, 0.5, 0.2, p=0.5), 0.01, 2, t0)
    view = ThreeStepsView(process.simulate(process.law.clock.at(np.linspace(0, 10, 51)), 25, seed=1))
    assert view.fit.params["t_star"] == pytest.approx(process.curve.t_star, abs=0.05)
    for tab, words in zip(view._tabs.picker.options, ["Step 1", "Step 2", "Step 3", "p = 0.5 puts"], strict=True):
        view._tabs.picker.value = tab
        assert (errors(view), all_finite(view), words in text(view)) == ("", True, True)
    view._p.value = "0.3; 0.5"
    assert "of the 2 values" in text(view)
    kept = view.fit
    view._p.value = "50"
    assert "smaller p" in errors(view)
    assert view.fit is kept


def test_data_that_allow_no_fit_say_why():
    view = ThreeStepsView(dw.SamplePaths([0, 1, 2], [1.0, 2.0, 3.0]))
    assert view.fit is None
    assert "too few" in errors(view)


def test_the_given_threshold_is_not_rounded():
    process = dw.LognormalProcess(dw.PerturbedRichards(2, 0.5, 0.2, p=0.5), 0.01, 2)
    paths = process.simulate(np.linspace(0, 10, 51), 25, seed=1)
    assert ThreeStepsView(paths, p=4 / 9).fit.threshold == dw.fit_three_steps(paths, p=4 / 9).threshold
