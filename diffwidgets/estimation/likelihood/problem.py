"""What a search needs of an objective, whatever the noise."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..._clock import Array
from ...curves import Curve, Domain
from .coordinates import Coordinates
from .transitions import Transitions

Bounds = Mapping[str, tuple[float, float]]
#: Candidates are evaluated in blocks of about this many numbers, which stay in the processor's cache.
_BLOCK = 30_000


@dataclass
class Tally:
    """Evaluations of the objective so far. A gradient counts as one more for each parameter."""

    evaluations: int = 0


class Problem(ABC):
    """One objective to maximise: a family of curves, a noise, the data, and what the user fixed or bounded.

    A *point* lists the parameters of `domains` in natural units, fixed ones included: the curve's, then any that the
    noise needs searched. Several points are the rows of an array. The problem remembers the best point that it has
    evaluated, so a search only has to evaluate.

    A subclass writes `objective`, `derivatives`, `information_root` and `varied`.
    """

    #: Parameters that are no part of a point, because the objective finds their best values in closed form.
    solved: tuple[Domain, ...] = ()
    #: A polish ends when less than this is left to gain.
    tolerance = 1e-8

    def __init__(
        self,
        curve: Curve,
        data: Transitions,
        fixed: Mapping[str, float] | None = None,
        bounds: Bounds | None = None,
        start: Mapping[str, float] | None = None,
        tally: Tally | None = None,
        searched: Mapping[Domain, float] | None = None,
    ) -> None:
        """``searched`` has the parameters that follow the curve's in a point, each with a value to begin from."""
        searched = searched or {}
        self.curve = curve
        #: The summary of the data from which starts and search boxes are worked out.
        self.data = data
        self.fixed = dict(fixed or {})
        self.bounds = dict(bounds or {})
        self.start = dict(start or {})
        self.tally = tally or Tally()
        self.domains = (*curve.family.domains, *searched)
        self.names = [domain.name for domain in self.domains]
        #: How many of a point's parameters are the curve's.
        self.curve_size = len(curve.family.domains)
        #: The positions of the parameters that the search moves.
        self.moving = [i for i, name in enumerate(self.names) if name not in self.fixed]
        #: How many parameters are estimated, the solved ones included.
        self.size = len(self.moving) + sum(domain.name not in self.fixed for domain in self.solved)
        self.low, self.high = self._ranges(self.domains)
        #: The point that the problem was made with.
        self.initial = np.array([*curve.family.values, *searched.values()], dtype=float)
        self.best: Array = self.allowed(self.initial)
        self.best_value = -math.inf

    @abstractmethod
    def objective(self, points: Array, held: Mapping[str, Array] | None = None) -> Array:
        """The objective at each row, or −∞ where it is not defined. Nothing is remembered.

        ``held`` gives a `solved` parameter a value for each row, in place of its best one.
        """

    @abstractmethod
    def derivatives(self, points: Array, jacobian: Array) -> tuple[Array, Array, Array]:
        """At each row: the objective, and its gradient and information in the coordinates of ``jacobian``.

        ``jacobian`` has the axes (point, coordinate, parameter). The information is positive semi-definite.
        """

    @abstractmethod
    def information_root(self, values: Array) -> Array:
        """A matrix F whose F′F is the information at these values of all `params`, with a column for each."""

    @abstractmethod
    def varied(self, *, curve: Curve | None = None, fixed: Mapping[str, float] | None = None) -> Self:
        """A fresh problem with another curve or more parameters fixed. It adds to the same tally."""

    def pooled(self, most_pairs: int) -> Self:
        """With more distinct pairs of times than this, a far smaller problem with nearly the same maximum."""
        return self

    def params(self, point: Array) -> dict[str, float]:
        """Every parameter at ``point`` by name: those of `domains`, then the `solved` ones."""
        return dict(zip(self.names, point.tolist(), strict=True))

    def curve_at(self, point: Array) -> Curve:
        return self.curve.family.with_values(point[: self.curve_size])

    def range_of(self, name: str) -> tuple[float, float]:
        """What the user allows for one parameter."""
        if name in self.fixed:
            return self.fixed[name], self.fixed[name]
        return self.bounds.get(name, (-math.inf, math.inf))

    def allowed(self, points: Array) -> Array:
        """``points`` with the fixed values put in, and moved inside the bounds."""
        return np.minimum(np.maximum(points, self.low), self.high)

    def lifted(self, points: Array, source: Problem) -> Array:
        """Points of a simpler problem as points of this one.

        The further coefficients of a higher degree are 0, and further parameters of the noise are as in `initial`.
        """
        zeros = np.zeros((*points.shape[:-1], self.curve_size - source.curve_size))
        further = self.initial[len(source.names) + zeros.shape[-1] :]
        parts = [
            points[..., : source.curve_size],
            zeros,
            points[..., source.curve_size :],
            np.broadcast_to(further, (*points.shape[:-1], further.size)),
        ]
        return self.allowed(np.concatenate(parts, axis=-1))

    @cached_property
    def coordinates(self) -> Coordinates:
        """The coordinates of a point, in which local searches move."""
        return Coordinates(self.curve, self.domains, self.data.span, self.low, self.high)

    @cached_property
    def estimate_coordinates(self) -> Coordinates:
        """The coordinates of all `params`, in which the covariance is worked out."""
        domains = (*self.domains, *self.solved)
        return Coordinates(self.curve, domains, self.data.span, *self._ranges(domains))

    @property
    def block_rows(self) -> int:
        """How many points to give `objective` at once."""
        return max(_BLOCK // len(self.data.step), 1)

    def evaluate(self, points: Array) -> Array:
        """The objective at each row of ``points``. The best is remembered."""
        points = np.atleast_2d(points)
        rows = self.block_rows
        if len(points) <= rows:
            values = self.objective(points)
        else:
            values = np.concatenate([self.objective(points[i : i + rows]) for i in range(0, len(points), rows)])
        self._remember(points, values, cost=1)
        return values

    def linearise(self, z: Array) -> tuple[Array, Array, Array]:
        """At each row of `coordinates`: the objective, its gradient and the information. The best is remembered."""
        points, jacobian = self.coordinates.expand(z)
        with np.errstate(all="ignore"):
            values, gradient, information = self.derivatives(points, jacobian)
            broken = ~np.isfinite(information.sum(axis=(1, 2)) + gradient.sum(axis=1))
        self._remember(points, values, cost=1 + z.shape[1])
        values[broken] = -math.inf
        gradient[broken] = 0.0
        information[broken] = 0.0
        return values, gradient, information

    def _ranges(self, domains: tuple[Domain, ...]) -> tuple[Array, Array]:
        ends = np.array([self.range_of(domain.name) for domain in domains]).reshape(-1, 2)
        return ends[:, 0], ends[:, 1]

    def _remember(self, points: Array, values: Array, cost: int) -> None:
        self.tally.evaluations += cost * len(values)
        top = values.argmax()
        if values[top] > self.best_value:
            self.best = points[top].copy()
            self.best_value = float(values[top])


class Step(NamedTuple):
    """What a search yields: where it is now, and how far along it is, from 0 to 1."""

    problem: Problem
    point: Array
    value: float
    progress: float
    temperature: float | None = None
    acceptance: float | None = None
