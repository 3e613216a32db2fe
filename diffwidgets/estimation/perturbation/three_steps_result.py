"""The three steps for one threshold, and what each of them found."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from ..._clock import Times
from ..._display import Card, Displayed, figure, percent
from ..._errors import InputError
from ...curves.perturbed.richards import PerturbedRichards, switch_time
from ...curves.richards import Richards
from ...data import SamplePaths
from ...passage import FirstPassage
from ..fitting.result import Fit
from ..residuals.innovations import time_text
from .three_steps_spline import MeanSpline

#: Fits a plain Richards process to the early window, given the spline's bounds.
EarlyFitter = Callable[[SamplePaths, dict[str, tuple[float, float]]], Fit]
#: One path then has a step for each of q, k, η and σ.
_LEAST_EARLY_TIMES = 5
#: The mean passage time is that of the paths that pass. It is refused if almost none do, and doubted unless most do.
_LEAST_PASSING = 0.01
_MOST_PASSING = 0.9
#: A time that follows the switch by less than this share of the shortest step is the switch itself.
_SAME_TIME = 1e-6


class ThreeSteps:
    """Internal: the three steps for one threshold ``p``, in elapsed time. It is ``ThreeStepFit.steps``."""

    def __init__(self, paths: SamplePaths, spline: MeanSpline, p: float, switch: str, fitter: EarlyFitter) -> None:
        self.paths = paths
        self.spline = spline
        self.p = p
        self.switch = switch

        self.threshold = (1 + p) * spline.level
        self.window_end = spline.reaches(self.threshold, spline.inflection)
        window = self._window()
        self.bounds = spline.bounds(self.threshold)
        self.early_fit = fitter(window, self.bounds)

        plain = self.early_fit.process.curve
        assert isinstance(plain, Richards)
        self.t_star = switch_time(plain, p) if switch == "formula" else self._mean_passage()

        self.log_ratio = np.log(spline.mean / spline.mean[0]) - plain.log_growth(spline.u)
        self.curve = PerturbedRichards(**plain.params, t_star=self.t_star, form=self._tabulated())
        self.mean = spline.mean[0] * np.exp(self.curve.log_growth(spline.u))
        self.rae = float(np.mean(np.abs(self.mean / spline.mean - 1)))

    @cached_property
    def passage(self) -> FirstPassage:
        return self.early_fit.process.first_passage(self.threshold, until=self.paths.times[-1])

    def sentences(self) -> list[str]:
        """What each of the three steps found."""
        text = partial(time_text, self.paths)
        rule = "the formula" if self.switch == "formula" else "the mean first-passage time"
        factor = self.mean[-1] / self.spline.mean[-1] * math.exp(self.log_ratio[-1])
        return [
            f"Step 1: the sample mean has its inflection at {text(self.spline.inflection)} and reaches the threshold, "
            f"{figure(self.threshold)}, at {text(self.window_end)}. A Richards curve is fitted up to then.",
            f"Step 2: by {rule}, the switch is at {text(self.t_star)}.",
            f"Step 3: by the end of the data the perturbation has multiplied the mean by {figure(factor)}.",
        ]

    def _window(self) -> SamplePaths:
        paths = self.paths
        if math.isinf(self.window_end):
            raise InputError(
                f"p is {self.p:g}, which puts the threshold at {figure(self.threshold)}, and the sample mean does not "
                "get there after its inflection. Give a smaller p, or later data."
            )
        rows = paths.record.elapsed <= self.window_end
        if rows.sum() < _LEAST_EARLY_TIMES:
            raise InputError(
                f"p is {self.p:g}, which leaves {rows.sum()} times in the early window, too few to fit a Richards "
                f"curve. Give a larger p or a later inflection=, so that it holds {_LEAST_EARLY_TIMES} or more."
            )
        started = np.flatnonzero(~np.isnan(paths.values[rows]).all(axis=0))
        names = [paths.names[column] for column in started]
        values = paths.values[rows][:, started]
        return SamplePaths(paths.times[rows], values, names, time_label=paths.time_label, value_label=paths.value_label)

    def _mean_passage(self) -> float:
        if self.passage.probability < _LEAST_PASSING:
            raise InputError(
                f"p is {self.p:g}, and the early fit hardly ever reaches that threshold, {figure(self.threshold)}, "
                "within the data. Give a smaller p, or switch='formula'."
            )
        return float(self.paths.record.clock.elapsed(self.passage.mean()))

    def _tabulated(self) -> dict[str, list[float]]:
        """The integral of equation 33 from t*, which is m(t) − m(t*), at the later times."""
        u = self.spline.u
        later = u > self.t_star + _SAME_TIME * np.diff(u).min()
        if later.sum() < 2:
            raise InputError(
                f"p is {self.p:g}, which puts the switch at {self.paths.record.clock.text(self.t_star)}, with too "
                "little data after it to estimate C. Give a smaller p, or later data."
            )
        effect = self.log_ratio[later] - CubicSpline(u, self.log_ratio)(self.t_star)
        return {"since": [0.0, *(u[later] - self.t_star)], "log_ratio": [0.0, *effect]}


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

    def __init__(self, steps: ThreeSteps, choices: pd.DataFrame, refusals: dict[float, str]) -> None:
        self._steps = steps
        self._refusals = refusals
        clock = steps.paths.record.clock
        self.paths = steps.paths
        self.inflection: Times = clock.at(steps.spline.inflection)
        self.threshold = steps.threshold
        self.window_end: Times = clock.at(steps.window_end)
        self.early_fit = steps.early_fit
        self.switch_time: Times = clock.at(steps.t_star)
        self.process = steps.early_fit.process.law.replace(curve=steps.curve)
        self.rae = steps.rae
        self.choices = choices

    @property
    def steps(self) -> ThreeSteps:
        """Internal: the steps in elapsed time."""
        return self._steps

    @property
    def params(self) -> pd.Series:
        """``q``, ``k``, ``eta``, ``t_star`` (as elapsed time), ``sigma`` and ``p``."""
        return pd.Series(self.process.curve.params | {"sigma": self.process.sigma, "p": self._steps.p}, name="estimate")

    @property
    def bounds(self) -> pd.DataFrame:
        """Step 1: the ``lower`` and ``upper`` bounds of the search, which the spline gives for q, k and η."""
        return pd.DataFrame.from_dict(self._steps.bounds, orient="index", columns=["lower", "upper"])

    @property
    def passage(self) -> FirstPassage:
        """Step 2: when the plain process of step 1 first reaches the threshold, up to the end of the data."""
        return self._steps.passage

    @property
    def table(self) -> pd.DataFrame:
        """What the steps work with, at the data's times.

        The columns are the ``sample_mean`` and its spline's ``slope``; the ``plain_mean`` of step 1; the ``log_ratio``
        of the first to that, m(t); the ``perturbation`` Ĉ; and the ``mean`` with Ĉ. Both fitted means are scaled to
        start at the sample mean.
        """
        spline = self._steps.spline
        columns = {
            "sample_mean": spline.mean,
            "slope": spline.spline(spline.u, 1),
            "plain_mean": spline.mean * np.exp(-self._steps.log_ratio),
            "log_ratio": self._steps.log_ratio,
            "perturbation": self.process.curve.perturbation(spline.u),
            "mean": self._steps.mean,
        }
        return pd.DataFrame(columns, pd.Index(self.paths.times, name=self.paths.time_label))

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to doubt this fit, in plain sentences."""
        return [*(f"In the early window: {sentence}" for sentence in self.early_fit.warnings), *self._doubts()]

    def _doubts(self) -> Iterator[str]:
        steps = self._steps
        estimates = self.early_fit.params
        outside = [name for name, (low, high) in steps.bounds.items() if not low <= estimates[name] <= high]
        if outside:
            yield f"The spline's bounds for {', '.join(outside)} shut out the maximum likelihood, so they were dropped."
        if steps.t_star < steps.spline.inflection:
            yield (
                "The switch comes before the observed inflection, so the early window is not one Richards wave and "
                "the steps do not hold. Give the first wave's inflection=, or use fit(paths, 'perturbed-richards')."
            )
        if steps.switch == "passage" and self.passage.probability < _MOST_PASSING:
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
        lines = self._steps.sentences()
        return Card("Perturbed Richards, in three steps", lines, self.params.to_frame(), self.warnings)
