"""A bootstrap test of whether Richards growth changed course at all."""

from __future__ import annotations

import copy
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Array, Times
from ..._display import Card, Displayed, figure
from ..._errors import InputError, whole
from ...curves.perturbed.forms import weight, weight_between
from ...data import SamplePaths
from ...noise import Brownian
from .. import runner
from ..diagnostics.arguments import brownian_solution
from ..fitting.cautions import censoring
from ..fitting.fit import fit
from ..fitting.result import Fit
from ..likelihood.brownian import BrownianProblem
from ..likelihood.transitions import Transitions, as_paths
from ..search import local
from ..search.multistart import MOST_PAIRS

#: The number of switch times that are tried.
_PLACES = 24
#: Fewer leave too little, beside the Richards curve's own three parameters, to show a switch.
_LEAST_TIMES = 8
_SIGNIFICANT = 0.05
#: With fewer replications the p-value, at least 1/(1 + their number), cannot be significant.
_FEWEST_REPLICATIONS = 19
#: A replicate starts at its own truth and only its statistic is kept, so a short, loose search is enough.
_TOLERANCE = 1e-3
_ITERATIONS = 30
#: The switch is shown as precisely as a time in a window this many times as long, since it is rough.
_ROUGHNESS = 10
#: A direction shorter than this share of its length before projection is rounding error.
_LOST = 1e-7


class _Evidence(NamedTuple):
    statistic: float
    t_star: float
    speeds_up: bool


class PerturbationTest(Displayed):
    """The result of `perturbation_test`.

    Attributes:
        p_value: (1 + the number of simulated statistics at least as large as the observed) / (1 + their number).
        statistic: Twice the gain in log-likelihood from the best perturbation that was tried, to first order.
        statistics: The statistic of each simulated data set.
        switch_time: The switch of that perturbation, on the data's clock. It is rough: `fit` estimates it.
        null: The fit of the plain Richards curve, from which the data sets were simulated.
        seed: The seed that repeats this test.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(self, null: Fit, evidence: _Evidence, seed: int, outcomes: runner.Outcomes) -> None:
        self._evidence = evidence
        self.null = null
        self.seed = seed
        self.statistic = evidence.statistic
        self.switch_time: Times = null.paths.record.clock.at(evidence.t_star)
        self.statistics = np.array(list(outcomes.values.values()), dtype=float)
        self.p_value = float(1 + np.sum(self.statistics >= self.statistic)) / (1 + self.statistics.size)
        self.warnings = [*outcomes.warnings(), *censoring(null.solution)]
        if self.statistics.size < _FEWEST_REPLICATIONS:
            self.warnings.append(
                f"With {self.statistics.size} replications the p-value cannot fall to 0.05. Ask for 99 or more."
            )
        if not null.converged:
            self.warnings.append("The plain Richards fit did not reach a maximum, so the p-value is rough.")

    def _card(self) -> Card:
        evidence = self._evidence
        count = self.statistics.size
        least = " (the least that they can give)" if self.p_value <= 1 / (1 + count) else ""
        lines = [
            f"p = {figure(self.p_value, 3)} from {count:,} replications{least}; statistic {figure(self.statistic)}."
        ]
        if self.p_value > _SIGNIFICANT:
            lines.append("At the 5% level there is no evidence that growth left the plain Richards curve.")
        else:
            moment = self.null.paths.record.clock.text(evidence.t_star, _ROUGHNESS * self.null.solution.estimate.span)
            lines += [
                f"At the 5% level the plain Richards curve is rejected: growth seems to "
                f"{'speed up' if evidence.speeds_up else 'slow down'} from about {moment}.",
                "Growth of another family, or noise that is shared between paths or steps, would reject it too. "
                "Fit 'perturbed-richards' and check its residuals.",
            ]
        return Card("Test for a perturbation", lines, None, self.warnings)


def perturbation_test(
    paths: SamplePaths | pd.DataFrame,
    replications: int = 199,
    *,
    seed: Any = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> PerturbationTest:
    """Test whether growth ever left the plain Richards curve, speeding up or slowing down.

    With no perturbation the switch time means nothing, so a likelihood ratio does not follow its usual χ² law. The
    p-value comes instead from ``replications`` data sets, simulated from the fitted Richards process at the data's own
    times and gaps, and each fitted again. The statistic is the largest score statistic over 24 switch times and
    three shapes of C, so no perturbed curve has to be fitted. ``n_jobs=-1`` uses every core, with the same result.
    With ``progress``, a test that takes more than two seconds shows a bar on stderr.

    >>> from diffwidgets import LognormalProcess, PerturbedRichards
    >>> process = LognormalProcess(PerturbedRichards(q=2, k=0.5, eta=0.2, p=0.5), sigma=0.01, x0=2)
    >>> perturbation_test(process.simulate(np.linspace(0, 10, 51), n_paths=25, seed=1), 19, seed=1).p_value
    0.05
    """
    return runner.drain(perturbation_test_steps(paths, replications, seed=seed, n_jobs=n_jobs), progress=progress)


def perturbation_test_steps(
    paths: SamplePaths | pd.DataFrame, replications: int = 199, *, seed: Any = None, n_jobs: int | None = None
) -> runner.Steps[PerturbationTest]:
    """`perturbation_test` one replicate at a time, for a widget."""
    paths = as_paths(paths)
    replications = whole("replications", replications)
    seed = runner.root_seed(seed)
    runner.TASKS.check("The test", replications)
    times = len(Transitions(paths).u)
    if times < _LEAST_TIMES:
        raise InputError(
            f"The paths have steps at {times} times, too few to tell a change of course from the curve's own bend. "
            f"Give values at {_LEAST_TIMES} times or more."
        )
    null = fit(paths, "richards", progress=False)
    if null.solution.is_noiseless:
        raise InputError(
            "A plain Richards curve passes through these paths with no noise, so there is nothing to test. "
            "Give observations, not the output of a formula."
        )
    solution = brownian_solution(null)
    problem = solution.problem.pooled(MOST_PAIRS)
    point = solution.point
    work = partial(_replicate, problem, point, solution.noise, seed)
    collect = partial(PerturbationTest, null, _evidence(problem, point), seed)
    return runner.run(work, range(replications), collect, "replications", n_jobs)


def _replicate(null: BrownianProblem, point: Array, noise: Brownian, seed: int, index: int) -> float:
    """The statistic of one data set from the null. Only its sufficient statistics are drawn, from their exact law."""
    rng = runner.stream(seed, index)
    data = copy.copy(null.data)
    mean, variance = noise.log_law(data.across(null.curve.log_growth(data.u)), data.step)
    data.mean = mean + np.sqrt(variance / data.count) * rng.standard_normal(mean.size)
    chi_squared = 2 * rng.gamma((data.n - mean.size) / 2)  # Unlike chisquare, gamma takes 0 degrees of freedom.
    data.scatter = noise.sigma**2 * chi_squared
    problem = BrownianProblem(null.curve, data)
    runner.drain(local.climb(problem, point, tol=_TOLERANCE, steps=_ITERATIONS))
    return _evidence(problem, problem.best).statistic


def _evidence(problem: BrownianProblem, point: Array) -> _Evidence:
    """The perturbation that explains most of the residuals, beyond what a change of q, k and η would explain."""
    data = problem.data
    root = np.sqrt(data.weight)
    _, variance, errors = problem.measure(point[None])
    plain = _unit_rows(problem.slopes(point[None])[0] * root)
    _, sizes, axes = np.linalg.svd(plain, full_matrices=False)
    axes = axes[sizes > _LOST]
    residuals = (errors[0] + variance[0] * data.step / 2) * root
    residuals -= axes @ residuals @ axes
    # A switch needs a step before it, and two after it to show a shape.
    times = np.interp(np.linspace(1, len(data.u) - 3, _PLACES), np.arange(len(data.u)), data.u)
    directions = _unit_rows(data.across(_effects(data.u, times, *point[1:])) * root)
    directions -= directions @ axes.T @ axes
    lengths = np.linalg.norm(directions, axis=1)
    scores = directions @ residuals / np.where(lengths > _LOST, lengths, np.inf)
    best = int(np.abs(scores).argmax())
    explained = min(scores[best] ** 2 / (data.scatter + residuals @ residuals), np.nextafter(1, 0))
    return _Evidence(float(-data.n * np.log1p(-explained)), float(times[best % _PLACES]), bool(scores[best] > 0))


def _effects(u: Array, times: Array, k: float, eta: float) -> Array:
    """What C adds to L, a row for each shape and switch: equation 12 as m → 0, and s and s³ since the switch."""
    with np.errstate(all="ignore"):
        since = np.maximum(u - times[:, None], 0)
        middle = (since[:, 1:] + since[:, :-1]) / 2
        steps = np.diff(since) * weight(times[:, None] + middle, k, eta)
        powers = [np.cumsum(np.pad(steps * middle**power, ((0, 0), (1, 0))), axis=1) for power in (1, 3)]
        return np.vstack([weight_between(times[:, None], since, k, eta) ** 2, *powers])


def _unit_rows(rows: Array) -> Array:
    """Each row at length 1, or 0 if it has no direction."""
    with np.errstate(all="ignore"):
        rows = rows / np.abs(rows).max(axis=1, keepdims=True)
        return np.nan_to_num(rows / np.linalg.norm(rows, axis=1, keepdims=True))
