"""The perturbed Richards curve beside the plain one, with the switch time to drag."""

from __future__ import annotations

import math
from dataclasses import replace

import ipywidgets as w
import numpy as np

from ..._display import figure
from ..._thinning import thinned
from ...curves.perturbed.richards import PerturbedRichards
from ...curves.richards import Richards
from ...processes.lognormal import LognormalProcess
from ...report.palette import ACCENT, DATA, LEVEL
from ..base import ui
from ..controls.slider import Slider
from ..plotting.interactive_chart import Chart
from ..plotting.marks import MeanAndBand, set_time_axis
from ..state.process import ProcessState, StateView

_FORMS = {"power": "Power: C levels off", "sigmoid": "Sigmoid: C rises smoothly"}
_OWN = "own"
#: The times drawn while a slider moves.
_DRAFT_TIMES = 100
#: A dragged switch stays at least this share of the window after the start, and keeps the window's first digits.
_EARLIEST_SWITCH = 1 / 200
_SWITCH_DIGITS = 3
#: The sigmoid form counts time in units of which the window has this many, as in the paper's example.
_SIGMOID_UNITS = 10
#: Room on the axes, as multiples of what is drawn, so that a drag stays in view.
_MEAN_HEADROOM = 1.2
_EFFECT_HEADROOM = 1.5
_EFFECT_FOOTROOM = -0.1
#: The handle sits this share of the way up the chart.
_HANDLE_HEIGHT = 0.1


class PerturbationPlot(StateView):
    """The mean of a `PerturbedRichards` process beside the plain Richards mean, and the perturbation C beside them.

    Drag the dot to move the switch time t*. For any other curve it offers to switch to a perturbed one.

    ``source`` is a process, or the `state` of another component.
    """

    def __init__(self, source: ProcessState | LognormalProcess) -> None:
        super().__init__(source)
        self._answer = ui.Text(kind="answer")
        self._means = Chart("Time", "Size X(t)", 300)
        self._effect = Chart("Time", "Perturbation C(t)", 300)
        self._law = MeanAndBand(self._means, "perturbed")
        self._plain = self._means.lines(DATA, "unperturbed", dashed=True)
        self._switch = self._means.lines(LEVEL, "switch t* (drag the dot)", width=1.5)
        self._handle = self._means.handle(LEVEL, "x", self.host.guard(lambda _, time: self._drag(time)))
        self._c = self._effect.lines(ACCENT, "C, added to the shape q")
        self._slider = Slider(self.host, lambda time: self._change(t_star=time))
        self._form = ui.field(w.Dropdown, "Form of C", options=[(text, name) for name, text in _FORMS.items()])
        self.host.watch(self._form, "value", self._on_form)
        self._plots = ui.column(
            ui.columns(self._means, self._effect),
            ui.row(self._slider, self._form, self._rescale_button()),
        )
        self._offer = ui.row(self.host.button("Use a perturbed Richards curve", self._perturb, primary=True))
        self._body = ui.column()
        self.host.own(self._plots, self._offer)
        self._lay_out(self._answer, self._body)
        self._follow()

    def _change(self, **params: float) -> None:
        process = self.state.process
        self.state.process = process.law.replace(curve=process.curve.replace(**params))

    def _drag(self, time: float) -> None:
        end = self.state.store.end
        self._change(t_star=round(max(time, end * _EARLIEST_SWITCH), _SWITCH_DIGITS - math.ceil(math.log10(end))))

    def _perturb(self) -> None:
        process = self.state.process
        end = self.state.store.end
        curve = PerturbedRichards.family.default(end)
        if isinstance(process.curve, Richards):
            curve = curve.replace(**process.curve.params)
        self.state.store.load(process.law.replace(curve=curve), self.state.until)

    def _form_name(self) -> str:
        form = self.state.process.curve.family.arguments().get("form", "power")
        return form if isinstance(form, str) and form in _FORMS else _OWN

    def _on_form(self, form: str) -> None:
        state = self.state
        if form != self._form_name():
            q, k, eta, t_star = state.process.curve.family.values[:4]
            unit = {"time_unit": state.store.end / _SIGMOID_UNITS} if form == "sigmoid" else {}
            curve = PerturbedRichards(q, k, eta, t_star=t_star, form=form, **unit)
            state.store.load(state.process.law.replace(curve=curve), state.until, state.level)

    def _draw(self, draft: bool, rescale: bool) -> None:
        state = self.state
        process = state.process
        curve = state.process.curve
        if not isinstance(curve, PerturbedRichards):
            self._body.children = (self._offer,)
            self._answer.say("This curve keeps its course. A perturbed Richards curve changes course at a time t*.")
            return
        self._body.children = (self._plots,)
        u = thinned(state.store.times, _DRAFT_TIMES) if draft else state.store.times
        u = np.union1d(u, np.clip(curve.t_star, u[0], u[-1]))
        plain = process.law.replace(curve=curve.unperturbed)
        law = self._law.values(process, u)
        plain_mean = plain.law.mean(u)
        c = curve.perturbation(u)
        if rescale:
            for chart in (self._means, self._effect):
                set_time_axis(chart, process, u[0], u[-1])
            self._means.y.fit(_MEAN_HEADROOM * law, plain_mean, zero=True)
            self._effect.y.fit(_EFFECT_HEADROOM * c, _EFFECT_FOOTROOM * c)
        self._law.show(u, law)
        self._plain.set(u, plain_mean)
        self._c.set(u, c)
        axis = self._means.y
        self._switch.set([curve.t_star] * 2, [axis.low, axis.high])
        self._handle.set(np.clip([curve.t_star], u[0], u[-1]), [axis.at(_HANDLE_HEIGHT)])
        domain = next(one for one in curve.family.domains if one.name == "t_star")
        if process.t0 != 0:  # The sentence and the axis are on the data's clock, and t* is not.
            domain = replace(domain, label=f"{domain.label}, counted from {process.law.clock.text(0)}")
        self._slider.set(domain, curve.t_star, state.store.end)
        ui.show(self._form, self._form_name() != _OWN)
        if self._form_name() != _OWN:
            self._form.value = self._form_name()

        change = law[2, -1] / plain_mean[-1] - 1
        delay = float(curve.sensitivity(u[-1]))
        self._answer.say(
            f"Growth changes course at {process.law.clock.text(curve.t_star, u[-1])}. By the end the mean is "
            f"{figure(law[2, -1], 3)}, {figure(100 * abs(change), 3)}% {'above' if change >= 0 else 'below'} the "
            f"unperturbed {figure(plain_mean[-1], 3)}. A later switch would {'raise' if delay > 0 else 'lower'} it, "
            f"at {figure(100 * abs(delay), 2)}% for each {'day' if process.law.clock.dated else 'unit of time'}."
        )
