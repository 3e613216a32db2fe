"""The choice of family and degree."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError, choice, whole
from ...curves import FAMILIES, Curve
from ...data import SamplePaths
from ..fitting.brownian import BrownianSolution
from ..fitting.fit import fit
from ..fitting.history import History
from ..fitting.request import Request, degree_of, lowest_degree, supported_degrees
from ..fitting.result import Fit
from ..likelihood.transitions import Transitions, as_paths
from ..runner import Status, drain
from ..search.local import polish_steps
from ..search.polynomials import RisingDegrees
from .criteria import degree_probabilities, distances

CRITERIA = ("bic", "aic", "rae", "resistor_average")
_MEASURES = ["log_likelihood", "aic", "bic", "rae", "resistor_average", "probability"]
Models = str | Curve | Iterable[str | Curve] | None
Degrees = int | Iterable[int] | None


class Failure(NamedTuple):
    """A candidate that could not be fitted, and why."""

    model: str
    degree: int | None
    message: str


def compare(
    paths: SamplePaths | pd.DataFrame,
    models: Models = None,
    degrees: Degrees = None,
    *,
    by: str = "bic",
    progress: bool = True,
) -> pd.DataFrame:
    """Fit several families and degrees to ``paths``, and rank them, best first.

    Args:
        paths: `SamplePaths`, or a DataFrame indexed by time with one path a column.
        models: Names of families, or curves; by default the families of the papers, and your own.
        degrees: The degrees for the families that have one; by default those up to 6 that the data can bear. A
            family skips a degree that it does not have, such as 0 for a multi-sigmoidal curve.
        by: What to rank by: "bic", "aic", "rae" or "resistor_average". Lower is better in each.
        progress: Whether a comparison that takes more than two seconds shows a bar on stderr.

    Returns:
        One row a candidate: ``model``, ``degree``, the count of ``parameters``, ``log_likelihood``, ``aic``, ``bic``;
        ``rae``, the mean relative error of the fitted mean; ``resistor_average``, the median over time of that
        distance between the sample's law and the fitted one; ``probability``, the posterior probability of the degree
        within its family; ``converged``; and ``warnings``, which also gives the reason if a candidate failed.

    >>> from diffwidgets import Gompertz, LognormalProcess
    >>> paths = LognormalProcess(Gompertz(m=1, beta=0.5), sigma=0.02).simulate(range(11), n_paths=20, seed=1)
    >>> compare(paths, ["logistic", "gompertz"]).model.tolist()
    ['gompertz', 'logistic']
    """
    choice("by", by, CRITERIA)
    paths = as_paths(paths)
    wanted = candidates(paths, models, degrees)
    fits = drain(_fit_all(paths, wanted), progress=progress)
    failures = [each for each in fits if isinstance(each, Failure)]
    if len(failures) == len(fits):
        raise InputError(f"No candidate can be fitted. {failures[0].message}")
    return tabulate(fits, by).reset_index(drop=True)


def candidates(paths: SamplePaths | pd.DataFrame, models: Models = None, degrees: Degrees = None) -> list[Request]:
    """The fits that `compare` makes, in order."""
    data = Transitions(as_paths(paths))
    families = _default_models() if models is None else _listed(models)
    given = None if degrees is None else _listed(degrees)
    requests = [Request(model) for model in families]
    wanted = []
    for request in requests:
        if request.chooses_degree:
            wanted += [Request(request.model, degree) for degree in _degrees(request, data, given)]
        else:
            wanted.append(request)
    if wanted:
        return wanted
    if requests and given:
        lowest = min(lowest_degree(request.family) for request in requests)
        raise InputError(f"degrees is {given}, which none of these families has. Give a degree of {lowest} or more.")
    raise InputError("There is nothing to compare, because models or degrees is empty. Give at least one of each.")


def tabulate(fits: Sequence[Fit | Failure], by: str = "bic") -> pd.DataFrame:
    """The table of `compare`. Its index is each row's position in ``fits``."""
    table = pd.DataFrame(
        [_row(each) for each in fits], columns=["model", "degree", "parameters", *_MEASURES, "converged", "warnings"]
    ).astype({"degree": "Int64", "parameters": "Int64"} | dict.fromkeys(_MEASURES, float))
    families: dict[str, dict[int, Fit]] = {}
    for row, each in enumerate(fits):
        if isinstance(each, Fit) and each.degree is not None:
            families.setdefault(each.model, {})[row] = each
    for members in families.values():
        some = next(iter(members.values()))
        degrees = [each.degree or 0 for each in members.values()]
        table.loc[list(members), "probability"] = degree_probabilities(some, degrees)
    return table.sort_values([choice("by", by, CRITERIA), "bic"], kind="stable")


def fit_candidates(paths: SamplePaths, wanted: list[Request]) -> Iterator[Fit | Failure]:
    """The result for each of the `candidates`, one by one."""
    data = Transitions(paths)
    searches: dict[type[Curve], RisingDegrees] = {}
    for request in wanted:
        try:
            if isinstance(request.degree, str):
                result = fit(paths, request.model, progress=False)
            else:
                result = _fit_degree(paths, data, request, searches)
        except (ValueError, ArithmeticError) as error:
            yield _failure(request, str(error))
        else:
            yield result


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


def _fit_all(paths: SamplePaths, wanted: list[Request]) -> Generator[SimpleNamespace, None, list[Fit | Failure]]:
    fits = []
    for each in fit_candidates(paths, wanted):
        fits.append(each)
        note = f"{len(fits)} of {len(wanted)} candidates"
        yield SimpleNamespace(status=Status("Comparing", len(fits) / len(wanted), note))
    return fits


def _default_models() -> list[str]:
    return [name for name, curve in FAMILIES.items() if curve.family.compared_by_default]


def _degrees(request: Request, data: Transitions, given: list[Any] | None) -> list[int]:
    """The degrees to try in one family: those of ``given`` that it has, or else those that the data support."""
    if given is None:
        return list(supported_degrees(request.family, data))
    degrees = {whole("A degree", degree, least=0) for degree in given}
    return sorted(degree for degree in degrees if degree >= lowest_degree(request.family))


def _row(each: Fit | Failure) -> dict[str, Any]:
    row = {"model": each.model, "degree": each.degree}
    if isinstance(each, Failure):
        return row | {"converged": False, "warnings": f"Not fitted: {each.message}"}
    error, by_time = distances(each)
    distance = by_time[~np.isnan(by_time)]
    return row | {
        "parameters": each.solution.estimate.n_parameters,
        "log_likelihood": each.log_likelihood,
        "aic": each.aic,
        "bic": each.bic,
        "rae": error,
        "resistor_average": np.median(distance) if distance.size else np.nan,
        "converged": each.converged,
        "warnings": " ".join(each.warnings),
    }


def _listed(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
