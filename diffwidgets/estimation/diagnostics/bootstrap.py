"""Standard errors and intervals from refitting resampled data."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from ..._clock import Array
from ..._display import Card, Displayed
from ..._errors import InputError, choice, fraction, whole
from ...data import SamplePaths
from ..fitting.request import SIGMA
from ..fitting.result import Fit
from ..runner import TASKS, Outcomes, Steps, drain, root_seed, run, stream
from .clusters import ENOUGH_PATHS, Clusters
from .diagnosis import Diagnosis
from .residuals import Residuals, checked_fit

METHODS = ("auto", "paths", "blocks", "model")


def bootstrap(
    fit: Fit, replications: int = 200, *, method: str = "auto", seed: Any = None, n_jobs: int | None = None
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

    >>> import diffwidgets as dw
    >>> paths = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.05).simulate(range(20), n_paths=30, seed=1)
    >>> result = dw.bootstrap(dw.fit(paths, "logistic"), 50, seed=1)
    >>> result.method, bool(result.conf_int().lower["c"] < 0.5 < result.conf_int().upper["c"])
    ('paths', True)
    """
    return drain(bootstrap_steps(fit, replications, method=method, seed=seed, n_jobs=n_jobs))


def bootstrap_steps(
    fit: Fit, replications: int = 200, *, method: str = "auto", seed: Any = None, n_jobs: int | None = None
) -> Steps[Bootstrap]:
    """`bootstrap`, one refit at a time."""
    replications = whole("replications", replications, least=2)
    TASKS.check("The bootstrap", replications)
    diagnosis = Diagnosis(checked_fit(fit))
    clusters, root = _clusters(diagnosis, choice("method", method, METHODS)), root_seed(seed)
    work = partial(_refit, diagnosis._steps, clusters, root)
    return run(work, range(replications), partial(Bootstrap, diagnosis, clusters, root), "refits", n_jobs)


def _clusters(diagnosis: Diagnosis, method: str) -> Clusters | None:
    if method == "model":
        return None
    if method == "auto":
        clusters = max(diagnosis._clusters, key=lambda option: np.nansum(np.log(option.inflation + 1e-300)))
    else:
        clusters = Clusters(diagnosis._steps, method)
    if clusters.sizes.size < 3:
        other = "'blocks' or 'model'" if method == "paths" else "'model'"
        raise InputError(f"The data has only {clusters.describe()}, too few to resample. Give method={other}.")
    return clusters


def _refit(residuals: Residuals, clusters: Clusters | None, seed: int, replication: int) -> tuple[Array, bool]:
    rng, paths, size = stream(seed, replication), residuals.paths, residuals.z.size
    if clusters is None:
        z = rng.standard_normal(size) * math.sqrt(size / max(residuals.freedom, 1))
    else:
        z = clusters.draw(rng)
    change = np.zeros(paths.values.shape)
    change[residuals.row, residuals.path] = residuals.process.sigma * np.sqrt(residuals.duration) * (z - residuals.z)
    refit = residuals.fit._refit(SamplePaths(paths.times, paths.values * np.exp(change.cumsum(axis=0)), paths.names))
    return np.array([*refit._curve._values, refit._sigma]), refit.converged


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

    def __init__(self, diagnosis: Diagnosis, clusters: Clusters | None, seed: int, outcomes: Outcomes) -> None:
        self._fit, self._clusters, self.seed = diagnosis._fit, clusters, seed
        self.method = clusters.method if clusters else "model"
        self.failed = len(outcomes.errors)
        names, refits = self._fit._names, outcomes.values
        self.samples = pd.DataFrame([values for values, _ in refits.values()], list(refits), names, dtype=float)
        self._fixed = np.isin(names, list(self._fit._problem.fixed))
        with np.errstate(over="ignore", invalid="ignore"):
            self.std_errors = self.samples.std().mask(self._fixed).rename("std_error")
        self._freedom = clusters.freedom if clusters else np.full(len(names), max(diagnosis._steps.freedom, 1))
        self.warnings = outcomes.warnings()
        if len(refits) < 100:
            self.warnings.append(f"With {len(refits)} refits the result is rough. Use 200 or more.")
        if unfinished := sum(not converged for _, converged in refits.values()):
            self.warnings.append(f"{unfinished:,} of the refits did not converge; they count as they ended.")
        if clusters is None:
            self.warnings += diagnosis._caution("This method assumes")
        elif self._freedom[~self._fixed].min(initial=math.inf) < ENOUGH_PATHS - 2:
            self.warnings.append(
                f"Some estimates rest on only a few of the {clusters.describe()}, so their standard errors are "
                "themselves uncertain. The intervals are widened for that."
            )
        with np.errstate(invalid="ignore"):
            wild = self.std_errors > 3 * (self.samples.quantile(0.84) - self.samples.quantile(0.16))
        if wild.any():
            listed = ", ".join(wild.index[wild])
            self.warnings.append(f"A few far-off refits set the standard error of {listed}. Prefer the interval.")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Percentile intervals, in the columns ``lower`` and ``upper``.

        Each is stretched by Student's t over the normal quantile, for the number of clusters that it rests on.
        """
        tail, problem = (1 - fraction("level", level)) / 2, self._fit._problem
        ends = self.samples.quantile([tail, 1 - tail]).to_numpy().T.copy()
        stretch = stdtrit(self._freedom, tail) / ndtri(tail)
        for i, (domain, value) in enumerate(zip((*problem.curve._domains, SIGMA), self._fit.params, strict=True)):
            with np.errstate(all="ignore"):
                centre, free = domain.to_free(value, problem.data.span), domain.to_free(ends[i], problem.data.span)
                pair = domain.from_free(centre + stretch[i] * (free - centre), problem.data.span)
            ends[i] = np.nan if self._fixed[i] else np.clip(pair, *problem.range_of(domain.name))
        return pd.DataFrame(ends, self._fit._names, ["lower", "upper"])

    def _card(self) -> Card:
        errors = [self._fit.std_errors.rename("model_std_error"), self.std_errors]
        source = f"resampling {self._clusters.describe()}" if self._clusters else "simulating from the model"
        line = f"{len(self.samples):,} refits, {source}; seed {self.seed}. The intervals are 95%."
        return Card("Bootstrap", [line], pd.concat([self._fit.params, *errors, self.conf_int()], axis=1), self.warnings)
