"""The predictions of several members as one law: of the typical path, of a new path, and of the observed paths."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from ...._clock import Array
from ...._thinning import even_indices
from ....noise.log_law import LogLaw
from ....noise.posterior import Conditional
from .member import Member

#: Laws that need not be joint are worked out for this many times at once, which bounds their memory.
_TIMES_AT_ONCE = 250
#: Rounding can leave a variance at 0 or below, and it is averaged on the log scale.
_LEAST_VARIANCE = 1e-24
#: At a time where a member's variance is this many times the usual one, its weight is halved. Its mean could be
#: anything there, and must not drag the others' with it.
_WILD_VARIANCE = 400.0
#: Growth data have heavy tails. Before their innovations are seen, they are taken to have the excess kurtosis of
#: Student's t with 5 degrees of freedom, and that belief counts as this many readings.
_PRIOR_KURTOSIS = 6.0
_PRIOR_READINGS = 50
#: The sizes of the noise are only estimates, so the tails are never lighter than with this many degrees of freedom.
_MOST_FREEDOM = 12.0
#: A forecast's error also comes from a wrong curve and from changes of regime, which one-step innovations hardly
#: show. So its t has this share of their degrees of freedom, and is scaled to meet the normal law at this quantile:
#: the middle of the band is narrower, and its far tails are longer.
_FORECAST_FREEDOM = 0.5
_MATCHED_QUANTILE = 0.875
#: The spread of the paths at one time is pooled with that at times within about this share of the data's length.
_SPREAD_BANDWIDTH = 0.05
#: Against that, the model's own spread counts as this much of a path.
_MODEL_PATHS = 0.5
#: The spread is looked at for this many times at most, and is never put below this share of the model's.
_SPREAD_TIMES = 100
_LEAST_SPREAD = 1e-4
#: With one path, others are guessed to differ from it by at most this standard deviation of their logs.
_WIDEST_GUESS = 0.3

#: From a member and its conditional law: the mean, and the second moment of its error.
_Prediction = Callable[[Member, Conditional], tuple[Array, Array]]


class Average:
    """Members with weights that sum to 1, the heaviest first.

    Their means are averaged, and their variances on the log scale, so that the result is one Student's t. A mixture
    would be wider: curves that disagree mostly err on opposite sides, and their average is better than either.
    """

    def __init__(self, members: Sequence[Member], weights: Sequence[float]) -> None:
        self.members = list(members)
        self.weights = np.array(weights, dtype=float)
        self.leader = self.members[0]
        self.sample = self.leader.sample
        self._kept: tuple[tuple[bytes, bool], list[Conditional]] | None = None

    @cached_property
    def freedom(self) -> float:
        """The degrees of freedom of a forecast."""
        return _FORECAST_FREEDOM * self._innovation_freedom

    @cached_property
    def _innovation_freedom(self) -> float:
        """Those of the t whose kurtosis the innovations have."""
        innovations = self.leader.posterior.whitened()[self.sample.seen & ~self.sample.censored]
        squares = innovations**2 + _LEAST_VARIANCE
        excess = max(np.mean(squares**2) / np.mean(squares) ** 2 - 3, 0.0)
        excess = (_PRIOR_READINGS * _PRIOR_KURTOSIS + squares.size * excess) / (_PRIOR_READINGS + squares.size)
        return float(min(4 + 6 / excess, _MOST_FREEDOM))

    def typical(self, u: Array, joint: bool = False) -> LogLaw:
        """The typical path: the curve, and the noise that all paths share. For one path, it is that path."""
        if self.sample.n_paths == 1:
            law = self._pooled(u, joint, lambda _, given: _of_paths(given, np.zeros(1, dtype=np.intp), 0, 1.0, 1.0))
            return law._replace(mean=law.mean[:, 0], freedom=self._innovation_freedom)
        law = self._pooled(u, joint, lambda _, given: (given.typical, given.typical_uncertainty()))
        return law._replace(freedom=self._innovation_freedom)

    def new_path(self, u: Array, joint: bool = False) -> LogLaw:
        """A path that has not been seen, under the same shared noise as those that have."""
        if self.sample.n_paths == 1:
            return self._like_the_one_path(u, joint)
        law = self._fitted_new_path(u, joint)
        factor = np.exp(np.interp(u, *self._log_spread_factor))
        scale = np.sqrt(np.outer(factor, factor)) if joint else factor
        # Within the data, the spread is known from the paths. Beyond, the band is a forecast like any other.
        freedom = float(2 * np.mean(self.sample.seen.sum(axis=1)) + 2)
        return LogLaw(law.mean, scale * law.spread, factor * law.error, law.roughness, freedom)

    def observed_paths(self, paths: NDArray[np.intp], u: Array, joint: bool = False) -> LogLaw:
        """Some observed paths that are alike (see `alike`), each given its whole history and the other paths."""

        def prediction(member: Member, given: Conditional) -> tuple[Array, Array]:
            pattern = member.posterior.readings.pattern_of_path[paths[0]]
            return _of_paths(given, paths, pattern, *member.volatility)

        law = self._pooled(u, joint, prediction)
        volatility = float(np.exp(self.weights @ np.log([member.volatility.own for member in self.members])))
        matched = (ndtri(_MATCHED_QUANTILE) / stdtrit(self.freedom, _MATCHED_QUANTILE)) ** 2
        factor = matched * volatility
        return LogLaw(law.mean, matched * law.spread, factor * law.error, factor * law.roughness, self.freedom)

    def alike(self, paths: NDArray[np.intp]) -> list[NDArray[np.intp]]:
        """The positions in ``paths`` of each set that was read at the same times, and so has the same spread."""
        seen = self.sample.seen[:, paths]
        alone = np.where(self.sample.censored[:, paths].any(axis=0), paths, -1)
        keys = np.column_stack([np.packbits(seen, axis=0).T, alone])
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])

    def _fitted_new_path(self, u: Array, joint: bool) -> LogLaw:
        return self._pooled(u, joint, lambda _, given: (given.typical, given.own + given.typical_uncertainty()))

    def _like_the_one_path(self, u: Array, joint: bool) -> LogLaw:
        """A guess: another path strays from this one as far as this one may stray from the curve, within reason."""
        typical = self.typical(u, joint)
        own = self._pooled(u, joint, lambda _, given: (given.typical, given.own))
        scale = _WIDEST_GUESS / np.sqrt(own.variance + _WIDEST_GUESS**2)
        guess = own.spread * (np.outer(scale, scale) if joint else scale**2)
        return typical._replace(spread=typical.spread + guess)

    @cached_property
    def _log_spread_factor(self) -> tuple[Array, Array]:
        """Times, and the log of how much wider than in the model the paths are spread there.

        A few effects cannot follow the spread of real paths at all times, but the paths themselves show it.
        """
        sample = self.sample
        rows = even_indices(sample.u.size, _SPREAD_TIMES)
        u = sample.u[rows]
        law = self._fitted_new_path(u, False)
        exact = (sample.seen & ~sample.censored)[rows]
        squares = np.where(exact, sample.logs[rows] - law.mean[:, None], 0.0) ** 2
        counts = exact.sum(axis=1)
        nearness = np.exp(-np.abs(u[:, None] - u) / (_SPREAD_BANDWIDTH * u[-1]))
        # The model's variance holds the error of the mean, which the paths' distances from that mean do not.
        relative = squares.sum(axis=1) / (law.variance + law.error) * (counts + 1) / np.maximum(counts - 1, 1)
        ratio = (nearness @ relative) / np.maximum(nearness @ counts, _LEAST_VARIANCE)
        evidence = np.maximum(counts - 1, 0)
        return u, np.log(np.maximum(ratio, _LEAST_SPREAD)) * evidence / (evidence + _MODEL_PATHS)

    def _pooled(self, u: Array, joint: bool, prediction: _Prediction) -> LogLaw:
        if not joint and u.size > _TIMES_AT_ONCE:
            starts = range(0, u.size, _TIMES_AT_ONCE)
            parts = [self._pooled(u[first : first + _TIMES_AT_ONCE], joint, prediction)[:4] for first in starts]
            return LogLaw._make([*(np.concatenate(field) for field in zip(*parts, strict=True)), np.inf])
        conditionals = self._conditionals(u, joint)
        predictions = [prediction(member, given) for member, given in zip(self.members, conditionals, strict=True)]
        means = np.array([mean for mean, _ in predictions])
        spreads = np.array([spread for _, spread in predictions])
        variances = np.maximum(np.einsum("kii->ki", spreads) if joint else spreads, _LEAST_VARIANCE)
        totals = variances + np.array([given.error for given in conditionals])
        weights = self.weights[:, None] / (1 + totals / np.exp(self.weights @ np.log(totals)) / _WILD_VARIANCE)
        weights /= weights.sum(axis=0)

        mean = np.einsum("ki,ki...->i...", weights, means)
        variance = np.exp(np.sum(weights * np.log(variances), axis=0))
        error = np.exp(np.sum(weights * np.log(totals), axis=0)) - variance
        roughness = self.weights @ np.array([given.roughness for given in conditionals])
        if not joint:
            return LogLaw(mean, variance, error, roughness)
        scales = np.sqrt(variance / variances)
        spread = np.einsum("k,ki,kij,kj->ij", self.weights, scales, spreads, scales)  # The mean of the correlations.
        return LogLaw(mean, spread, error, roughness)

    def _conditionals(self, u: Array, joint: bool) -> list[Conditional]:
        """The last are kept, since each set of alike paths asks for the same times."""
        key = (u.tobytes(), joint)
        if self._kept is None or self._kept[0] != key:
            self._kept = (key, [member.conditional(u, joint) for member in self.members])
        return self._kept[1]


def _of_paths(
    given: Conditional, paths: NDArray[np.intp], pattern: int, own_factor: float, shared_factor: float
) -> tuple[Array, Array]:
    own, shared = given.path_uncertainty(pattern)
    return given.path_means(paths), own_factor * own + shared_factor * shared
