"""The likelihood of the perturbed Richards curve, maximised at many switch times at once.

The likelihood is rough in t*, with a local maximum wherever the noise happens to bend. So t* is held on a grid while
the other parameters climb, and each switch time also tries its neighbours' answers.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from ..._clock import Array
from ...curves import Curve
from ...curves.perturbed.forms import COMMON, Power, Sigmoid, differences
from ...curves.perturbed.richards import PerturbedRichards
from ..likelihood.brownian import BrownianProblem
from ..likelihood.problem import Step
from ..runner import drain, relay
from .local import Search, climb, within
from .starts import random_starts, starts

#: Positions in a point: of t*, and of y, which is the first parameter of the form.
T_STAR = COMMON.index("t_star")
STRENGTH = len(COMMON)
#: The number of times in the first grid of switch times.
_GRID_SIZE = 32
#: With more distinct pairs of times than this, the profile is climbed on pooled data.
_CELLS = 150
#: The largest log of the factor between y and the effect, which keeps the information within a float.
_WIDEST = 150.0
#: Each switch time of the first grid is climbed from this many of the guesses.
_STARTS_A_TIME = 2
#: Neighbours swap answers for at most `_SHARING_ROUNDS`, while a switch time within `_RELEVANT` of the best
#: log-likelihood still gains more than `_NOTABLE_GAIN`.
_SHARING_ROUNDS = 3
_RELEVANT = 20.0
_NOTABLE_GAIN = 0.1
#: Tolerances and most steps of the climbs, which are finer the nearer they are to the answer.
_GUESS_TOLERANCE = 1e-2
_GUESS_STEPS = 12
_GRID_TOLERANCE = 1e-3
_GRID_STEPS = 20
_ADDED_STEPS = 40
_FREE_TOLERANCE = 1e-7
_FREE_STEPS = 80
#: Plain curves are fitted to these first shares of the data, as the switch may come after any; but to no fewer steps.
_BEGINNINGS = (0.2, 0.35, 0.5, 0.7, 1.0)
_FEWEST_STEPS = 4
#: Guesses at the power form's m: a C that is nearly logarithmic, moderate, and sudden.
_POWERS = (0.3, 3.0, 15.0)
#: Guesses at the sigmoid form: (α, β) at which it is nearly a power of time, and true sigmoids that rise after
#: each of these shares of the window with each of these β.
_NEAR_POWERS = ((1.0, 0.05), (4.0, 0.05))
_DELAYS = np.array([0.03, 0.15])
_STEEPNESSES = (0.5, 1.5)
#: Random guesses at a user's own form.
_OWN_FORM_DRAWS = 12


class _Surrogate(Curve):
    """A form of the curve that is quick for many candidates. With ``held`` its slope in t* is 0, so no climb moves t*.

    With ``scaled``, y is replaced by the effect that it has by the end of the data. That straightens the ridge along
    which y trades against every other parameter.
    """

    def __init__(self, curve: PerturbedRichards, scaled: bool, held: bool) -> None:
        self._domains = curve.family.domains
        self._values = curve.family.values
        self._form = curve.family.form
        self.plain = curve.unperturbed.family
        self._scaled = scaled
        self._held = held

    def _log_growth(self, u: Array, *p: Any) -> Array:
        return self.plain.log_growth(u, *p[:3]) + self.effect(u, *p)

    def effect(self, u: Array, *p: Any) -> Array:
        if not self._scaled:
            return self._form.quick_effect(u, *p)
        unit = self.unit_effect(u, *p)
        return p[STRENGTH] * unit / unit[..., -1:]

    def unit_effect(self, u: Array, *p: Any) -> Array:
        """The effect for y = 1; ``u`` ends where the data do."""
        unit = self._form.quick_effect(u, *p[:STRENGTH], 1.0, *p[STRENGTH + 1 :])
        return np.where(np.abs(np.log(unit[..., -1:])) < _WIDEST, unit, np.nan)

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        which = [i for i in range(self._scaled, len(p)) if not (self._held and i == T_STAR)]
        added = differences(self.effect, u, p, self._domains, which)
        columns = np.zeros((len(p), *added.shape[1:]))
        columns[which] = added
        columns[:3] += self.plain.gradient(u, *p[:3])
        return list(columns)


class Profiler:
    """Maximises the likelihood at many switch times at once. Its points are those of the `_Surrogate`."""

    def __init__(self, problem: BrownianProblem) -> None:
        curve = problem.curve
        assert isinstance(curve, PerturbedRichards)
        self._problem = problem
        self._curve = curve
        self._data = problem.data.pooled(_CELLS) if len(problem.data.step) > 2 * _CELLS else problem.data
        self._scaled = isinstance(curve.family.form, Power | Sigmoid) and problem.range_of("y") == (-math.inf, math.inf)
        self._surrogate = _Surrogate(curve, self._scaled, held=True)
        self._held = problem.varied(curve=self._surrogate, data=self._data)
        self._free = problem.varied(curve=_Surrogate(curve, self._scaled, held=False), data=self._data)
        #: The switch times so far, rising, with the best point and log-likelihood at each.
        self.points = np.empty((0, len(problem.names)))
        self.values = np.empty(0)

    @property
    def times(self) -> Array:
        return self.points[:, T_STAR]

    def natural(self, points: Array) -> Array:
        """Surrogate points as points of the curve itself."""
        return self._rescaled(points, -1)

    def to_surrogate(self, points: Array) -> Array:
        """The inverse of `natural`."""
        return self._rescaled(points, 1)

    def value_of(self, point: Array) -> float:
        """The log-likelihood, as the profile measures it, of a point of the curve itself."""
        return float(self._problem.varied(data=self._data).evaluate(point)[0])

    def _rescaled(self, points: Array, power: int) -> Array:
        points = points.copy()
        if self._scaled:
            with np.errstate(all="ignore"):
                points[:, STRENGTH] *= self._surrogate.unit_effect(self._data.u, *points.T[:, :, None])[:, -1] ** power
        return points

    def limits(self) -> tuple[float, float]:
        """The earliest and latest switch times that are tried: inside the data, and within the user's bounds."""
        u = self._data.u
        ends = np.clip([(u[0] + u[1]) / 2, (u[-2] + u[-1]) / 2], *self._problem.range_of("t_star"))
        return float(ends[0]), float(ends[1])

    def explore(self, known: Array) -> Search:
        """Fill a grid of switch times, with the help of the ``known`` points of the curve itself."""
        u = self._data.u
        low, high = self.limits()
        # Even in the count of observations, which is where the data can tell switch times apart.
        first, last = np.interp([low, high], u, np.arange(len(u)))
        ranks = np.linspace(first, last, _GRID_SIZE)
        times = np.unique(np.clip(np.interp(ranks, np.arange(len(u)), u), low, high))
        guesses = self._guesses()
        begun = []
        for time in times:
            rows = self._with_best_strength(_switching_at(guesses, time))
            begun.append(rows[np.argsort(-self._held.evaluate(rows))[:_STARTS_A_TIME]])
        yield from self._climb(np.vstack([*begun, self.to_surrogate(known)]), 0.1, 0.4)
        for turn in range(_SHARING_ROUNDS):
            before = self.values.copy()
            yield from self.share(0.4 + 0.1 * turn, 0.5 + 0.1 * turn)
            if not np.any((self.values > before + _NOTABLE_GAIN) & (self.values > self.values.max() - _RELEVANT)):
                break

    def share(self, begin: float, end: float) -> Search:
        """Start each switch time again from its neighbours' answers."""
        earlier = _switching_at(self.points[1:], self.times[:-1])
        later = _switching_at(self.points[:-1], self.times[1:])
        yield from self._climb(np.vstack([earlier, later]), begin, end)

    def add(self, times: Array, begin: float = 0.0, end: float = 1.0) -> Search:
        """Add ``times`` to the profile, each started from the answers on both sides of it."""
        after = np.searchsorted(self.times, times)
        sides = np.clip(np.concatenate([after - 1, after]), 0, len(self.times) - 1)
        yield from self._climb(_switching_at(self.points[sides], np.tile(times, 2)), begin, end, steps=_ADDED_STEPS)

    def free_switch_time(self, count: int) -> Generator[Step, None, Array]:
        """Climb in t* too from the ``count`` best times, and return the maxima as points of the curve itself."""
        best = self.points[np.argsort(-self.values)[:count]]
        maxima = yield from self._shown(climb(self._free, best, tol=_FREE_TOLERANCE, steps=_FREE_STEPS), 0.8, 0.9)
        return self.natural(maxima.points)

    def _climb(self, points: Array, begin: float, end: float, steps: int = _GRID_STEPS) -> Search:
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) == 0:
            return
        maxima = yield from self._shown(climb(self._held, points, tol=_GRID_TOLERANCE, steps=steps), begin, end)
        points = np.vstack([self.points, maxima.points])
        values = np.concatenate([self.values, maxima.values])
        order = np.argsort(-values, kind="stable")
        # A held t* comes back from the climb's coordinates with rounding in its last digits.
        kept = order[np.unique(points[order, T_STAR].astype(np.float32), return_index=True)[1]]
        self.points = points[kept]
        self.values = values[kept]

    def _shown(self, steps: Generator[Step, None, Any], begin: float, end: float) -> Generator[Step, None, Any]:
        """``steps`` in the surrogate, reported as steps of the real problem."""
        shown = -math.inf

        def show(step: Step) -> Step:
            nonlocal shown
            if step.value > max(shown, self._problem.best_value) + _NOTABLE_GAIN:
                shown = step.value
                self._problem.evaluate(self.natural(step.point[None]))
            return Step(self._problem, self._problem.best, self._problem.best_value, step.progress)

        return relay(within(steps, begin, end), show)

    def _guesses(self) -> Array:
        """Plain Richards curves for ever longer beginnings of the data, each with several shapes of C."""
        plain = self._plain_fits()
        shapes = self._shapes()
        return np.array([[*curve, 1.0, *shape] for curve in plain for shape in shapes])

    def _plain_fits(self) -> list[Array]:
        problem = self._problem
        whole = self._data.pooled(_CELLS)
        fits = [np.array(self._curve.family.values[:3])]
        for steps in sorted({max(round(share * len(whole.step)), _FEWEST_STEPS) for share in _BEGINNINGS}):
            early = whole.pooled(_CELLS).beginning(steps)
            plain = BrownianProblem(self._curve.unperturbed, early, problem.fixed, problem.bounds, tally=problem.tally)
            informed = starts(plain)
            drain(climb(plain, informed[plain.evaluate(informed).argmax()], tol=_GUESS_TOLERANCE, steps=_GUESS_STEPS))
            fits.append(plain.best)
        return fits

    def _shapes(self) -> Array:
        form = self._curve.family.form
        own = [self._curve.family.values[STRENGTH:]]
        if isinstance(form, Power):
            return np.array(own + [(y, m) for y in self._strengths() for m in _POWERS])
        if isinstance(form, Sigmoid):
            delays = _DELAYS * self._data.span / form.unit
            pairs = [*_NEAR_POWERS, *((2 * delay**beta, beta) for delay in delays for beta in _STEEPNESSES)]
            return np.array(own + [(y, *pair) for y in self._strengths() for pair in pairs])
        spread = random_starts(self._problem, _OWN_FORM_DRAWS)[:, STRENGTH:]
        return np.vstack([own, spread, -spread])

    def _strengths(self) -> tuple[float, ...]:
        return (1.0,) if self._scaled else (1.0, -1.0)

    def _with_best_strength(self, points: Array) -> Array:
        """``points`` with the least-squares y, where the surrogate is linear in it."""
        points = self._held.allowed(points)
        if self._scaled:
            data = self._data
            columns = points.T[:, :, None]
            with np.errstate(all="ignore"):
                errors = data.mean - data.across(self._surrogate.plain.log_growth(data.u, *columns[:3]))
                points[:, STRENGTH] = 1.0
                effect = data.across(self._surrogate.effect(data.u, *columns))
                points[:, STRENGTH] = (errors * effect) @ data.weight / (effect**2 @ data.weight)
        return points


def _switching_at(points: Array, times: Any) -> Array:
    points = points.copy()
    points[:, T_STAR] = times
    return points
