"""The three-step estimation of a perturbed Richards process, shown one step at a time."""

from __future__ import annotations

from functools import partial

import ipywidgets as w
import numpy as np
import pandas as pd

from ..._display import figure
from ..._errors import choice
from ..._thinning import even_indices
from ...data import SamplePaths
from ...estimation.likelihood.transitions import as_paths
from ...estimation.perturbation.three_steps import fit_three_steps
from ...estimation.perturbation.three_steps_result import ThreeStepFit
from ...report.palette import ACCENT, DATA, LANDMARK, LEVEL, MODEL
from ..base import ui
from ..base.component import Component
from ..base.containers import Tabs
from ..controls.slider import exact_text, typed_number
from ..plotting.interactive_chart import Chart
from ..state.page_words import for_page

_SWITCHES = [("The formula", "formula"), ("The mean passage time", "passage")]
_MOST_POINTS = 400
#: Ĉ sets its axis while plain growth keeps this share of its greatest rate after the switch.
_LEAST_RATE_SHARE = 0.1
#: Room above and below Ĉ there, as multiples of it.
_HEADROOM = 2
_FOOTROOM = -0.3


class ThreeStepsView(Component):
    """`fit_three_steps` on ``paths``, with a tab for each step and one for the choice of p.

    ``p`` and ``switch`` are as in that function, and can be changed on the page. The latest result is `fit`.
    """

    def __init__(
        self, paths: SamplePaths | pd.DataFrame, p: float | list[float] | None = 0.5, switch: str = "formula"
    ) -> None:
        super().__init__()
        self.host.reword = for_page
        self._paths = as_paths(paths)
        #: The latest result, or None if these data allow none.
        self.fit: ThreeStepFit | None = None
        typed = "" if p is None else "; ".join(exact_text(one) for one in np.ravel(p))
        self._p = ui.field(w.Text, "Threshold p, or several with ; between", value=typed, placeholder="choose for me")
        self._switch = ui.field(w.Dropdown, "Switch time from", options=_SWITCHES)
        self._switch.value = choice("switch", switch, (name for _, name in _SWITCHES))
        self._warnings = ui.Notice()
        self._body = ui.column()
        self._steps = {
            "1. Early fit": _EarlyFit,
            "2. Switch time": _SwitchTime,
            "3. Perturbation": _Perturbation,
            "Choice of p": _Choice,
        }
        self._tabs = Tabs({name: partial(self._make, step) for name, step in self._steps.items()}, self.host)
        self.host.own(self._tabs)
        self._lay_out(ui.row(self._p, self._switch), self.host.error, self._body, self._warnings)
        with self.host.reporting():
            self._estimate()
        for control in (self._p, self._switch):
            self.host.watch(control, "value", lambda _: self._estimate())

    def _make(self, step: type[_Step]) -> _Step:
        made = step(self._paths)
        if self.fit is not None:
            made.show(self.fit)
        return made

    def _estimate(self) -> None:
        p = [typed_number("p", part) for part in self._p.value.split(";") if part.strip()]
        self.fit = fit_three_steps(self._paths, p or None, self._switch.value)
        for step in self._tabs.made.values():
            step.show(self.fit)
        self._body.children = (self._tabs,)
        self._warnings.say(*map(for_page, self.fit.warnings))


class _Step(w.VBox):
    """A sentence, above the sample mean and whatever a step puts beside it."""

    def __init__(self, paths: SamplePaths) -> None:
        super().__init__(**ui.shared())
        self.answer = ui.Text(kind="answer")
        self.paths = paths
        self.chart = self.new_chart(paths.value_label)
        self.data = self.chart.dots(DATA, "sample mean", size=16)
        self.children = (self.answer, ui.columns(self.chart, self.beside()))

    def new_chart(self, label: str) -> Chart:
        chart = Chart(self.paths.time_label, label, 280)
        chart.x.set(0.0, float(self.paths.record.elapsed[-1]), clock=self.paths.record.clock)
        return chart

    def beside(self) -> w.Widget:
        raise NotImplementedError

    def show(self, fit: ThreeStepFit) -> None:
        rows = even_indices(len(fit.steps.spline.u), _MOST_POINTS)
        self.u = fit.steps.spline.u[rows]
        self.table = fit.table.iloc[rows]
        self.chart.y.fit(self.table["sample_mean"], self.table["plain_mean"], zero=True)
        self.data.set(self.u, self.table["sample_mean"])

    def when(self, u: float) -> str:
        return self.paths.record.clock.text(u, self.u[-1])


class _EarlyFit(_Step):
    def beside(self) -> w.Widget:
        self.window = self.chart.band(LANDMARK, "early window", 0.12)
        self.plain = self.chart.lines(MODEL, "plain Richards")
        self.threshold = self.chart.lines(LEVEL, "threshold", width=1.5)
        self.inflection = self.chart.dots(LANDMARK, "inflection", size=90)
        self.estimates = ui.Table()
        return ui.column(ui.Text("The spline's bounds, and the estimates", "heading"), self.estimates)

    def show(self, fit: ThreeStepFit) -> None:
        super().show(fit)
        self.window.set([0, fit.steps.window_end], [[self.chart.y.high] * 2, [0, 0]])
        self.plain.set(self.u, self.table["plain_mean"])
        self.threshold.set(self.u[[0, -1]], [fit.threshold] * 2)
        self.inflection.set([fit.steps.spline.inflection], [fit.steps.spline.level])
        self.estimates.show(pd.concat([fit.early_fit.params, fit.bounds], axis=1))
        self.answer.say(fit.steps.sentences()[0])


class _SwitchTime(_Step):
    def beside(self) -> w.Widget:
        self.plain = self.chart.lines(MODEL, "plain Richards")
        self.threshold = self.chart.lines(LEVEL, "threshold", width=1.5)
        self.passages = self.new_chart("Passage density")
        self.density = self.passages.lines(LEVEL, "passage through the threshold")
        self.switches = [chart.lines(ACCENT, "t*", dashed=True) for chart in (self.chart, self.passages)]
        return self.passages

    def show(self, fit: ThreeStepFit) -> None:
        super().show(fit)
        u = fit.passage.law.grid()
        self.passages.y.fit(fit.passage.law.pdf(u), zero=True)
        self.density.set(u, fit.passage.law.pdf(u))
        self.plain.set(self.u, self.table["plain_mean"])
        self.threshold.set(self.u[[0, -1]], [fit.threshold] * 2)
        for layer, chart in zip(self.switches, (self.chart, self.passages), strict=True):
            layer.set([fit.steps.t_star] * 2, [0, chart.y.high])
        self.answer.say(f"{fit.steps.sentences()[1]} {fit.passage.law.sentence()}")


class _Perturbation(_Step):
    def beside(self) -> w.Widget:
        self.plain = self.chart.lines(DATA, "plain Richards", dashed=True)
        self.mean = self.chart.lines(MODEL, "with the perturbation")
        self.effect = self.new_chart("Estimated C(t)")
        self.c = self.effect.lines(ACCENT, "Ĉ")
        return self.effect

    def show(self, fit: ThreeStepFit) -> None:
        super().show(fit)
        c = self.table["perturbation"].to_numpy()
        # Once plain growth has all but ended, Ĉ is noise divided by almost nothing, and must not set the scale.
        rate = fit.early_fit.process.curve.rate(self.u)
        after = self.u > fit.steps.t_star
        informed = after & (rate > _LEAST_RATE_SHARE * rate[after].max(initial=0))
        self.effect.y.fit(_HEADROOM * c[informed], _FOOTROOM * c[informed])
        self.plain.set(self.u, self.table["plain_mean"])
        self.mean.set(self.u, self.table["mean"])
        self.c.set(self.u, c)
        self.answer.say(
            f"{fit.steps.sentences()[2]} Ĉ is read off the sample mean, so their agreement proves nothing, and Ĉ grows "
            "noisy as plain growth dies away."
        )


class _Choice(_Step):
    def beside(self) -> w.Widget:
        self.switches = self.chart.lines(ACCENT, "t* for each p", width=1)
        self.choices = ui.Table()
        return self.choices

    def show(self, fit: ThreeStepFit) -> None:
        super().show(fit)
        times = fit.choices["t_star"].dropna().to_numpy()
        self.switches.set(np.column_stack([times, times]), np.tile([0, self.chart.y.high], (len(times), 1)))
        names = {"t_star": "t* − t₀", "rae": "error in the mean", "held_out": "held-out error"}
        self.choices.show(fit.choices.rename(columns=names).dropna(axis=1, how="all").reset_index(), index=False)
        chosen = f"p = {figure(fit.steps.p)} puts the switch at {self.when(fit.steps.t_star)}"
        self.answer.say(
            f"{chosen}. Empty the field for p, and the best of 0.1 to 1 is chosen."
            if len(fit.choices) == 1
            else f"{chosen}, and has the least error of the {len(fit.choices)} values tried."
        )
