"""One fit for each path or treatment, and a test of whether they differ."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc, chdtrc, digamma

from ..._display import Card, Plotted
from ..._errors import InputError, choice
from ...curves import Curve
from ...data import SamplePaths
from ..diagnostics.diagnosis import Diagnosis
from ..fitting import contradictions
from ..fitting.fit import fit, fit_steps
from ..fitting.growth import growth_table
from ..fitting.request import supported_degrees
from ..fitting.result import Fit
from ..growth.figures import FIGURES, flat_row
from ..likelihood.transitions import Transitions, as_paths
from ..residuals.battery import FALSE_ALARMS
from ..runner import Outcomes, Progress, Steps, drain, relay, root_seed, run, stream
from .heterogeneity import most_different

_NO_LABEL = "(none)"
_ROWS_SHOWN = 30
_SIGNIFICANT = 0.05
_LEVEL = 0.95
#: Groups that fail the diagnostics are reported if false alarms alone would give as many with less than this chance.
_UNLIKELY = 0.1


def fit_groups(
    paths: SamplePaths | pd.DataFrame,
    by: str | Sequence[str] | Mapping[str, Any] | None = None,
    model: str | Curve = "multi-logistic",
    degree: int | str = "auto",
    *,
    seed: Any = None,
    n_jobs: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Groups:
    """Fit each group of paths on its own, and test whether one set of parameters would do for all.

    The test compares the sum of the groups' log-likelihoods with that of one pooled fit. Twice the difference is
    about χ², after Bartlett's correction for short series. Under the wider noise, as with the model "auto", it
    compares the groups' specific rates, lags and areas instead. A group that cannot be fitted does not stop the rest.

    Args:
        paths: The data.
        by: A column of ``paths.labels`` or a list of them; or a mapping from each path's name to its group. By
            default each path is a group.
        model: As for `fit`.
        degree: As for `fit`, but one degree serves all groups, so that they compare. "auto" chooses it on the pooled
            data, as far as a typical group can support it.
        seed: Seeds the random methods.
        n_jobs: The number of worker processes; -1 is every core. None follows ``joblib.parallel_config``.
        progress: Whether a call that takes more than two seconds shows a bar on stderr.
        **options: Further arguments of `fit`, such as ``fixed``.

    >>> import diffwidgets as dw
    >>> slow, fast = (dw.LognormalProcess(dw.Logistic(b=20, c=c), sigma=0.02) for c in (0.4, 0.6))
    >>> values = np.hstack([slow.simulate(range(20), 3, seed=1).values, fast.simulate(range(20), 3, seed=2).values])
    >>> paths = dw.SamplePaths(range(20), values, labels={"diet": ["lean"] * 3 + ["rich"] * 3})
    >>> groups = dw.fit_groups(paths, by="diet", model="logistic")
    >>> groups.table["c"].round(1).to_dict(), groups.p_value < 0.001
    ({'lean': 0.4, 'rich': 0.6}, True)
    """
    return drain(fit_groups_steps(paths, by, model, degree, seed=seed, n_jobs=n_jobs, **options), progress=progress)


def fit_groups_steps(
    paths: SamplePaths | pd.DataFrame,
    by: str | Sequence[str] | Mapping[str, Any] | None = None,
    model: str | Curve = "multi-logistic",
    degree: int | str = "auto",
    *,
    seed: Any = None,
    n_jobs: int | None = None,
    **options: Any,
) -> Steps[Groups]:
    """`fit_groups`: first the pooled fit, then one group at a time."""
    paths = as_paths(paths)
    root = root_seed(seed)
    plan = _Plan(paths, *split_paths(paths, by))
    parts = [paths.record.subset(columns=columns) for columns in plan.columns]
    idle = Progress(0, len(parts), 0, "groups", partial(Groups, plan, None, Outcomes(len(parts), "groups")))
    state = yield from relay(fit_steps(paths, model, degree, seed=root, **options), lambda _: idle)
    pooled = state.to_fit()
    if pooled.solution.request.chooses_degree:
        degree = _shared_degree(pooled, parts)
        if degree != pooled.degree:
            pooled = fit(paths, model, degree, seed=root, progress=False, **options)
    work = partial(_fit_one, {"model": model, "degree": degree, **options}, root)
    return (yield from run(work, list(enumerate(parts)), partial(Groups, plan, pooled), "groups", n_jobs))


@dataclass(frozen=True)
class _Plan:
    paths: SamplePaths
    index: pd.Index
    columns: list[list[int]]


def split_paths(paths: SamplePaths, by: Any) -> tuple[pd.Index, list[list[int]]]:
    """The groups in the order in which they first appear, and the columns of each."""
    if by is None:
        titles = ["path"]
        keys = [(name,) for name in paths.names]
    elif isinstance(by, Mapping | pd.Series):
        given = {choice("A path in by", str(name), paths.names): group for name, group in by.items()}
        for name in paths.names:
            if name not in given or not isinstance(given[name], Hashable):
                raise InputError(
                    f"by gives no single group for {name!r}. Give one for each path, or select paths first."
                )
        titles = ["group"]
        keys = [(given[name],) for name in paths.names]
    elif not paths.record.labels:
        raise InputError(
            f"by is {by!r}, but these paths have no labels. Give a mapping from each path's name to its group, "
            "or read a long file with path=[...] naming the columns."
        )
    else:
        titles = list(dict.fromkeys(choice("by", title, paths.record.labels) for title in np.ravel(by).tolist()))
        if not titles:
            raise InputError("by is an empty list. Name a label, or leave it out to fit each path.")
        keys = list(zip(*(paths.record.labels[title] for title in titles), strict=True))
    members: dict[tuple[Any, ...], list[int]] = {}
    for column, key in enumerate(keys):
        members.setdefault(tuple(_NO_LABEL if pd.isna(part) is True else part for part in key), []).append(column)
    if len(titles) > 1:
        return pd.MultiIndex.from_tuples(list(members), names=titles), list(members.values())
    return pd.Index([key[0] for key in members], name=titles[0], tupleize_cols=False), list(members.values())


def _shared_degree(pooled: Fit, parts: list[SamplePaths]) -> int:
    """The degree that was chosen for all paths together, lowered to what the median group can support."""
    request = pooled.solution.request
    supported = [supported_degrees(request.family, Transitions(part))[-1] for part in parts]
    lowest = request.degrees(Transitions(pooled.paths))[0]
    return max(min(pooled.degree or 0, int(np.median(supported))), lowest)


def _fit_one(arguments: dict[str, Any], seed: int, task: tuple[int, SamplePaths]) -> tuple[Fit, dict[str, Any]]:
    """A group's fit, and its row of the table."""
    place, paths = task
    result = fit(paths, **arguments, seed=root_seed(stream(seed, place)), progress=False)
    solution = result.solution
    process = result.process
    end = paths.times[-1]
    row: dict[str, Any] = {}
    if solution.request.averages:  # Each group may lead with another curve, whose parameters are others.
        row["curve"] = result.weights.index[0]
    else:
        for (name, estimate), error in zip(result.params.items(), result.std_errors, strict=True):
            row |= {name: estimate, f"{name}_se": error}
    # A curve's own parameter keeps its name, as Baranyi's lag does; the figure then has the longer one.
    figures = flat_row(growth_table(solution, _LEVEL, is_doubtful=False).to_numpy())
    taken = set(row) & set(FIGURES)
    row |= {f"growth_{name}" if name.startswith(tuple(taken)) else name: x for name, x in figures.items()}
    return result, row | {
        "max_growth_rate": process.max_growth_rate(end),
        "lag_time": process.lag_time(end),
        "log_likelihood": result.log_likelihood,
        "aic": result.aic,
        "converged": result.converged,
        "checks_ok": Diagnosis(result).ok,
        "message": " ".join([*contradictions.of_band(solution), *solution.warnings]),
    }


class Groups(Plotted):
    """The result of `fit_groups`.

    Attributes:
        table: One row a group: its number of ``paths``; its ``status`` ("fitted", "failed" or "not run"); each
            parameter and its standard error (``eta``, ``eta_se`` ...); or for "auto" the leading ``curve``; the
            figures of `Fit.growth` with 95% intervals (``area``, ``area_lower``, ``area_upper`` ...); on the linear
            scale, ``max_growth_rate`` and ``lag_time``; ``log_likelihood``, ``aic``, ``converged``; whether it passes
            `diagnose` (``checks_ok``); and a ``message`` with its warnings, or why it failed.
        fits: The `Fit` of each group that has one, by the group's entry in the table's index.
        pooled: The one `Fit` for all of those groups together.
        statistic: Twice the log-likelihood that the groups gain over the pooled fit. Under the wider noise,
            Cochran's Q for the figure in which they differ most.
        df: Its degrees of freedom.
        p_value: The chance of such a gain if all groups had the same parameters, σ included. NaN if there is no test.
        verdict: The test in plain words.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(self, plan: _Plan, pooled: Fit | None, outcomes: Outcomes) -> None:
        rows = [{"paths": len(columns), "status": "not run"} for columns in plan.columns]
        for place, (_, row) in outcomes.values.items():
            rows[place] |= {"status": "fitted", **row}
        for place, error in outcomes.errors.items():
            rows[place] |= {"status": "failed", "message": error}
        self.table = pd.DataFrame(rows, plan.index)
        self.table["message"] = self.table.pop("message").fillna("") if "message" in self.table else ""
        self.fits: dict[Any, Fit] = {plan.index[place]: result for place, (result, _) in outcomes.values.items()}
        self.pooled = pooled
        self.warnings = outcomes.warnings()
        self.statistic = math.nan
        self.df = 0
        self.p_value = math.nan
        self.verdict = "There is no test between groups, since it needs two fitted groups."
        if pooled is not None and len(self.fits) >= 2:
            if len(self.fits) < len(plan.columns):
                self.pooled = pooled = _fit_together(plan, outcomes.values, pooled)
            if pooled.solution.conditions_on == "first values":
                self._test_likelihoods(pooled)
            else:
                self._test_figures()
        self._warn([row for _, row in outcomes.values.values()])

    def _test_likelihoods(self, pooled: Fit) -> None:
        fits = list(self.fits.values())
        estimate = pooled.solution.estimate
        request = pooled.solution.request
        if any(each.paths.times[0] != pooled.paths.times[0] for each in fits):
            self.warnings.append(
                "The groups start at different times, and each curve counts time from its own group's start. "
                "Parameters that depend on the start, and lag times, do not compare directly."
            )
            # A built-in family holds the same curves from any start; a formula or a held parameter does not.
            held = (request.fixed | request.bounds).keys() - estimate.noise.names
            if held or _counts_time(request.model):
                self.verdict = "There is no test: with this model, groups that start at different times do not compare."
                return
        self.statistic = max(2 * (sum(each.log_likelihood for each in fits) - pooled.log_likelihood), 0.0)
        self.df = estimate.n_parameters * (len(fits) - 1)
        # Bartlett's correction: in a linear model the statistic has this mean exactly, and not df.
        expected = self.df if estimate.noise_is_fixed else _log_variance(pooled) - sum(map(_log_variance, fits))
        self.p_value = float(chdtrc(self.df, self.statistic * self.df / expected)) if self.df else 1.0
        self._conclude("their curve or their noise", "likelihood ratio")

    def _test_figures(self) -> None:
        """The pooled fit is no special case of the groups' fits, since its paths share noise across groups."""
        found = most_different(list(self.fits.values()))
        if found is None:
            self.verdict = "There is no test: the groups start at different times, and not all of them grow."
            return
        self.statistic = found.statistic
        self.df = found.df
        self.p_value = found.p_value
        self._conclude(f"their {found.name}", "Cochran's Q")

    def _conclude(self, difference: str, statistic: str) -> None:
        chance = "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.2g}"
        test = f"({statistic} {self.statistic:,.1f} on {self.df:,} degrees of freedom, {chance})"
        self.verdict = (
            f"The {len(self.fits):,} groups differ in {difference} {test}."
            if self.p_value < _SIGNIFICANT
            else f"The data shows no difference between the {len(self.fits):,} groups {test}."
        )

    def _warn(self, rows: list[dict[str, Any]]) -> None:
        if doubtful := sum(bool(row["message"]) for row in rows):
            self.warnings.append(f"{doubtful:,} of the {len(rows):,} fits have warnings: see the column 'message'.")
        flagged = sum(not row["checks_ok"] for row in rows)
        if flagged and bdtrc(flagged - 1, len(rows), FALSE_ALARMS) < _UNLIKELY:
            remedy = "" if self.pooled and self.pooled.model == "auto" else " Try the model 'auto'."
            self.warnings.append(
                f"{flagged:,} of the {len(rows):,} groups fail the diagnostics, so the standard errors and the "
                f"p-value may be too small.{remedy}"
            )

    def _card(self) -> Card:
        names = [] if self.pooled is None else [*self.pooled.params.index, "capacity"]
        if self.pooled and self.pooled.solution.conditions_on == "nothing":
            names = ["curve", *FIGURES]
        shown = self.table[[name for name in ("paths", "status", *names) if name in self.table]].head(_ROWS_SHOWN)
        lines = [self.verdict, f"Shown are {len(shown):,} of {len(self.table):,} groups; .table has every column."]
        title = f"Fits by group: {self.pooled.solution.title}" if self.pooled else "Fits by group"
        return Card(title, lines, shown, self.warnings)


def _counts_time(model: str | Curve) -> bool:
    """Whether the curves that ``model`` can give may depend on where time starts."""
    return isinstance(model, Curve) and model.family.name in ("", "custom", "exogenous", "perturbed-richards")


def _fit_together(plan: _Plan, places: Iterable[int], pooled: Fit) -> Fit:
    """The model of ``pooled``, at its degree, for the groups at ``places`` alone."""
    columns = sorted(column for place in places for column in plan.columns[place])
    arguments = pooled.solution.arguments()
    if pooled.degree is not None and not pooled.solution.request.averages:
        arguments["degree"] = pooled.degree
    return fit(plan.paths.record.subset(columns=columns), **arguments, progress=False)


def _log_variance(result: Fit) -> float:
    """n E log(estimated σ² / σ²), for a linear model of the fit's size."""
    estimate = result.solution.estimate
    n = estimate.n_observations
    return n * float(digamma(estimate.freedom / 2) + math.log(2 / n))
