"""Simulation studies: simulate, refit, and tabulate how well the truth is found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Times
from .._display import Card, Displayed
from .._errors import InputError, fraction, whole
from ..estimation.runner import TASKS, Outcomes, Steps, drain, root_seed, run
from ..processes.lognormal import LognormalProcess
from .study_design import Estimates, Estimator, Setting, grid_of, setting_of

_ROWS_SHOWN = 40
#: With fewer replications, a coverage of 95% has a standard error of over two points.
_ENOUGH_FOR_COVERAGE = 100
_ESTIMATE_COLUMNS = {
    "setting": int,
    "replication": int,
    "parameter": object,
    "true": float,
    "estimate": float,
    "lower": float,
    "upper": float,
    "converged": bool,
}


def study(
    process: LognormalProcess,
    times: Times,
    n_paths: int = 1,
    *,
    vary: Mapping[str, Any] | Sequence[Mapping[str, Any]] | pd.DataFrame | None = None,
    replications: int = 100,
    estimator: str | Estimator = "fit",
    options: Mapping[str, Any] | None = None,
    level: float = 0.95,
    seed: Any = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Study:
    """Simulate from a known process, estimate it, and tabulate bias, error and coverage over a grid of settings.

    A replication that fails is counted and shown. An interrupt returns what is finished, evenly over the settings.

    Args:
        process: The truth.
        times: The times of observation, from the process's ``t0`` on.
        n_paths: The number of paths in each data set.
        vary: Lists by name, of which every combination is a setting; or a table or a list with one setting a row.
            The names are the curve's parameters, ``sigma``, ``x0``, ``x0_sigma``, those of the process's ``noise``,
            ``n_paths``, and ``n_times`` for so many even times over the same span.
        replications: The number of data sets for each setting.
        estimator: "fit" fits the true family and degree, with ``noise="auto"`` if the process has more noise than σ.
            "three-steps" is `fit_three_steps`, given the true p. Or a function from `SamplePaths` to a fit, or to a
            dict of numbers or of (estimate, lower, upper).
        options: Arguments for "fit" or "three-steps", such as ``{"method": "annealing"}``.
        level: The level of the intervals whose coverage is counted.
        seed: The same seed gives the same result with any number of workers.
        n_jobs: The number of worker processes; -1 is every core. None follows ``joblib.parallel_config``, which can
            send the work to a Dask cluster.
        progress: Whether a study that takes more than two seconds shows a bar on stderr.

    >>> import diffwidgets as dw
    >>> process = dw.LognormalProcess(dw.Gompertz(m=1, beta=0.5), sigma=0.05)
    >>> result = dw.study(process, range(11), vary={"n_paths": [2, 50]}, replications=20, seed=1)
    >>> rmse = result.table["rmse"]
    >>> bool(rmse[50, "m"] < rmse[2, "m"] / 2)
    True
    """
    steps = study_steps(
        process,
        times,
        n_paths,
        vary=vary,
        replications=replications,
        estimator=estimator,
        options=options,
        level=level,
        seed=seed,
        n_jobs=n_jobs,
    )
    return drain(steps, progress=progress)


def study_steps(
    process: LognormalProcess,
    times: Times,
    n_paths: int = 1,
    *,
    vary: Any = None,
    replications: int = 100,
    estimator: str | Estimator = "fit",
    options: Mapping[str, Any] | None = None,
    level: float = 0.95,
    seed: Any = None,
    n_jobs: int | None = None,
) -> Steps[Study]:
    """`study`, one replication at a time."""
    if not isinstance(process, LognormalProcess):
        raise InputError(f"process is a {type(process).__name__}. Give a LognormalProcess, such as fit.process.")
    if not isinstance(options, Mapping | None):
        raise InputError(f"options is {options!r}, but they go by name. Give a dict such as {{'method': 'vns'}}.")
    grid = grid_of(vary)
    level = fraction("level", level)
    root = root_seed(seed)
    replications = whole("replications", replications)
    TASKS.check("The study", len(grid) * replications)
    settings = [setting_of(process, times, n_paths, changes, estimator, options or {}) for changes in grid]
    tasks = [(settings[place], place, turn) for turn in range(replications) for place in range(len(grid))]
    collect = partial(Study, grid, [setting.truth for setting in settings], level, root)
    return run(partial(_replicate, level, root), tasks, collect, "replications", n_jobs)


def _replicate(level: float, seed: int, task: tuple[Setting, int, int]) -> tuple[Estimates, bool]:
    setting, place, turn = task
    return setting.replicate(level, seed, place, turn)


class Study(Displayed):
    """The result of `study`.

    Attributes:
        table: One row for each setting and parameter, indexed by what was varied and then the parameter: the ``true``
            value; the ``mean`` estimate; its ``bias``, with the standard error that the simulation leaves in it
            (``bias_se``); the ``relative_error`` |bias / true|; the root mean square error of one estimate
            (``rmse``); the ``coverage`` of the intervals; and the number of ``replications`` that these rest on.
        settings: What was varied, one row a setting, numbered from 1.
        estimates: Every ``estimate`` with its interval (``lower``, ``upper``), by ``setting``, ``replication`` and
            ``parameter``, and whether its search ``converged``.
        failures: The ``setting``, ``replication`` and ``message`` of each replication that failed.
        failed: Their number.
        seed: The seed that gives this result again.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(
        self, grid: list[dict[str, Any]], truths: list[dict[str, float]], level: float, seed: int, outcomes: Outcomes
    ) -> None:
        self.seed = seed
        self._level = level
        self.settings = pd.DataFrame(grid, pd.RangeIndex(1, len(grid) + 1, name="setting"))
        self.estimates = _estimates(outcomes, truths)
        failures = [(*_numbered(place, len(grid)), message) for place, message in outcomes.errors.items()]
        self.failures = pd.DataFrame(failures, columns=["setting", "replication", "message"])
        self.failed = len(failures)
        self.table = _indexed_by_values(summary_by_setting(self), self.settings)
        self.warnings = outcomes.warnings()
        if unfinished := sum(not converged for _, converged in outcomes.values.values()):
            self.warnings.append(f"{unfinished:,} of the searches did not converge; they count as they ended.")
        if self.table["replications"].min() < _ENOUGH_FOR_COVERAGE and self.table["coverage"].notna().any():
            self.warnings.append(
                f"With fewer than {_ENOUGH_FOR_COVERAGE} replications of a setting, its coverage is rough."
            )

    def _card(self) -> Card:
        lines = [
            f"{finished_replications(self):,} replications over {len(self.settings):,} setting(s), "
            f"{self.failed:,} failed; seed {self.seed}. The coverage is that of {100 * self._level:g}% intervals."
        ]
        if len(self.table) > _ROWS_SHOWN:
            lines.append(f"Shown are {_ROWS_SHOWN} of the {len(self.table):,} rows of .table.")
        return Card("Simulation study", lines, self.table.head(_ROWS_SHOWN), self.warnings)


def finished_replications(result: Study) -> int:
    """How many replications have ended, the failed ones included."""
    return len(result.estimates.drop_duplicates(["setting", "replication"])) + result.failed


def summary_by_setting(result: Study) -> pd.DataFrame:
    """`Study.table`, indexed by the number of the setting and the parameter."""
    each = result.estimates.sort_values("setting", kind="stable")
    true = each["true"]
    judged = each[["true", "lower", "upper"]].notna().all(axis=1)
    with np.errstate(over="ignore", invalid="ignore"):
        each = each.assign(
            square=(each["estimate"] - true) ** 2,
            covered=true.between(each["lower"], each["upper"]).astype(float).where(judged),
        )
        groups = each.groupby(["setting", "parameter"], sort=False)
        true = groups["true"].first()
        mean = groups["estimate"].mean()
        columns = {
            "true": true,
            "mean": mean,
            "bias": mean - true,
            "bias_se": groups["estimate"].sem(),
            "relative_error": (mean / true.where(true != 0) - 1).abs(),
            "rmse": np.sqrt(groups["square"].mean()),
            "coverage": groups["covered"].mean(),
            "replications": groups["estimate"].count(),
        }
    return pd.DataFrame(columns)


def _numbered(place: int, n_settings: int) -> tuple[int, int]:
    """The setting and the replication of a task, each counted from 1. The tasks go round the settings in turn."""
    turn, setting = divmod(place, n_settings)
    return setting + 1, turn + 1


def _estimates(outcomes: Outcomes, truths: list[dict[str, float]]) -> pd.DataFrame:
    rows = []
    for place, (estimates, converged) in outcomes.values.items():
        setting, replication = _numbered(place, len(truths))
        truth = truths[setting - 1]
        for name, found in estimates.items():
            rows.append((setting, replication, name, truth.get(name, np.nan), *found, converged))
    return pd.DataFrame(rows, columns=list(_ESTIMATE_COLUMNS)).astype(_ESTIMATE_COLUMNS)


def _indexed_by_values(summary: pd.DataFrame, settings: pd.DataFrame) -> pd.DataFrame:
    """``summary`` with the values that were varied in the place of each setting's number."""
    numbers = summary.index.get_level_values("setting")
    parameters = summary.index.get_level_values("parameter")
    varied = [pd.Index(settings.loc[numbers, name]) for name in settings]
    return summary.set_axis(pd.MultiIndex.from_arrays([*varied, parameters]) if varied else parameters)
