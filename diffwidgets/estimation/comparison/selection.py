"""The choice of family and degree."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from ..._errors import InputError, choice, whole
from ...curves import FAMILIES, Curve
from ...data import SamplePaths
from ..fitting.brownian import BrownianSolution
from ..fitting.fit import fit
from ..fitting.history import History
from ..fitting.request import Request, degree_of, lowest_degree, supported_degrees
from ..fitting.result import Fit
from ..forecasting.backtest import Backtest
from ..forecasting.trust import trust_steps
from ..likelihood.transitions import Transitions, as_paths
from ..runner import Status, drain
from ..search.local import polish_steps
from ..search.polynomials import RisingDegrees
from .ranking import CRITERIA, Failure, tabulate

Models = str | Curve | Iterable[str | Curve] | None
Degrees = int | Iterable[int] | None


def compare(
    paths: SamplePaths | pd.DataFrame,
    models: Models = None,
    degrees: Degrees = None,
    *,
    by: str = "bic",
    progress: bool = True,
    noise: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Fit several families and degrees to ``paths``, and rank them, best first.

    Args:
        paths: `SamplePaths`, or a DataFrame indexed by time with one path a column.
        models: Names of families, "auto", or curves; by default the families of the papers, and your own.
        degrees: The degrees for the families that have one; by default those up to 6 that the data can bear. A
            family skips a degree that it does not have, such as 0 for a multi-sigmoidal curve.
        by: What to rank by: "bic", "aic", "rae", "resistor_average" or "backtest". Lower is better in each.
        progress: Whether a comparison that takes more than two seconds shows a bar on stderr.
        noise: The noise of the named curves, as for `fit`.

    Returns:
        One row a candidate: ``model``, ``degree``, the count of ``parameters``, ``log_likelihood``, ``aic``, ``bic``;
        ``rae``, the mean relative error of the fitted mean; ``resistor_average``, the median over time of that
        distance between the sample's law and the fitted one; ``probability``, that of the degree within its family by
        the papers' regression rule, which is no part of the ranking; ``converged``; ``warnings``, which also gives the
        reason if a candidate failed; the ``title`` that pages show; and ``weight``, its share of the evidence by BIC,
        or by AIC if that ranks. Ranking by backtest adds ``backtest``, the mean relative error of its forecasts of
        the data's own past, and the ``coverage`` of their 95% bands.

        If the candidates have both kinds of noise, all likelihoods are given each path's first value, as the papers'
        is. So that of "auto" then differs from its `Fit.log_likelihood`.

    >>> from diffwidgets import Gompertz, LognormalProcess
    >>> paths = LognormalProcess(Gompertz(m=1, beta=0.5), sigma=0.02).simulate(range(11), n_paths=20, seed=1)
    >>> compare(paths, ["logistic", "gompertz"]).model.tolist()
    ['gompertz', 'logistic']
    """
    choice("by", by, CRITERIA)
    paths = as_paths(paths)
    wanted = candidates(paths, models, degrees, noise)
    fits, backtests = drain(_try_all(paths, wanted, by == "backtest"), progress=progress)
    failures = [each for each in fits if isinstance(each, Failure)]
    if len(failures) == len(fits):
        raise InputError(f"No candidate can be fitted. {failures[0].message}")
    return tabulate(fits, by, backtests).reset_index(drop=True)


def candidates(
    paths: SamplePaths | pd.DataFrame, models: Models = None, degrees: Degrees = None, noise: Any = None
) -> list[Request]:
    """The fits that `compare` makes, in order."""
    data = Transitions(as_paths(paths))
    families = default_models() if models is None else _listed(models)
    given = None if degrees is None else _listed(degrees)
    requests = [Request(model, noise=None if _is_auto(model) else noise) for model in families]
    wanted = []
    for request in requests:
        if request.chooses_degree:
            wanted += [Request(request.model, degree, noise=request.noise) for degree in _degrees(request, data, given)]
        else:
            wanted.append(request)
    if wanted:
        return wanted
    if requests and given:
        lowest = min(lowest_degree(request.family) for request in requests)
        raise InputError(f"degrees is {given}, which none of these families has. Give a degree of {lowest} or more.")
    raise InputError("There is nothing to compare, because models or degrees is empty. Give at least one of each.")


def fit_candidates(paths: SamplePaths, wanted: list[Request]) -> Iterator[Fit | Failure]:
    """The result for each of the `candidates`, one by one."""
    data = Transitions(paths)
    searches: dict[type[Curve], RisingDegrees] = {}
    for request in wanted:
        try:
            if isinstance(request.degree, str) or request.parts != "brownian":
                result = fit(paths, **request.arguments(), progress=False)
            else:
                result = _fit_degree(paths, data, request, searches)
        except (ValueError, ArithmeticError) as error:
            yield _failure(request, str(error))
        else:
            yield result


def backtest_candidates(fits: Sequence[Fit | Failure], backtests: dict[int, Backtest | None]) -> Iterator[object]:
    """Add to ``backtests`` those that it lacks, by position in ``fits``. It yields every few milliseconds.

    Each is the backtest of the line of trust under an answer.
    """
    for row, each in enumerate(fits):
        if isinstance(each, Fit) and row not in backtests:
            backtests[row] = (yield from trust_steps(each)).backtest


def _fit_degree(
    paths: SamplePaths, data: Transitions, request: Request, searches: dict[type[Curve], RisingDegrees]
) -> Fit:
    """The fit of one degree. The search of each degree starts from the one below, so a family's degrees share it."""
    assert isinstance(request.degree, int)
    problem = request.problem(paths, data)
    if request.family not in searches:
        searches[request.family] = RisingDegrees(request.problem(paths, data))
    search = searches[request.family]
    for degree in range(lowest_degree(request.family) + len(search.solved), request.degree + 1):
        drain(search.solve(degree))
    converged = drain(polish_steps(problem, search.solved[request.degree].best))
    cost = search.evaluations + problem.tally.evaluations
    return Fit(BrownianSolution(paths, request, problem, History.of_climb(problem.best, cost, converged)))


def _failure(request: Request, message: str) -> Failure:
    if isinstance(request.model, Curve):
        return Failure(request.model.family.name or "custom", degree_of(request.model), message)
    return Failure(request.model, request.degree if isinstance(request.degree, int) else None, message)


def _try_all(
    paths: SamplePaths, wanted: list[Request], with_backtests: bool
) -> Generator[Status, None, tuple[list[Fit | Failure], dict[int, Backtest | None]]]:
    fits: list[Fit | Failure] = []
    backtests: dict[int, Backtest | None] = {}
    for each in fit_candidates(paths, wanted):
        fits.append(each)
        note = f"{len(fits)} of {len(wanted)} candidates"
        status = Status("Comparing", len(fits) / len(wanted), note)
        yield status
        if with_backtests:
            for _ in backtest_candidates(fits, backtests):
                yield status
    return fits, backtests


def _is_auto(model: Any) -> bool:
    return isinstance(model, str) and model == "auto"


def default_models() -> list[str]:
    return [name for name, curve in FAMILIES.items() if curve.family.compared_by_default]


def _degrees(request: Request, data: Transitions, given: list[Any] | None) -> list[int]:
    """The degrees to try in one family: those of ``given`` that it has, or else those that the data support."""
    if given is None:
        return list(supported_degrees(request.family, data))
    degrees = {whole("A degree", degree, least=0) for degree in given}
    return sorted(degree for degree in degrees if degree >= lowest_degree(request.family))


def _listed(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
