"""The three steps for one threshold, and what each of them found."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from ..._clock import Times
from ..._display import Card, Displayed, figure, percent
from ..._errors import InputError
from ...curves.perturbed.richards import PerturbedRichards, switch_time
from ...curves.richards import Richards
from ...data import SamplePaths
from ..fitting.result import Fit
from .three_steps_spline import MeanSpline

if TYPE_CHECKING:
    from ...passage import FirstPassage

#: Fits a plain Richards process to the early window, given the spline's bounds.
EarlyFitter = Callable[[SamplePaths, dict[str, tuple[float, float]]], Fit]
_LEAST_EARLY_TIMES = 5


class ThreeSteps(NamedTuple):
    """Internal: the steps in elapsed time. ``sentences()`` says what each of the three found."""

    spline: MeanSpline
    p: float
    window_end: float
    t_star: float
    sentences: Callable[[], Any]


class ThreeStepFit(Displayed):
    """A perturbed Richards process estimated in three steps. `fit_three_steps` makes it.

    Attributes:
        paths: The data.
        inflection: Step 1: the time of the first inflection of the sample mean.
        threshold: Step 1: the level S, which is 1 + p times the sample mean at the inflection.
        window_end: Step 1: when the sample mean reaches S. The data up to then are the early window.
        early_fit: Step 1: the `Fit` of a plain Richards process to the early window.
        switch_time: Step 2: t* on the data's clock.
        process: Step 3: the fitted process, whose curve holds Ĉ as a table.
        rae: The mean relative error of its mean against the sample mean. Ĉ is read off that sample mean, so a small
            error is no evidence of a good fit.
        choices: For each p that was tried: ``t_star``, ``rae``, and the error of the steps of ``held_out`` paths,
            which is σ for a perfect curve. NaN marks what could not be worked out, or was not needed.
    """

    choices: pd.DataFrame

    def __init__(self, paths: SamplePaths, spline: MeanSpline, p: float, switch: str, fitter: EarlyFitter) -> None:
        self.paths, self._spline, self._p, self._switch = paths, spline, p, switch
        self._refusals: dict[float, str] = {}
        clock = paths._clock
        self.inflection: Times = clock.at(spline.inflection)
        self.threshold = (1 + p) * spline.level
        self._window_end = spline.reaches(self.threshold, spline.inflection)
        window = self._window()
        self.window_end: Times = clock.at(self._window_end)
        self._bounds = spline.bounds(self.threshold)
        self.early_fit = fitter(window, self._bounds)

        plain = self.early_fit._curve
        assert isinstance(plain, Richards)
        self._t_star = switch_time(plain, p) if switch == "formula" else self._mean_passage()
        self.switch_time: Times = clock.at(self._t_star)

        self._log_ratio = np.log(spline.mean / spline.mean[0]) - plain.log_growth(spline.u)
        self.process = copy.copy(self.early_fit.process)
        self.process.curve = PerturbedRichards(**plain.params, t_star=self._t_star, form=self._tabulated())
        self._mean = spline.mean[0] * np.exp(self.process.curve.log_growth(spline.u))
        self.rae = float(np.mean(np.abs(self._mean / spline.mean - 1)))

    @property
    def steps(self) -> ThreeSteps:
        """Internal: the steps in elapsed time."""
        return ThreeSteps(self._spline, self._p, self._window_end, self._t_star, lambda: self._card().lines)

    @property
    def params(self) -> pd.Series:
        """``q``, ``k``, ``eta``, ``t_star`` (as elapsed time), ``sigma`` and ``p``."""
        return pd.Series(self.process.curve.params | {"sigma": self.process.sigma, "p": self._p}, name="estimate")

    @property
    def bounds(self) -> pd.DataFrame:
        """Step 1: the ``lower`` and ``upper`` bounds of the search, which the spline gives for q, k and η."""
        return pd.DataFrame.from_dict(self._bounds, orient="index", columns=["lower", "upper"])

    @cached_property
    def passage(self) -> FirstPassage:
        """Step 2: when the plain process of step 1 first reaches the threshold, up to the end of the data."""
        return self.early_fit.process.first_passage(self.threshold, until=self.paths.times[-1])

    @property
    def table(self) -> pd.DataFrame:
        """What the steps work with, at the data's times.

        The columns are the ``sample_mean`` and its spline's ``slope``; the ``plain_mean`` of step 1; the ``log_ratio``
        of the first to that, m(t); the ``perturbation`` Ĉ; and the ``mean`` with Ĉ. Both fitted means are scaled to
        start at the sample mean.
        """
        spline = self._spline
        columns = {
            "sample_mean": spline.mean,
            "slope": spline.spline(spline.u, 1),
            "plain_mean": spline.mean * np.exp(-self._log_ratio),
            "log_ratio": self._log_ratio,
            "perturbation": self.process.curve.perturbation(spline.u),
            "mean": self._mean,
        }
        return pd.DataFrame(columns, pd.Index(self.paths.times, name=self.paths.time_label))

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to doubt this fit, in plain sentences."""
        return [*(f"In the early window: {sentence}" for sentence in self.early_fit.warnings), *self._doubts()]

    def _window(self) -> SamplePaths:
        paths = self.paths
        if math.isinf(self._window_end):
            raise InputError(
                f"p is {self._p:g}, which puts the threshold at {figure(self.threshold)}, and the sample mean does not "
                "get there after its inflection. Give a smaller p, or later data."
            )
        rows = paths._elapsed <= self._window_end
        if rows.sum() < _LEAST_EARLY_TIMES:
            raise InputError(
                f"p is {self._p:g}, which leaves {rows.sum()} times in the early window, too few to fit a Richards "
                f"curve. Give a larger p or a later inflection=, so that it holds {_LEAST_EARLY_TIMES} or more."
            )
        started = np.flatnonzero(~np.isnan(paths.values[rows]).all(axis=0))
        names = [paths.names[column] for column in started]
        labels: dict[str, Any] = {"time_label": paths.time_label, "value_label": paths.value_label}
        return SamplePaths(paths.times[rows], paths.values[rows][:, started], names, **labels)

    def _mean_passage(self) -> float:
        if self.passage.probability < 0.01:
            raise InputError(
                f"p is {self._p:g}, and the early fit hardly ever reaches that threshold, {figure(self.threshold)}, "
                "within the data. Give a smaller p, or switch='formula'."
            )
        return float(self.paths._clock.elapsed(self.passage.mean()))

    def _tabulated(self) -> dict[str, list[float]]:
        """The integral of equation 33 from t*, which is m(t) − m(t*), at the later times."""
        u = self._spline.u
        later = u > self._t_star + 1e-6 * np.diff(u).min()
        if later.sum() < 2:
            raise InputError(
                f"p is {self._p:g}, which puts the switch at {self.paths._clock.text(self._t_star)}, with too little "
                "data after it to estimate C. Give a smaller p, or later data."
            )
        effect = self._log_ratio[later] - CubicSpline(u, self._log_ratio)(self._t_star)
        return {"since": [0.0, *(u[later] - self._t_star)], "log_ratio": [0.0, *effect]}

    def _doubts(self) -> Iterator[str]:
        estimates = self.early_fit._curve.params
        outside = [name for name, (low, high) in self._bounds.items() if not low <= estimates[name] <= high]
        if outside:
            yield f"The spline's bounds for {', '.join(outside)} shut out the maximum likelihood, so they were dropped."
        if self._t_star < self._spline.inflection:
            yield (
                "The switch comes before the observed inflection, so the early window is not one Richards wave and "
                "the steps do not hold. Give the first wave's inflection=, or use fit(paths, 'perturbed-richards')."
            )
        if self._switch == "passage" and self.passage.probability < 0.9:
            yield (
                f"Only {percent(self.passage.probability)} of the plain process's paths reach the threshold within the "
                "data, and t* is the mean time of those alone. Prefer switch='formula', or a smaller p."
            )
        for p, cause in self._refusals.items():
            yield f"p = {p:g} was left out of the choice. {cause}"
        if self.choices["rae"].count() > 1 and self.choices["held_out"].isna().all():
            yield (
                "p was chosen by the error against the sample mean, from which Ĉ is itself read, so the choice is "
                "weak. Four or more paths allow a check on held-out ones; or use fit(paths, 'perturbed-richards')."
            )
        if self.paths.values.shape[1] == 1:
            yield "With one path Ĉ holds all of its noise after t*, so simulated paths get that noise twice over."

    def _card(self) -> Card:
        text, span = self.paths._clock.text, self._spline.u[-1]
        rule = "the formula" if self._switch == "formula" else "the mean first-passage time"
        lines = [
            f"Step 1: the sample mean has its inflection at {text(self._spline.inflection, span)} and reaches the "
            f"threshold, {figure(self.threshold)}, at {text(self._window_end, span)}. A Richards curve is fitted "
            "up to then.",
            f"Step 2: by {rule}, the switch is at {text(self._t_star, span)}.",
            f"Step 3: by the end of the data the perturbation has multiplied the mean by "
            f"{figure(self._mean[-1] / self._spline.mean[-1] * math.exp(self._log_ratio[-1]))}.",
        ]
        return Card("Perturbed Richards, in three steps", lines, self.params.to_frame(), self.warnings)
