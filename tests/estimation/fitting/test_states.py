import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.estimation.fitting.fit import fit_steps
from tests.estimation.fit_cases import plain_log_likelihood, simulate, study


@pytest.mark.parametrize(
    "arguments",
    [{}, {"degree": 3}, {"method": "annealing", "seed": 1, "options": {"iterations": 5}}, {"model": "richards"}],
)
def test_every_state_can_be_stopped_at_and_the_last_is_the_fit(arguments):
    paths = study(4)
    states = list(fit_steps(paths, **arguments))
    assert np.all(np.diff([state.progress for state in states]) >= 0)
    assert np.all(np.diff([state.evaluations for state in states]) >= 0)
    for state in states[: -1 : len(states) // 6]:
        stopped = state.to_fit()
        assert stopped.log_likelihood == pytest.approx(state.best_log_likelihood, abs=1e-6)
        assert stopped.params.to_dict() == pytest.approx(state.best_params)
        assert plain_log_likelihood(paths, state.curve, state.params["sigma"]) == pytest.approx(state.log_likelihood)
        assert not stopped.converged
        assert "stopped early" in stopped.warnings[0]
        assert stopped.trace.evaluations.iloc[-1] == state.evaluations
        assert stopped.degree == arguments.get("degree", stopped.degree)
    assert (states[-1].phase, states[-1].progress) == ("done", 1.0)
    assert states[-1].to_fit().params.equals(dw.fit(paths, **arguments).params)


def test_the_map_is_the_likelihood_on_a_grid():
    paths = simulate()
    *_, state = fit_steps(paths, "gompertz")
    grid = state.likelihood_map("m", [-1, 0.9, 1.1], "sigma", [0.04, 0.07], at={"beta": 0.45})
    expected = [[plain_log_likelihood(paths, dw.Gompertz(m, 0.45), s) for m in (0.9, 1.1)] for s in (0.04, 0.07)]
    np.testing.assert_allclose(grid[:, 1:], expected)
    assert np.isnan(grid[:, 0]).all()
    best = state.best_params
    assert state.likelihood_map("m", [best["m"]], "beta", [best["beta"]]) == pytest.approx(state.best_log_likelihood)
