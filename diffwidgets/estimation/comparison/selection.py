"""The choice of family and degree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError, choice, whole
from ...curves import FAMILIES, Curve
from ...data import SamplePaths
from ..fitting.fit import fit, with_bar
from ..fitting.request import Request, check_defined, degree_of, lowest_degree, supported_degrees
from ..fitting.result import Fit, Outcome
from ..likelihood.transitions import Transitions, as_paths
from ..search.local import drain, polish_steps
from ..search.multistart import Ladder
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
        models: Names of families, or curves; by default every family.
        degrees: The degrees for the families that have one; by default those up to 6 that the data can bear.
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
    results = enumerate(fit_candidates(paths, wanted), 1)
    fits = [each for _, each in with_bar(results, lambda done: (done[0] / len(wanted), ""), progress)]
    failures = [each for each in fits if isinstance(each, Failure)]
    if len(failures) == len(fits):
        raise InputError(f"No candidate can be fitted. {failures[0].message}")
    return tabulate(fits, by).reset_index(drop=True)


def candidates(paths: SamplePaths | pd.DataFrame, models: Models = None, degrees: Degrees = None) -> list[Request]:
    """The fits that `compare` makes, in order."""
    data = Transitions(as_paths(paths))
    given = None if degrees is None else _listed(degrees)
    wanted = []
    for model in FAMILIES if models is None else _listed(models):
        request = Request(model)
        if request.chooses_degree:
            chosen = supported_degrees(request.family, data) if given is None else given
            wanted += [Request(model, p) for p in sorted({whole("A degree", p, least=0) for p in chosen})]
        else:
            wanted.append(request)
    if not wanted:
        raise InputError("There is nothing to compare, because models or degrees is empty. Give at least one of each.")
    return wanted


def each_fit(
    paths: SamplePaths | pd.DataFrame, models: Models = None, degrees: Degrees = None
) -> Iterator[Fit | Failure]:
    """The result for each of the `candidates`, one by one."""
    paths = as_paths(paths)
    return fit_candidates(paths, candidates(paths, models, degrees))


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
        some, degrees = next(iter(members.values())), [each.degree or 0 for each in members.values()]
        table.loc[list(members), "probability"] = degree_probabilities(some, degrees)
    return table.sort_values([choice("by", by, CRITERIA), "bic"], kind="stable")


def fit_candidates(paths: SamplePaths, wanted: list[Request]) -> Iterator[Fit | Failure]:
    data = Transitions(paths)
    ladders: dict[type[Curve], Ladder] = {}
    for request in wanted:
        try:
            if isinstance(request.degree, str):
                result = fit(paths, request.model, progress=False)
            else:  # All degrees of a family share one climb up the ladder.
                problem = request.problem(paths, data)
                if request.family not in ladders:
                    ladders[request.family] = Ladder(request.problem(paths, data))
                ladder = ladders[request.family]
                for degree in range(lowest_degree(request.family) + len(ladder.rungs), request.degree + 1):
                    drain(ladder.rise(degree))
                ending = (
                    "converged" if drain(polish_steps(problem, ladder.rungs[request.degree].best)) else "unfinished"
                )
                check_defined(problem, problem.best_value)
                cost = ladder.evaluations + problem.tally.evaluations
                result = Fit(paths, request, problem, Outcome(problem.best, cost, ending))
        except (ValueError, ArithmeticError) as error:
            own = degree_of(request.model) if isinstance(request.model, Curve) else None
            asked = request.degree if isinstance(request.degree, int) else own
            yield Failure(request.family._name or "custom", asked, str(error))
        else:
            yield result


_fits = fit_candidates  # TRANSITIONAL


def _row(each: Fit | Failure) -> dict[str, Any]:
    row = {"model": each.model, "degree": each.degree}
    if isinstance(each, Failure):
        return row | {"converged": False, "warnings": f"Not fitted: {each.message}"}
    error, distance = distances(each)
    distance = distance[~np.isnan(distance)]
    return row | {
        "parameters": each._problem.size,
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
