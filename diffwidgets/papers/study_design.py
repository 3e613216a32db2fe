"""What a study simulates, and how it estimates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Array, Times
from .._errors import InputError, choice, whole
from .._limits import DEGREE, SIMULATED_POINTS
from ..curves import FAMILIES, Curve
from ..curves.perturbed.richards import PerturbedRichards
from ..data import SamplePaths
from ..estimation.fitting.fit import fit, fit_steps
from ..estimation.fitting.request import degree_of
from ..estimation.fitting.result import Fit
from ..estimation.perturbation.three_steps import fit_three_steps
from ..estimation.perturbation.three_steps_result import ThreeStepFit
from ..estimation.runner import TASKS, root_seed, stream
from ..noise import Brownian
from ..processes.lognormal import LognormalProcess
from ..processes.noise_settings import SETTINGS, TIME_SCALES

Estimator = Callable[[SamplePaths], Any]
#: By name: the estimate, and the ends of its interval (NaN if it has none).
Estimates = dict[str, tuple[float, float, float]]
_OF_THE_PROCESS = ("sigma", "x0", "x0_sigma")
_OF_THE_DATA = ("n_paths", "n_times")
_FIT_OPTIONS = ("model", "degree", "method", "start", "fixed", "bounds", "polish", "options", "noise")
_THREE_STEP_OPTIONS = ("p", "switch", "inflection", "method")
#: These depend on which time counts as the end. A fit takes the end of its data, so it estimates other quantities.
_TIED_TO_THE_SPAN = ("span", "start_sd", "end_sd")


@dataclass(frozen=True)
class Setting:
    """One cell of the grid. ``estimator`` takes the paths and a seed."""

    process: LognormalProcess
    times: Times
    n_paths: int
    estimator: Callable[[SamplePaths, int], Any]
    truth: dict[str, float]

    def replicate(self, level: float, seed: int, *key: int) -> tuple[Estimates, bool]:
        """The estimates from one simulated data set, and whether the search converged."""
        rng = stream(seed, *key)
        found = self.estimator(self.process.simulate(self.times, self.n_paths, rng), root_seed(rng))
        search = found.early_fit if isinstance(found, ThreeStepFit) else found
        return estimates_of(found, level), not isinstance(search, Fit) or search.converged


def estimates_of(found: Any, level: float) -> Estimates:
    if isinstance(found, Fit | ThreeStepFit):
        intervals = (found if isinstance(found, Fit) else found.early_fit).conf_int(level)
        ends = dict(zip(intervals.index, intervals.to_numpy().tolist(), strict=True))
        found = {name: (value, *ends.get(name, (math.nan, math.nan))) for name, value in found.params.items()}
    try:
        rows = {str(name): np.array(value, dtype=float).ravel().tolist() for name, value in found.items()}
    except (AttributeError, TypeError, ValueError):
        rows = {}
    if not rows or any(len(row) not in (1, 3) for row in rows.values()):
        raise InputError(
            f"The estimator returned a {type(found).__name__} that holds no estimates. Return a fit, or a dict "
            "from each name to a number or to (estimate, lower, upper)."
        )
    return {name: (row[0], *(row[1:] or (math.nan, math.nan))) for name, row in rows.items()}


def grid_of(vary: Any) -> list[dict[str, Any]]:
    """The settings: every combination of a mapping's lists, or the rows of a table or a list."""
    if vary is None:
        return [{}]
    if isinstance(vary, Mapping):
        lists = [
            list(each) if isinstance(each, Iterable) and not isinstance(each, str) else [each] for each in vary.values()
        ]
        TASKS.check("The grid", math.prod(map(len, lists)))
        rows = [dict(zip(vary, values, strict=True)) for values in itertools.product(*lists)]
    else:
        rows = vary.to_dict("records") if isinstance(vary, pd.DataFrame) else vary
    if not (isinstance(rows, list | tuple) and rows and all(isinstance(row, Mapping) for row in rows)):
        raise InputError(f"vary is {vary!r}, which holds no settings. Give a dict such as {{'sigma': [0.01, 0.05]}}.")
    if any(row.keys() != rows[0].keys() for row in rows):
        raise InputError("The settings in vary name different things. Give each of them the same names.")
    return [dict(row) for row in rows]


def setting_of(
    process: LognormalProcess,
    times: Times,
    n_paths: int,
    changes: Mapping[str, Any],
    estimator: str | Estimator,
    options: Mapping[str, Any],
) -> Setting:
    """The setting with ``changes`` made. What would fail in every replication is refused here."""
    for name in changes:
        choice("A name in vary", name, [*process.curve.params, *_OF_THE_PROCESS, *SETTINGS, *_OF_THE_DATA])
    u = _elapsed_times(process, times)
    n_paths = whole("n_paths", changes.get("n_paths", n_paths))
    n_times = whole("n_times", changes.get("n_times", u.size), least=2)
    SIMULATED_POINTS.check("Each simulation", n_paths * n_times)
    if "n_times" in changes:
        u = np.linspace(0, u[-1], n_times)
    process = _changed(process, changes)
    times = process.law.clock.at(u)
    truth = _truth(process)
    if callable(estimator):
        if options:
            raise InputError("options is given, but your own estimator takes only the paths. Bind them to it.")
        return Setting(process, times, n_paths, partial(_own, estimator), truth)
    if choice("estimator", estimator, ("fit", "three-steps")) == "three-steps":
        arguments = _three_step_arguments(process.curve, options)
        return Setting(process, times, n_paths, partial(_in_three_steps, arguments), truth)
    arguments, truth = _fit_arguments(process, options)
    fit_steps(process.simulate(times, n_paths, seed=0), **arguments)  # It checks the arguments, and searches nothing.
    return Setting(process, times, n_paths, partial(_by_fit, arguments), truth)


def _elapsed_times(process: LognormalProcess, times: Times) -> Array:
    u = np.atleast_1d(process.law.elapsed(times))
    if u.ndim != 1 or u.size < 2 or u[0] != 0 or np.any(np.diff(u) <= 0):
        raise InputError(
            f"times must be a rising list that begins at the process's t0, {process.law.clock.text(0)}, because a fit "
            "counts time from its first observation. Give such a list, or move t0."
        )
    return u


def _changed(process: LognormalProcess, changes: Mapping[str, Any]) -> LognormalProcess:
    curve = process.curve.replace(**{name: changes[name] for name in process.curve.params if name in changes})
    law = {name: changes.get(name, getattr(process, name)) for name in _OF_THE_PROCESS}
    noise = process.noise | {name: changes[name] for name in SETTINGS if name in changes}
    return LognormalProcess(curve, t0=process.t0, noise=noise, **law)


def _truth(process: LognormalProcess) -> dict[str, float]:
    truth = process.curve.params | _true_noise(process)
    if isinstance(process.curve, PerturbedRichards):
        truth["p"] = process.curve.p
    return truth


def _true_noise(process: LognormalProcess) -> dict[str, float]:
    sizes = {name: size for name, size in process.noise.items() if name not in _TIED_TO_THE_SPAN}
    if "size_sd" in sizes:  # A fit cannot tell it from the spread of a lognormal start.
        sizes["size_sd"] = math.hypot(sizes["size_sd"], process.x0_sigma)
    return Brownian(process.sigma).params | sizes


def _three_step_arguments(curve: Curve, options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(curve, PerturbedRichards):
        raise InputError(f"The three steps estimate a PerturbedRichards curve, not {curve!r}. Use 'fit'.")
    for name in options:
        choice("An option of the three steps", name, _THREE_STEP_OPTIONS)
    return {"p": curve.p, **options}


def _fit_arguments(process: LognormalProcess, options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, float]]:
    """The arguments of `fit`, and the true values of what it estimates. Another family shares only the noise."""
    for name in options:
        choice("An option of fit", name, _FIT_OPTIONS)
    if process.noise.keys() - TIME_SCALES:
        options = {"noise": "auto", **options}
    curve = process.curve
    model = options.get("model", curve)
    if model != curve.family.name and type(model) is not type(curve):
        return dict(options), _true_noise(process)
    arguments = {**_own_family(curve), **options}
    if isinstance(model, Curve) and "model" in options:
        arguments["degree"] = options.get("degree", "auto")
    truth = _truth(process)
    if curve.family.has_degree:  # A polynomial of higher degree is the true one with further coefficients of 0.
        truth = {f"beta{power}": 0.0 for power in range(1, DEGREE.most + 1)} | truth
    return arguments, truth


def _own_family(curve: Curve) -> dict[str, Any]:
    """The family by name, so that the search knows nothing of the truth; the curve itself if no name says it all."""
    if curve.family.name in FAMILIES and curve.family.name not in ("custom", "exogenous"):
        degree = degree_of(curve)
        if curve.family.default(1.0, degree or 1).family.formula == curve.family.formula:
            return {"model": curve.family.name, "degree": degree or "auto"}
    return {"model": curve}


def _own(estimator: Estimator, paths: SamplePaths, seed: int) -> Any:
    return estimator(paths)


def _by_fit(arguments: dict[str, Any], paths: SamplePaths, seed: int) -> Fit:
    return fit(paths, **arguments, seed=seed, progress=False)


def _in_three_steps(arguments: dict[str, Any], paths: SamplePaths, seed: int) -> ThreeStepFit:
    return fit_three_steps(paths, **arguments, seed=seed, progress=False)
