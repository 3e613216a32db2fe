"""Standard errors and intervals from refitting resampled data."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from ..._clock import Array
from ..._display import Card, Displayed
from ..._errors import InputError, choice, fraction, whole
from ..fitting.result import Fit
from ..residuals.innovations import Innovations
from ..runner import TASKS, Outcomes, Steps, drain, root_seed, run, stream
from .arguments import checked_fit
from .clusters import ENOUGH_PATHS, Clusters
from .diagnosis import Diagnosis, clusterings, model_warnings

METHODS = ("auto", "paths", "blocks", "model")
#: Two clusters have only four patterns of signs.
_FEWEST_CLUSTERS = 3
#: With fewer refits, a standard error is itself uncertain by over 7%.
_ENOUGH_REFITS = 100
#: Of a normal law, the range between these quantiles is two standard deviations. A deviation that is `_FAR_OFF`
#: times that range comes from a few outliers.
_CENTRAL = (0.16, 0.84)
_FAR_OFF = 3


def bootstrap(
    fit: Fit,
    replications: int = 200,
    *,
    method: str = "auto",
    seed: Any = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Bootstrap:
    """Standard errors and intervals that do not need the steps to be independent normals.

    It is a wild cluster bootstrap: the residuals of each cluster get a random sign, the paths are built again at
    their own times, and the model is refitted from the estimates. Whatever dependence and changes of noise there
    are within a cluster are kept. See Cameron, Gelbach and Miller, "Bootstrap-based improvements for inference with
    clustered errors".

    Args:
        fit: The result of `fit`.
        replications: The number of refits. 200 serve for standard errors; give 1,000 or more for intervals.
        method: The clusters. "paths" allows any dependence over time, and needs about 8 paths. "blocks" takes blocks
            of time across all paths, and so allows paths that move together. "auto" chooses by the diagnostics.
            "model" has no clusters: it simulates from the fitted model, and so assumes it.
        seed: The same seed gives the same result with any number of workers.
        n_jobs: The number of worker processes; -1 is every core. None follows ``joblib.parallel_config``.
        progress: Whether a bootstrap that takes more than two seconds shows a bar on stderr.

    >>> import diffwidgets as dw
    >>> paths = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.05).simulate(range(20), n_paths=30, seed=1)
    >>> result = dw.bootstrap(dw.fit(paths, "logistic"), 50, seed=1)
    >>> result.method, bool(result.conf_int().lower["c"] < 0.5 < result.conf_int().upper["c"])
    ('paths', True)
    """
    return drain(bootstrap_steps(fit, replications, method=method, seed=seed, n_jobs=n_jobs), progress=progress)


def bootstrap_steps(
    fit: Fit, replications: int = 200, *, method: str = "auto", seed: Any = None, n_jobs: int | None = None
) -> Steps[Bootstrap]:
    """`bootstrap`, one refit at a time."""
    replications = whole("replications", replications, least=2)
    TASKS.check("The bootstrap", replications)
    diagnosis = Diagnosis(checked_fit(fit))
    clusters = _clusters(diagnosis, choice("method", method, METHODS))
    root = root_seed(seed)
    # The parameters of an average are those of its leading curve, so the others need no refit.
    work = partial(_refit, fit.members[0], diagnosis.innovations, clusters, root)
    return run(work, range(replications), partial(Bootstrap, fit, diagnosis, clusters, root), "refits", n_jobs)


def _clusters(diagnosis: Diagnosis, method: str) -> Clusters | None:
    if method == "model":
        return None
    if method == "auto":
        # The clusters that give the larger errors, by their geometric mean.
        tiny = np.finfo(float).tiny
        clusters = max(clusterings(diagnosis), key=lambda option: np.nansum(np.log(option.inflation + tiny)))
    else:
        clusters = Clusters(diagnosis.innovations, method)
    if clusters.sizes.size < _FEWEST_CLUSTERS:
        other = "'blocks' or 'model'" if method == "paths" else "'model'"
        raise InputError(f"The data has only {clusters.describe()}, too few to resample. Give method={other}.")
    return clusters


def _refit(
    fit: Fit, innovations: Innovations, clusters: Clusters | None, seed: int, replication: int
) -> tuple[Array, bool]:
    rng = stream(seed, replication)
    if clusters is None:
        size = innovations.z.size
        z = rng.standard_normal(size) * math.sqrt(size / max(innovations.freedom, 1))
    else:
        z = clusters.draw(rng)
    refit = fit.solution.refit(innovations.paths_from(z))
    return refit.estimate.values, refit.converged


class Bootstrap(Displayed):
    """The result of `bootstrap`.

    Attributes:
        samples: The estimates, one row a refit and one column a parameter.
        std_errors: Their standard deviations; NaN for a fixed parameter.
        method: The method that was used: "paths", "blocks" or "model".
        seed: The seed that gives this result again.
        failed: The number of refits that failed.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(
        self, fit: Fit, diagnosis: Diagnosis, clusters: Clusters | None, seed: int, outcomes: Outcomes
    ) -> None:
        self._fit = fit
        self._clusters = clusters
        self.seed = seed
        self.method = clusters.method if clusters else "model"
        self.failed = len(outcomes.errors)
        names = fit.params.index
        refits = outcomes.values
        self.samples = pd.DataFrame([values for values, _ in refits.values()], list(refits), names, dtype=float)
        self._fixed = fit.solution.estimate.is_fixed
        with np.errstate(over="ignore", invalid="ignore"):
            self.std_errors = self.samples.std().mask(self._fixed).rename("std_error")
        self._freedom = clusters.freedom if clusters else np.full(len(names), max(diagnosis.innovations.freedom, 1))
        unfinished = sum(not converged for _, converged in refits.values())
        self.warnings = [*outcomes.warnings(), *self._doubts(diagnosis, unfinished)]

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Percentile intervals, in the columns ``lower`` and ``upper``.

        Each is stretched by Student's t over the normal quantile, for the number of clusters that it rests on.
        """
        tail = (1 - fraction("level", level)) / 2
        estimate = self._fit.solution.estimate
        bounds, _ = self._fit.solution.request.limits(estimate.domains)
        span = estimate.span
        ends = self.samples.quantile([tail, 1 - tail]).to_numpy().T.copy()
        stretch = stdtrit(self._freedom, tail) / ndtri(tail)
        for i, (domain, value) in enumerate(zip(estimate.domains, estimate.values, strict=True)):
            with np.errstate(all="ignore"):
                centre = domain.to_free(value, span)
                stretched = centre + stretch[i] * (domain.to_free(ends[i], span) - centre)
                pair = domain.from_free(stretched, span)
            ends[i] = np.clip(pair, *bounds.get(domain.name, (-math.inf, math.inf)))
        ends[self._fixed] = np.nan
        return pd.DataFrame(ends, self.samples.columns, ["lower", "upper"])

    def _doubts(self, diagnosis: Diagnosis, unfinished: int) -> Iterator[str]:
        if len(self.samples) < _ENOUGH_REFITS:
            yield f"With {len(self.samples)} refits the result is rough. Use 200 or more."
        if unfinished:
            yield f"{unfinished:,} of the refits did not converge; they count as they ended."
        if self._clusters is None:
            yield from model_warnings(diagnosis, "This method")
        # Enough equal clusters give one degree of freedom fewer than their number; one more is left for unequal ones.
        elif self._freedom[~self._fixed].min(initial=math.inf) < ENOUGH_PATHS - 2:
            yield (
                f"Some estimates rest on only a few of the {self._clusters.describe()}, so their standard errors are "
                "themselves uncertain. The intervals are widened for that."
            )
        with np.errstate(invalid="ignore"):
            central_range = self.samples.quantile(_CENTRAL[1]) - self.samples.quantile(_CENTRAL[0])
            far_off = self.std_errors > _FAR_OFF * central_range
        if far_off.any():
            listed = ", ".join(far_off.index[far_off])
            yield f"A few far-off refits set the standard error of {listed}. Prefer the interval."

    def _card(self) -> Card:
        errors = [self._fit.std_errors.rename("model_std_error"), self.std_errors]
        source = f"resampling {self._clusters.describe()}" if self._clusters else "simulating from the model"
        line = f"{len(self.samples):,} refits, {source}; seed {self.seed}. The intervals are 95%."
        return Card("Bootstrap", [line], pd.concat([self._fit.params, *errors, self.conf_int()], axis=1), self.warnings)
