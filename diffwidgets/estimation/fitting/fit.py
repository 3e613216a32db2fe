"""Maximum likelihood: `fit`, and the generator behind it."""

from __future__ import annotations

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..._errors import choice, generator
from ...curves import Curve
from ...data import SamplePaths
from ..likelihood.problem import Step
from ..likelihood.transitions import Transitions, as_paths
from ..optimisers import OPTIMISERS
from ..search import perturbed as perturbation_search  # noqa: F401 (it registers its search)
from ..search.local import is_summit, polish_steps, within
from ..search.multistart import Ladder, stand_in
from ..search.starts import first_start
from .request import Request, lowest_degree
from .result import Fit, Outcome
from .states import Run, State

#: Seconds of work before a plain call shows its progress.
_BAR_DELAY = 2.0
#: With more distinct pairs of times, the papers' methods work on pooled data, and only the polish on all of it.
_MOST_PAIRS = 10_000
_Item = TypeVar("_Item")


def fit(
    paths: SamplePaths | pd.DataFrame,
    model: str | Curve = "multi-logistic",
    degree: int | str = "auto",
    method: str = "auto",
    seed: Any = None,
    *,
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    polish: bool = True,
    options: Mapping[str, float] | None = None,
    progress: bool = True,
) -> Fit:
    """Fit a lognormal diffusion to ``paths`` by maximum likelihood. It needs no start values.

    The likelihood is that of the observations given each path's first value: log(X(t)/X(s)) is normal, with mean
    L(t) − L(s) − σ²(t − s)/2 and variance σ²(t − s).

    Args:
        paths: `SamplePaths`, or a DataFrame indexed by time with one path a column.
        model: The name of a family, or a curve, whose values are then the start.
        degree: The degree of the polynomial, for the families that have one. "auto" takes the lowest BIC among
            degrees up to 6, or up to what a short series can bear.
        method: "auto", "newton", "annealing", "vns", "vns-annealing", "ant-lion" or "cma-es".
        seed: Seeds the random methods. "auto" and "newton" always give the same answer.
        start: Start values by name, for some of the curve's parameters or all. σ is solved for, and needs none.
        fixed: Values by name, of parameters that are not to be estimated. "sigma" may be one.
        bounds: (low, high) by name, with None for an open end.
        polish: Whether to end with a local climb. `Fit.raw` is the result before it.
        options: The method's settings by name, such as ``{"cooling": 0.9}`` for annealing.
        progress: Whether a fit that takes more than two seconds shows a bar on stderr.

    >>> from diffwidgets import Gompertz, LognormalProcess
    >>> paths = LognormalProcess(Gompertz(m=1, beta=0.5), sigma=0.02).simulate(range(11), n_paths=200, seed=1)
    >>> fit(paths, "gompertz").params.round(2).to_dict()
    {'m': 1.0, 'beta': 0.5, 'sigma': 0.02}
    """
    states = fit_steps(
        paths, model, degree, method, seed, start=start, fixed=fixed, bounds=bounds, polish=polish, options=options
    )
    shown = with_bar(states, lambda now: (now.progress, f"log-likelihood {now.best_log_likelihood:.2f}"), progress)
    return deque(shown, maxlen=1)[0].to_fit()


def fit_steps(paths: SamplePaths | pd.DataFrame, *arguments: Any, **keywords: Any) -> Generator[State, None, None]:
    """The states of `fit`, which takes the same arguments, every few milliseconds. The last one's phase is "done".

    Bad arguments are refused by this call, before the first step.
    """
    keywords.pop("progress", None)
    paths, request = as_paths(paths), Request(*arguments, **keywords)
    settings = OPTIMISERS[choice("method", request.method, OPTIMISERS)].settings(request.options)
    request.options = {name: settings[name] for name in request.options}
    return _states(Run(paths, request, request.problem(paths, Transitions(paths)), settings), generator(request.seed))


def _states(run: Run, rng: np.random.Generator) -> Generator[State, None, None]:
    request, begin = run.request, 0.0
    if request.chooses_degree:
        begin = 0.95 if request.method == "auto" else 0.2
        yield from _shown(run, within(_choose_degree(run), 0.0, begin), "degree")
        run.best = None
    problem = run.problem
    if not problem.moving:
        problem.evaluate(problem.best)
    elif problem.best_value == -math.inf:
        yield from _shown(run, within(_optimise(run, rng), begin, 0.97), "search")
    if request.polish:
        run.raw = Outcome(problem.best, problem.tally.evaluations, "raw")
        converged = yield from _shown(run, within(polish_steps(problem, problem.best), 0.97, 1.0), "polish")
    else:
        converged = is_summit(problem, problem.best)
    run.best = None
    yield run.state(Step(problem, problem.best, problem.best_value, 1.0), "done", converged)


def _optimise(run: Run, rng: np.random.Generator) -> Generator[Step, None, None]:
    problem = run.problem
    small = problem if run.request.method == "auto" else stand_in(problem, _MOST_PAIRS)
    yield from OPTIMISERS[run.request.method].run(small, rng, **run.settings)
    if small is not problem:
        problem.evaluate(small.best)
    if problem.best_value == -math.inf:  # The curve is defined nowhere that the method looked.
        first_start(problem)


def _shown(run: Run, steps: Generator[Step, None, Any], phase: str) -> Generator[State, None, Any]:
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return end.value
        if step.problem.best_value > -math.inf:
            yield run.state(step, phase)


def _choose_degree(run: Run) -> Generator[Step, None, None]:
    """Replace the run's problem by the one with the lowest BIC; solved, if the method is ``auto``."""
    problem, ladder = run.problem, Ladder(run.problem)
    degrees = run.request.degrees(problem.data)
    scores: dict[int, float] = {}
    for degree in range(lowest_degree(run.request.family), degrees[-1] + 1):
        begin, end = (np.array([degree, degree + 1]) / (degrees[-1] + 1)) ** 2
        yield from within(ladder.rise(degree), float(begin), float(end))
        if degree in degrees:
            rung = ladder.rungs[degree]
            scores[degree] = rung.size * math.log(problem.data.n) - 2 * rung.best_value
    chosen = min(scores, key=scores.__getitem__)
    run.problem = problem.varied(curve=ladder.rungs[chosen].curve)
    if run.request.method == "auto":
        yield from within(ladder.finish(run.problem, chosen), 1.0, 1.0)


def with_bar(items: Iterator[_Item], status: Callable[[_Item], tuple[float, str]], shown: bool) -> Iterator[_Item]:
    """``items``, with a bar on stderr once they have taken a while. ``status`` gives the share done and a note."""
    began = time.monotonic()
    for item in items:
        yield item
        if shown and time.monotonic() - began > _BAR_DELAY and status(item)[0] < 1:
            break
    else:
        return
    from tqdm import tqdm

    layout = "Fitting: {percentage:3.0f}%|{bar}|{postfix}"
    with tqdm(total=1.0, initial=status(item)[0], file=sys.stderr, bar_format=layout, leave=False, miniters=0) as bar:
        for item in items:
            done, note = status(item)
            bar.set_postfix_str(note, refresh=False)
            bar.update(done - bar.n)
            yield item
