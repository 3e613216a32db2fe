"""Where a fit or its answer is at odds with the data themselves, in plain sentences."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import bdtrc

from ..._clock import Array
from ..._display import figure, percent
from ..._thinning import even_indices, thinned
from ...data import SamplePaths
from ...data.grid import Mask
from ...passage import FirstPassage
from ...passage.law import PassageLaw
from ..likelihood.transitions import Index
from ..residuals.battery import Battery
from ..residuals.innovations import time_text
from .brownian import BrownianSolution
from .innovations import innovations_of
from .solution import Solution

_BAND = np.array([0.05, 0.5, 0.95])
#: The band is compared with at most so many times and paths, which gives its share of misses to a few percent.
_MOST_TIMES = 200
_MOST_PATHS = 2000
#: A reading within this share of the band is in it: at an exact start the band has no width.
_ROUNDING = 1e-6
#: A band can be so wide that it holds anything. So the median must also end within this factor of some reading, at
#: one of so many last times.
_FAR_OFF = 3.0
_LAST_TIMES = 3
#: The data contradict a chance if so many of the paths would pass, or fail to, less often than this.
_SURPRISE = 0.05
#: Paths share part of their noise, and readings have errors, so the share that passed must also be this far off.
_LEAST_DISAGREEMENT = 0.3
#: However few the paths, a chance under this of what half of them did is worth a warning.
_SMALL_CHANCE = 0.25


def of_band(solution: Solution) -> list[str]:
    """A warning if the fitted band misses most of the readings, or the median ends far from them."""
    paths = solution.paths
    rows = np.flatnonzero(~np.isnan(paths.values).all(axis=1))
    rows = np.union1d(thinned(rows, _MOST_TIMES), rows[-_LAST_TIMES:])
    u = paths.record.elapsed[rows]
    with np.errstate(all="ignore"):
        # The process's own band is the one that plots show, but it leaves out any measuring error.
        is_whole = isinstance(solution, BrownianSolution)
        band = solution.process.law.quantile(u[:, None], _BAND) if is_whole else solution.predict(u, _BAND)
    lower, median, upper = band.T
    values = paths.values[np.ix_(rows, even_indices(len(paths.names), _MOST_PATHS))]
    outside = (values < lower[:, None] * (1 - _ROUNDING)) | (values > upper[:, None] * (1 + _ROUNDING))
    missed = outside.sum() / max(np.count_nonzero(~np.isnan(values)), 1)
    lowest, highest = (end(paths.values[rows[-_LAST_TIMES:]], axis=1) for end in (np.nanmin, np.nanmax))
    last = median[-_LAST_TIMES:]
    if np.all((last > _FAR_OFF * highest) | (last < lowest / _FAR_OFF)):
        nearest = np.clip(last[-1], lowest[-1], highest[-1])
        fault = f"its median ends at {figure(last[-1])}, where the nearest reading is {figure(nearest)}"
    elif missed > 1 / 2 and not solution.is_noiseless:
        fault = f"its 90% band misses {missed:.0%} of the readings"
    else:
        return []
    return [f"This fit contradicts the data: {fault}. {_remedy(solution.model)}"]


def of_noise(solution: Solution) -> list[str]:
    """For a fit with the papers' noise, a warning if the data fail the checks of `diagnose`."""
    if not isinstance(solution, BrownianSolution):
        return []
    failed = Battery(innovations_of(solution)).failed
    if not failed:
        return []
    return [
        f"The data fail this model's checks of: {', '.join(failed)}. So its errors, bands and passage times may be "
        "wrong. Try the model 'auto', whose noise is that of real data."
    ]


def of_passage(solution: Solution, passage: FirstPassage) -> list[str]:
    """A warning if the chance of passing cannot be squared with how many of the observed paths did.

    A process that is given a start of its own is compared with the paths that had that value then.
    """
    paths = solution.paths
    law = passage.law
    elapsed = paths.record.elapsed
    rows = np.flatnonzero(elapsed >= law.start)
    if rows.size < 2:
        return []
    process = solution.process
    start = law.barrier.diffusion.x0
    alike = np.ones(len(paths.names), dtype=bool)
    if law.start != process.law.start or not math.isclose(start, process.law.quantile(np.array([law.start]), 0.5)[0]):
        alike = np.isclose(paths.values[rows[0]], start, atol=0.0) & math.isclose(elapsed[rows[0]], law.start)
        process = process.given(start, law.clock.at(law.start))
    # A boundary need not be defined after the horizon, but a level is.
    is_level = not callable(passage.level)
    within = elapsed[rows] <= law.end * (1 + _ROUNDING)
    with np.errstate(all="ignore"):
        log_level = np.log(law.boundary(elapsed[rows] if is_level else np.minimum(elapsed[rows], law.end)))
    beyond = readings_beyond(paths, log_level, law.barrier.upward, rows)[:, alike]

    found = _against_paths(solution, law, rows[within], beyond[within], alike)
    if not found and is_level and not within.all() and _is_small(law.probability, np.asarray(beyond.any(axis=0))):
        # The horizon ends before the paths passed. The fit may yet say that they never would.
        later = process.first_passage(passage.level, paths.times[-1]).law
        found = _against_paths(solution, later, rows, beyond, alike)
    return found


def _against_paths(solution: Solution, law: PassageLaw, rows: Index, beyond: Mask, columns: Mask) -> list[str]:
    """``beyond`` says which readings of these ``rows`` and ``columns`` are past the level."""
    if rows.size == 0:
        return []
    paths = solution.paths
    last = paths.record.elapsed[rows[-1]]
    claimed = float(law.cdf(last))
    passed = np.asarray(beyond.any(axis=0))
    # A path that stopped early may have passed unseen, so it counts against neither a small chance nor a large one.
    failed = ~passed & ~np.isnan(paths.values[rows[-1], columns])
    if not (_is_small(claimed, passed) or _is_surprising(passed, claimed) or _is_surprising(failed, 1 - claimed)):
        return []
    did = f"{passed.sum():,} of the {passed.size:,} observed paths did"
    if passed.size == 1:
        did = f"the observed path did{'' if passed.any() else ' not'}"
    by = f"{'' if law.clock.dated else 'time '}{time_text(paths, last)}"
    return [
        f"This answer contradicts the data: its chance of reaching the level by {by} is {percent(claimed)}, but {did}. "
        + _remedy(solution.model)
    ]


def _is_small(probability: float, passed: Mask) -> bool:
    """Whether ``probability`` is a small chance of what half of the paths did, or more."""
    return bool(probability < _SMALL_CHANCE and 2 * passed.sum() >= max(passed.size, 1))


def readings_beyond(paths: SamplePaths, log_level: Array, rising: bool, rows: Index | slice = slice(None)) -> Mask:
    """For each of ``rows`` and each path: whether the reading is known to be at or beyond the level of that row."""
    record = paths.record
    logs = np.log(paths.values[rows])
    if not rising:
        lowest = logs if record.limits is None else np.fmin(logs, np.log(record.limits[rows]))
        return np.asarray(lowest <= log_level[:, None])
    if record.saturated is not None:  # The instrument's range reaches at least to the highest value that it read.
        logs = np.where(record.saturated[rows], np.log(np.nanmax(paths.values)), logs)
    return np.asarray(logs >= log_level[:, None])


def _is_surprising(events: Mask, probability: float) -> bool:
    """Whether far more of ``events`` happened than a chance of ``probability`` would give."""
    if not events.any() or events.mean() - probability < _LEAST_DISAGREEMENT:
        return False
    return bool(bdtrc(events.sum() - 1, events.size, min(max(probability, 0.0), 1.0)) < _SURPRISE)


def _remedy(model: str) -> str:
    if model == "auto":
        return "Even the model 'auto' does not follow them: go by the observed paths, or fit them in groups."
    return "Try the model 'auto'."
