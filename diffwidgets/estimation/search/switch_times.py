"""The likelihood of the perturbed Richards curve, maximised at many switch times at once.

The likelihood is rough in t*, with a local maximum wherever the noise happens to bend. So t* is held on a grid while
the other parameters climb, and each place also tries its neighbours' answers.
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
from ..likelihood.problem import Problem, Step
from .local import climb, drain, within
from .multistart import Search
from .starts import scattered, starts

T_STAR, STRENGTH = COMMON.index("t_star"), len(COMMON)
#: The number of places in the first grid of switch times.
_PLACES = 32
#: With more distinct pairs of times than this, the profile is climbed on pooled data.
_CELLS = 150
#: The largest log of the factor between y and the effect, which keeps the information within a float.
_WIDEST = 150.0


class _Sketch(Curve):
    """A stand-in that is quick for many candidates. With ``held`` its slope in t* is 0, so no climb moves t*.

    With ``scaled``, y is replaced by the effect that it has by the end of the data. That straightens the ridge along
    which y trades against every other parameter.
    """

    def __init__(self, curve: PerturbedRichards, span: float, scaled: bool, held: bool) -> None:
        self._domains, self._values = curve._domains, curve._values
        self._form, self._plain, self._span = curve._form, curve.unperturbed, span
        self._scaled, self._held = scaled, held

    def _log_growth(self, u: Array, *p: Any) -> Array:
        return self._plain._log_growth(u, *p[:3]) + self._effect(u, *p)

    def _effect(self, u: Array, *p: Any) -> Array:
        if not self._scaled:
            return self._form.quick_effect(u, *p)
        unit = self._unit_effect(u, *p)
        return p[STRENGTH] * unit / unit[..., -1:]

    def _unit_effect(self, u: Array, *p: Any) -> Array:
        """The effect for y = 1; ``u`` ends where the data do."""
        unit = self._form.quick_effect(u, *p[:STRENGTH], 1.0, *p[STRENGTH + 1 :])
        return np.where(np.abs(np.log(unit[..., -1:])) < _WIDEST, unit, np.nan)

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        which = [i for i in range(self._scaled, len(p)) if not (self._held and i == T_STAR)]
        added = differences(self._effect, u, p, self._domains, which)
        columns = np.zeros((len(p), *added.shape[1:]))
        columns[which] = added
        columns[:3] += self._plain._gradient(u, *p[:3])
        return list(columns)


class Profiler:
    """Maximises the likelihood at many switch times at once. Its points are those of the `_Sketch`."""

    def __init__(self, problem: Problem) -> None:
        curve = problem.curve
        assert isinstance(curve, PerturbedRichards)
        self._problem, self._curve = problem, curve
        self._data = problem.data.pooled(_CELLS) if len(problem.data.step) > 2 * _CELLS else problem.data
        self._scaled = isinstance(curve._form, Power | Sigmoid) and problem.range_of("y") == (-math.inf, math.inf)
        self._sketch = _Sketch(curve, self._data.span, self._scaled, held=True)
        self._held = problem.varied(curve=self._sketch, data=self._data)
        self._free = problem.varied(curve=_Sketch(curve, self._data.span, self._scaled, held=False), data=self._data)
        #: The switch times so far, rising, with the best point and log-likelihood at each.
        self.points, self.values = np.empty((0, len(problem.names))), np.empty(0)

    @property
    def times(self) -> Array:
        return self.points[:, T_STAR]

    def natural(self, points: Array) -> Array:
        """Sketch points as points of the curve itself."""
        return self._rescaled(points, -1)

    def sketched(self, points: Array) -> Array:
        """The inverse of `natural`."""
        return self._rescaled(points, 1)

    def value_of(self, point: Array) -> float:
        """The log-likelihood, as the profile measures it, of a point of the curve itself."""
        return float(self._problem.varied(data=self._data).evaluate(point)[0])

    def _rescaled(self, points: Array, power: int) -> Array:
        points = points.copy()
        if self._scaled:
            with np.errstate(all="ignore"):
                points[:, STRENGTH] *= self._sketch._unit_effect(self._data.u, *points.T[:, :, None])[:, -1] ** power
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
        ranks = np.linspace(first, last, _PLACES)
        times = np.unique(np.clip(np.interp(ranks, np.arange(len(u)), u), low, high))
        guesses, begun = self._guesses(), []
        for time in times:
            rows = self._with_best_strength(_switching_at(guesses, time))
            begun.append(rows[np.argsort(-self._held.evaluate(rows))[:2]])
        yield from self._climb(np.vstack([*begun, self.sketched(known)]), 0.1, 0.4)
        for turn in range(3):
            before = self.values.copy()
            yield from self.share(0.4 + 0.1 * turn, 0.5 + 0.1 * turn)
            if not np.any((self.values > before + 0.1) & (self.values > self.values.max() - 20)):
                break

    def share(self, begin: float, end: float) -> Search:
        """Start each switch time again from its neighbours' answers."""
        earlier, later = (
            _switching_at(self.points[1:], self.times[:-1]),
            _switching_at(self.points[:-1], self.times[1:]),
        )
        yield from self._climb(np.vstack([earlier, later]), begin, end)

    def add(self, times: Array, begin: float = 0.0, end: float = 1.0) -> Search:
        """Add ``times`` to the profile, each started from the answers on both sides of it."""
        after = np.searchsorted(self.times, times)
        sides = np.clip(np.concatenate([after - 1, after]), 0, len(self.times) - 1)
        yield from self._climb(_switching_at(self.points[sides], np.tile(times, 2)), begin, end, steps=40)

    def release(self, count: int) -> Generator[Step, None, Array]:
        """Let t* go from the ``count`` best places, and return the summits as points of the curve itself."""
        best = self.points[np.argsort(-self.values)[:count]]
        summits = yield from self._shown(climb(self._free, best, tol=1e-7, steps=80), 0.8, 0.9)
        return self.natural(summits.points)

    def _climb(self, points: Array, begin: float, end: float, steps: int = 20) -> Search:
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) == 0:
            return
        summits = yield from self._shown(climb(self._held, points, tol=1e-3, steps=steps), begin, end)
        points, values = np.vstack([self.points, summits.points]), np.concatenate([self.values, summits.values])
        order = np.argsort(-values, kind="stable")
        # A held t* comes back from the climb's coordinates with rounding in its last digits.
        kept = order[np.unique(points[order, T_STAR].astype(np.float32), return_index=True)[1]]
        self.points, self.values = points[kept], values[kept]

    def _shown(self, steps: Generator[Step, None, Any], begin: float, end: float) -> Generator[Step, None, Any]:
        """``steps`` in the sketch, reported as steps of the real problem."""
        steps, shown = within(steps, begin, end), -math.inf
        while True:
            try:
                step = next(steps)
            except StopIteration as last:
                return last.value
            if step.value > max(shown, self._problem.best_value) + 0.1:
                shown = step.value
                self._problem.evaluate(self.natural(step.point[None]))
            yield Step(self._problem, self._problem.best, self._problem.best_value, step.progress)

    def _guesses(self) -> Array:
        """Plain Richards curves for ever longer beginnings of the data, each with several shapes of C."""
        plain, shapes = self._plain_fits(), self._shapes()
        return np.array([[*curve, 1.0, *shape] for curve in plain for shape in shapes])

    def _plain_fits(self) -> list[Array]:
        problem, whole = self._problem, self._data.pooled(_CELLS)
        fits = [np.array(self._curve._values[:3])]
        for steps in sorted({max(round(share * len(whole.step)), 4) for share in (0.2, 0.35, 0.5, 0.7, 1.0)}):
            early = whole.pooled(_CELLS)
            early._collapse(whole.u, whole.left[:steps], whole.right[:steps], whole.count[:steps], whole.mean[:steps])
            early.span = float(early.u[-1])
            plain = Problem(self._curve.unperturbed, early, problem.fixed, problem.bounds, tally=problem.tally)
            informed = starts(plain)
            drain(climb(plain, informed[plain.evaluate(informed).argmax()], tol=1e-2, steps=12))
            fits.append(plain.best)
        return fits

    def _shapes(self) -> Array:
        form, own = self._curve._form, [self._curve._values[STRENGTH:]]
        if isinstance(form, Power):
            return np.array(own + [(y, m) for y in self._strengths() for m in (0.3, 3.0, 15.0)])
        if isinstance(form, Sigmoid):
            delays = np.array([0.03, 0.15]) * self._data.span / form.unit
            pairs = [(1.0, 0.05), (4.0, 0.05), *((2 * delay**beta, beta) for delay in delays for beta in (0.5, 1.5))]
            return np.array(own + [(y, *pair) for y in self._strengths() for pair in pairs])
        spread = scattered(self._problem, 12)[:, STRENGTH:]
        return np.vstack([own, spread, -spread])

    def _strengths(self) -> tuple[float, ...]:
        return (1.0,) if self._scaled else (1.0, -1.0)

    def _with_best_strength(self, points: Array) -> Array:
        """``points`` with the least-squares y, where the sketch is linear in it."""
        points = self._held.allowed(points)
        if self._scaled:
            data, columns = self._data, points.T[:, :, None]
            with np.errstate(all="ignore"):
                errors = data.mean - data.across(self._sketch._plain._log_growth(data.u, *columns[:3]))
                points[:, STRENGTH] = 1.0
                effect = data.across(self._sketch._effect(data.u, *columns))
                points[:, STRENGTH] = (errors * effect) @ data.weight / (effect**2 @ data.weight)
        return points


def _switching_at(points: Array, times: Any) -> Array:
    points = points.copy()
    points[:, T_STAR] = times
    return points
