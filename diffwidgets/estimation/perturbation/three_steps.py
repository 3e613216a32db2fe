"""The three-step estimation of a perturbed Richards process, which assumes no form for C."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Times
from ..._errors import InputError, choice, positive
from ..._limits import Limit
from ...data import SamplePaths
from ..diagnostics.arguments import brownian_solution
from ..fitting.fit import fit
from ..fitting.result import Fit
from ..likelihood.transitions import Transitions, as_paths
from ..optimisers import OPTIMISERS
from ..runner import Status, drain
from .three_steps_result import ThreeStepFit, ThreeSteps
from .three_steps_spline import MeanSpline

_THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_CANDIDATES = Limit(1000, "values", "Try a coarser list.")
#: The paths are held out in this many turns, so it takes as many paths.
_FOLDS = 4
#: Five for the early fit, and three for the switch and what follows it.
_LEAST_TIMES = 8
#: An estimate within these shares of its lower and its upper bound has stopped at it.
_AT_LOWER = 1e-5
_AT_UPPER = 1e-9


def fit_three_steps(
    paths: SamplePaths | pd.DataFrame,
    p: float | Sequence[float] | None = None,
    switch: str = "formula",
    *,
    inflection: Times = None,
    method: str = "auto",
    seed: Any = None,
    progress: bool = True,
) -> ThreeStepFit:
    """Estimate a perturbed Richards process in three steps, assuming no form for the perturbation C.

    1. A spline through the sample mean gives the first inflection, and the threshold S: 1 + p times the level there.
       A plain Richards process is fitted to the data up to when the spline reaches S.
    2. The switch time t* follows from that fit.
    3. With m the log of the sample mean over the plain mean, Ĉ(t) = m′(t) (η + kᵗ) / (kᵗ |log k|) after t*.

    This is Procedure 1 of Di Crescenzo, Paraggio and Torres-Ruiz, "A Bertalanffy-Richards growth model perturbed by
    a time-dependent pattern". For a C of a given form, with standard errors, use `fit` with "perturbed-richards".

    Args:
        paths: `SamplePaths`, or a DataFrame indexed by time with one path a column.
        p: The threshold, or a list to choose from; by default 0.1, 0.2 and so on to 1. With four paths or more the
            choice is by the error on held-out paths, and otherwise by the error against the sample mean.
        switch: "formula" takes the time at which the fitted curve reaches 1 + p times its own inflection level.
            "passage" takes the mean time at which the fitted process first reaches S.
        inflection: The time of the first inflection, in place of the one that the spline shows.
        method: The optimiser for step 1, as in `fit`.
        seed: Seeds a random optimiser.
        progress: Whether a call that takes more than two seconds shows a bar on stderr.

    >>> from diffwidgets import LognormalProcess, PerturbedRichards
    >>> process = LognormalProcess(PerturbedRichards(q=2, k=0.5, eta=0.2, p=0.5), sigma=0.01, x0=2)
    >>> paths = process.simulate(np.linspace(0, 10, 51), n_paths=25, seed=1)
    >>> round(fit_three_steps(paths, p=0.5).switch_time, 1)
    4.5
    """
    paths = _with_values(as_paths(paths))
    candidates = _thresholds(p)
    choice("switch", switch, ("formula", "passage"))
    choice("method", method, OPTIMISERS)
    if len(paths.record.elapsed) < _LEAST_TIMES:
        raise InputError(
            f"The paths have {len(paths.record.elapsed)} times, too few for an early fit and a perturbation after it. "
            f"Give values at {_LEAST_TIMES} times or more."
        )
    spline = MeanSpline(paths, None if inflection is None else _inside(paths, inflection))
    fitter = partial(_within_bounds, method=method, seed=seed)
    take_steps = partial(ThreeSteps, paths, spline, switch=switch, fitter=fitter)
    results, refusals, table = drain(_try_each(candidates, take_steps), progress=progress)
    if not results:
        first = refusals[candidates[0]]
        raise InputError(first if len(candidates) == 1 else f"No value of p can be used. The first: {first}")
    criterion = "held_out" if table["held_out"].notna().any() else "rae"
    # The default list is meant to run past what the data allow, so what it loses is no news.
    return ThreeStepFit(results[table[criterion].idxmin()], table, {} if p is None else refusals)


class _Trials(NamedTuple):
    """By threshold: its steps, or why they cannot be taken; and `ThreeStepFit.choices`."""

    results: dict[float, ThreeSteps]
    refusals: dict[float, str]
    table: pd.DataFrame


def _try_each(candidates: list[float], take_steps: Callable[[float], ThreeSteps]) -> Generator[Status, None, _Trials]:
    """Take the steps for each threshold, which is the first half of the work, and then score those that allow it."""
    results = {}
    refusals = {}
    for done, p in enumerate(candidates):
        yield Status("Three steps", done / len(candidates) / 2, f"fitting p = {p:g}")
        try:
            results[p] = take_steps(p)
        except InputError as error:
            refusals[p] = str(error)
    table = pd.DataFrame(np.nan, pd.Index(candidates, name="p"), ["t_star", "rae", "held_out"])
    for done, (p, steps) in enumerate(results.items()):
        yield Status("Three steps", (1 + done / len(results)) / 2, f"scoring p = {p:g}")
        can_hold_out = len(results) > 1 and len(steps.paths.names) >= _FOLDS
        table.loc[p] = steps.t_star, steps.rae, _held_out(steps) if can_hold_out else math.nan
    return _Trials(results, refusals, table)


def _with_values(paths: SamplePaths) -> SamplePaths:
    """Without any path whose readings are all below the limit."""
    has_values = ~np.isnan(paths.values).all(axis=0)
    return paths if has_values.all() else paths.record.subset(columns=has_values)


def _thresholds(p: Any) -> list[float]:
    given = _THRESHOLDS if p is None else np.ravel(np.asarray(p, dtype=object)).tolist()
    if not given:
        raise InputError("p is an empty list. Give a threshold such as 0.5, or several to choose from.")
    _CANDIDATES.check("The list of p", len(given))
    return sorted({positive("p", one) for one in given})


def _inside(paths: SamplePaths, inflection: Times) -> float:
    clock = paths.record.clock
    u = clock.elapsed(inflection, "inflection")
    if u.ndim or not 0 < u < paths.record.elapsed[-1]:
        raise InputError(
            f"inflection is {inflection}, but it is one moment inside the data. "
            f"Give a time between {clock.text(0)} and {clock.text(paths.record.elapsed[-1])}."
        )
    return float(u)


def _within_bounds(window: SamplePaths, bounds: dict[str, tuple[float, float]], method: str, seed: Any) -> Fit:
    """The search of step 1 within the spline's bounds; if they shut the maximum out, a search without them."""
    search: Callable[..., Fit] = partial(fit, window, "richards", seed=seed, progress=False)
    if all(low < high for low, high in bounds.values()):
        found = search(method=method, bounds=bounds)
        values = found.params
        if all(low * (1 + _AT_LOWER) < values[name] < high * (1 - _AT_UPPER) for name, (low, high) in bounds.items()):
            return found
    return search(method=method)


def _held_out(steps: ThreeSteps) -> float:
    """The root mean square error of the held-out paths' log steps, per root of time: σ for a perfect curve.

    Each fold is left out of the early fit and of Ĉ in turn. NaN if the steps cannot be taken without one of them.
    """
    u = steps.paths.record.elapsed
    values = steps.paths.values
    fold = np.arange(values.shape[1]) % _FOLDS
    squares = 0.0
    count = 0
    for left_out in range(_FOLDS):
        try:
            kept = SamplePaths(u, values[:, fold != left_out])
            if len(kept.times) < len(u):
                continue  # Only this fold reaches an end of the data, so the others cannot predict it.
            spline = MeanSpline(kept, steps.spline.inflection)
            trained = ThreeSteps(
                kept, spline, steps.p, steps.switch, lambda window, _: Fit(steps.early_fit.solution.refit(window))
            )
        except InputError:
            return math.nan
        unseen = SamplePaths(u, values[:, fold == left_out])
        data = Transitions(unseen)
        if data.n:
            growth = data.across(trained.curve.log_growth(data.u + unseen.times[0]))
            expected, _ = brownian_solution(trained.early_fit).noise.log_law(growth, data.step)
            squares += data.scatter + float((data.mean - expected) ** 2 @ data.weight)
            count += data.n
    return math.sqrt(squares / count) if count else math.nan
