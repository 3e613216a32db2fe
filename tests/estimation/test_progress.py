"""Every long call shows a bar, and with ``progress=False`` neither it nor any call inside it does."""

import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.estimation import runner

PROCESS = dw.LognormalProcess(dw.PerturbedRichards(2, 0.5, 0.2, p=0.5), sigma=0.01, x0=2)
TIMES = np.linspace(0, 10, 31)
CALLS = {
    "bootstrap": lambda fit, **shown: dw.bootstrap(fit, 3, seed=1, **shown),
    "backtest": lambda fit, **shown: dw.backtest(fit, origins=2, **shown),
    "first_passage": lambda fit, **shown: dw.forecast(fit).first_passage(1, **shown),
    "fit_groups": lambda fit, **shown: dw.fit_groups(fit.paths, model="logistic", **shown),
    "compare": lambda fit, **shown: dw.compare(fit.paths, ["logistic", "multi-gompertz"], [1, 2], **shown),
    "perturbation_test": lambda fit, **shown: dw.perturbation_test(fit.paths, 3, seed=1, **shown),
    "fit_three_steps": lambda fit, **shown: dw.fit_three_steps(fit.paths, 0.5, **shown),
    "study": lambda fit, **shown: dw.study(PROCESS, TIMES, 9, replications=2, estimator="three-steps", seed=1, **shown),
}


@pytest.fixture(scope="module")
def fit():
    return dw.fit(PROCESS.simulate(TIMES, 3, seed=1), "logistic", progress=False)


@pytest.mark.parametrize("name", CALLS)
def test_progress_turns_the_bar_off(name, fit, monkeypatch, capsys):
    monkeypatch.setattr(runner, "_QUIET_SECONDS", 0.0)
    CALLS[name](fit, progress=False)
    assert capsys.readouterr() == ("", "")
    CALLS[name](fit)
    assert "%|" in capsys.readouterr().err
