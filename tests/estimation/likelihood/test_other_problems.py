"""Searches and the covariance work on a problem whose points hold more than the curve's parameters."""

import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.estimation.fitting.request import Request
from diffwidgets.estimation.fitting.run import Run
from diffwidgets.estimation.fitting.states import states_of
from diffwidgets.estimation.likelihood.brownian import BrownianProblem
from diffwidgets.estimation.likelihood.covariance import Covariance
from diffwidgets.estimation.likelihood.problem import Problem
from diffwidgets.estimation.runner import drain
from diffwidgets.noise.brownian import SIGMA
from tests.estimation.fit_cases import simulate

PATHS = simulate(dw.MultiGompertz(2.0, [0.2, 0.05]), sigma=0.02)


class SearchedSigma(Problem):
    """The papers' likelihood with σ searched like any other parameter, so that the answer is known."""

    def __init__(self, curve, data, fixed=None, tally=None):
        super().__init__(curve, data, fixed, tally=tally, searched={SIGMA: 0.1})
        self.plain = BrownianProblem(curve, data)

    def varied(self, *, curve=None, fixed=None):
        return SearchedSigma(curve or self.curve, self.data, self.fixed | (fixed or {}), self.tally)

    def objective(self, points, held=None):
        return self.plain.measure(points[:, :-1], points[:, -1] ** 2)[0]

    def information_root(self, point):
        return self.plain.information_root(point)

    def derivatives(self, points, jacobian):
        data, sigma = self.data, points[:, -1]
        values, variance, errors = self.plain.measure(points[:, :-1], sigma**2)
        by_step = errors * data.weight / variance[:, None] + data.count / 2
        by_sigma = (data.squares(errors) / variance - data.n - variance * data.duration / 4) / sigma
        gradient = np.column_stack([np.einsum("ijk,ik->ij", self.plain.slopes(points[:, :-1]), by_step), by_sigma])
        roots = jacobian @ np.array([self.information_root(point).T for point in points])
        return values, np.einsum("ijk,ik->ij", jacobian, gradient), roots @ roots.transpose(0, 2, 1)


@pytest.mark.parametrize(
    ("method", "degree", "options"),
    [("auto", "auto", {}), ("auto", 2, {}), ("newton", 2, {}), ("annealing", 2, {"iterations": 10}), ("cma-es", 2, {})],
)
def test_the_maximum_and_its_covariance_are_found(method, degree, options):
    expected = dw.fit(PATHS, "multi-gompertz", degree)
    request = Request("multi-gompertz", degree, method, seed=1, options=options)
    plain = request.problem(PATHS)
    run = Run(PATHS, request, SearchedSigma(plain.curve, plain.data), lambda *parts: parts[-1])
    end = drain(states_of(run))
    assert end.best_params == pytest.approx(expected.params.to_dict(), rel=1e-3)
    assert list(end.box) == list(end.domains) == list(expected.params.index)
    covariance = Covariance(end.problem, end.solution().outcome.point)
    np.testing.assert_allclose(covariance.matrix(), expected.cov, rtol=1e-2, atol=1e-9)
