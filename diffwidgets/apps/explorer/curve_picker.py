"""The explorer's choice of curve: presets, families, degree and typed formulas."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np

from ...curves import Curve
from ...curves.multi.base import MultiSigmoidal
from ...curves.rates.custom import Custom
from ...curves.rates.exogenous import Exogenous
from ...curves.rates.formula import Formula
from ...widgets.base import ui
from ...widgets.state.process import ProcessState, StateView
from .presets import CHOICES, PRESETS, Preset, preset_for

#: A higher degree has more sliders than fit beside the charts.
_MOST_DEGREE = 6
#: First values for a new parameter of a typed rate and for a new factor: visible growth in the usual window.
_NEW_PARAMETER = 0.2
_NEW_COEFFICIENT = 0.1


class CurvePicker(StateView):
    def __init__(self, state: ProcessState) -> None:
        super().__init__(state)
        self._updating = False
        self._preset = ui.field(
            w.Dropdown, "Preset", options=[("Your own settings", ""), *((name, name) for name in PRESETS)]
        )
        titles = {kind: preset_for(kind).process.curve.family.title for kind in CHOICES.values()}
        families = sorted((title.replace("sigmoidal ", ""), kind) for kind, title in titles.items())
        self._family = ui.field(w.Dropdown, "Curve", options=families)
        self._degree = ui.field(w.Dropdown, "Degree p", options=range(1, _MOST_DEGREE + 1))
        self._degree.add_class("dw-narrow")
        self._typed = ui.field(w.Text, "Rate h(t)")
        self._formula = ui.Text(kind="formula")
        self._on(self._preset, lambda name: self._load(PRESETS[name]) if name else None)
        self._on(self._family, lambda family: self._load(preset_for(family)))
        self._on(self._degree, self._on_degree)
        self._on(self._typed, self._on_typed)
        self._lay_out(self._preset, ui.row(self._family, self._degree), self._formula, self._typed, self.host.error)
        self._follow()

    def _on(self, control: w.Widget, action: Callable[[Any], Any]) -> None:
        guarded = self.host.guard(action)
        control.observe(lambda change: None if self._updating else guarded(change["new"]), "value")

    def _load(self, preset: Preset) -> None:
        self.state.store.load(preset.process, preset.until, preset.level, n_paths=preset.n_paths, method=preset.method)

    def _set_curve(self, curve: Curve) -> None:
        state = self.state
        state.store.load(state.process.law.replace(curve=curve), state.until, state.level)

    def _on_degree(self, degree: int) -> None:
        curve = self.state.process.curve
        span = self.state.store.end
        beta = curve.beta + [0.0] * degree
        if degree < len(curve.beta):  # Keep the Bernstein coefficients' outline, and so a sensible curve.
            old_shares = np.linspace(0, 1, len(curve.beta) + 1)
            new_shares = np.arange(1, degree + 1) / degree
            progress = np.interp(new_shares, old_shares, [0, *curve.family.progress(span)])
            beta = curve.family.from_progress(progress, span).beta
        self._set_curve(type(curve)(curve.family.values[0], beta[:degree]))

    def _on_typed(self, text: str) -> None:
        curve = self.state.process.curve
        if isinstance(curve, Custom):
            self._set_curve(
                Custom(text, **{name: curve.params.get(name, _NEW_PARAMETER) for name in Formula(text).names})
            )
        else:
            factors = [part for part in text.split(";") if part.strip()]
            self._set_curve(
                Exogenous((curve.beta + [_NEW_COEFFICIENT] * len(factors))[: max(len(factors), 1) + 1], factors)
            )

    def _draw(self, draft: bool, rescale: bool) -> None:
        if draft:
            return
        curve = self.state.process.curve
        sources = (
            [curve.family.arguments()["rate"]]
            if isinstance(curve, Custom)
            else curve.family.arguments().get("factors", [])
        )
        typed = isinstance(curve, Custom | Exogenous) and all(isinstance(source, str) for source in sources)
        polynomial = isinstance(curve, MultiSigmoidal) and len(curve.beta) <= _MOST_DEGREE
        self._updating = True
        try:
            self._preset.value = next((name for name, one in PRESETS.items() if one.process is self.state.process), "")
            self._family.value = type(curve) if type(curve) in CHOICES.values() else None
            if polynomial:
                self._degree.value = len(curve.beta)
            if typed and rescale:
                self._typed.description = "Rate h(t)" if isinstance(curve, Custom) else "Factors F(t), with ; between"
                self._typed.value = "; ".join(sources)
        finally:
            self._updating = False
        ui.show(self._degree, polynomial)
        ui.show(self._typed, typed)
        self._formula.say(curve.family.formula)
