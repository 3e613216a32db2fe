"""Maximum likelihood: `fit`, and the generator behind it."""

from __future__ import annotations

from collections.abc import Generator, Mapping, Sequence
from typing import Any

import pandas as pd

from ...curves import Curve
from ...data import SamplePaths
from ..likelihood.transitions import Transitions, as_paths
from ..runner import drain
from .brownian import BrownianSolution
from .composite.run import CompositeRun
from .request import Request
from .result import Fit
from .run import Run
from .states import State, states_of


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
    noise: str | Sequence[str] | None = None,
) -> Fit:
    """Fit a growth curve and a noise to ``paths``. It needs no start values.

    For real data, use the model "auto". It averages several curves under a noise with measuring error, spells of fast
    and slow growth, differences between paths and shocks that they share.

    A named curve has the papers' noise, σ dW, unless ``noise`` says otherwise. Its
    likelihood is that of the observations given each path's first value: log(X(t)/X(s)) is normal, with mean
    L(t) − L(s) − σ²(t − s)/2 and variance σ²(t − s).

    Args:
        paths: `SamplePaths`, or a DataFrame indexed by time with one path a column.
        model: "auto", the name of a family, or a curve, whose values are then the start.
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
        noise: "brownian" for the papers' noise, "auto" for every part of the wider one, or a list of parts from
            "brownian", "lasting", "fading", "paths", "measurement" and "shared".

    >>> from diffwidgets import Gompertz, LognormalProcess
    >>> paths = LognormalProcess(Gompertz(m=1, beta=0.5), sigma=0.02).simulate(range(11), n_paths=200, seed=1)
    >>> fit(paths, "gompertz").params.round(2).to_dict()
    {'m': 1.0, 'beta': 0.5, 'sigma': 0.02}
    """
    request = Request(model, degree, method, seed, start, fixed, bounds, polish, options, noise)
    run = _prepare(paths, request)
    end_of_search = drain(states_of(run), progress)
    solution = end_of_search.solution()
    return Fit(solution)


def fit_steps(paths: SamplePaths | pd.DataFrame, *arguments: Any, **keywords: Any) -> Generator[State, None, State]:
    """The states of `fit`, which takes the same arguments, every few milliseconds. The last one's phase is "done".

    Bad arguments are refused by this call, before the first step.
    """
    keywords.pop("progress", None)
    return states_of(_prepare(paths, Request(*arguments, **keywords)))


def _prepare(paths: SamplePaths | pd.DataFrame, request: Request) -> Run:
    """Check the data against the request, and choose the objective and the kind of solution."""
    paths = as_paths(paths)
    if request.parts != "brownian":
        return CompositeRun(paths, request)
    data = Transitions(paths)
    problem = request.problem(paths, data)
    return Run(paths, request, problem, BrownianSolution)
