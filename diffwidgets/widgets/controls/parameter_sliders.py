"""Sliders for a process, generated from its curve's declared domains."""

from __future__ import annotations

from functools import partial

import ipywidgets as w

from ..._errors import InputError
from ...curves import Curve, Domain
from ...curves.multi.base import MultiSigmoidal
from ...processes.lognormal import LognormalProcess
from ..base import ui
from ..state.process import ProcessState, StateView
from .noise_sliders import NOISE_NAMES, noise_setting, with_size
from .slider import Slider, typed_number

_NOISE = Domain("sigma", "Noise σ", 0.1, (0.005, 1.5), low=0, per_time=0.5)
_SPREAD = Domain("x0_sigma", "Spread of log x₀", 0.0, (0.0, 1.0))
_PROCESS_PARAMETERS = ("sigma", "x0", "x0_sigma")
#: The start's slider runs from the first start divided by this to that start times this.
_START_RANGE = 10
#: A Bernstein coefficient smaller than this is a 0 with rounding error.
_NEGLIGIBLE = 1e-9


class ParameterSliders(StateView):
    """A slider with typed entry for each parameter of the curve, for the noise and for the start.

    Positive parameters get a log scale. A polynomial Q is dragged by its Bernstein coefficients over the window,
    named "Progress": Q stays between the least and the greatest of them, so every position is a sensible curve.
    The raw coefficients can be typed.

    ``source`` is a process, or the `state` of another component. ``only`` lists the parameters to show, such as
    ``["eta", "sigma"]``; "beta" stands for the whole of a polynomial. It may also name parts of the process's
    ``noise``, such as "error_sd", which have no slider otherwise.
    """

    def __init__(self, source: ProcessState | LognormalProcess, *, only: list[str] | None = None) -> None:
        super().__init__(source)
        self._only = only
        self._sliders: list[Slider] = []
        self._names: list[str] = []
        #: The process that Reset returns to, and the latest that these sliders made.
        self._initial = self.state.process
        self._latest = self.state.process
        self._box = ui.column()
        self._raw = ui.field(w.Text, "Coefficients β₁; β₂; …")
        self._raw_shown = ""
        on_raw = self.host.guard(self._on_raw)
        self._raw.observe(lambda _: None if self._raw.value == self._raw_shown else on_raw(), "value")
        reset = self.host.button("Reset values", self.reset, "Return to the values that this curve began with")
        self._lay_out(self._box, self._raw, ui.row(reset), self.host.error)
        self._follow()
        curve = self._initial.curve
        unknown = set(only or ()) - {*curve.params, *curve.family.arguments(), *_PROCESS_PARAMETERS, *NOISE_NAMES}
        if unknown:
            self.close()
            known = ", ".join([*curve.params, *_PROCESS_PARAMETERS, *NOISE_NAMES])
            raise InputError(f"only lists {', '.join(sorted(unknown))}, which this process lacks. Choose from {known}.")

    def reset(self) -> None:
        """Return to the process as it was before any slider moved."""
        self._set(self._initial)

    def _set(self, process: LognormalProcess) -> None:
        self._latest = process
        self.state.process = process

    def _wanted(self, name: str) -> bool:
        return self._only is None or name in self._only or (name.startswith("beta") and "beta" in self._only)

    def _settings(self) -> list[tuple[Domain, float]]:
        process = self.state.process
        curve = process.curve
        start = self._initial.x0
        settings = list(zip(curve.family.domains, curve.family.values, strict=True))
        if isinstance(curve, MultiSigmoidal):
            settings[1:] = _progress(curve, self.state.store.end)
        settings += [
            (_NOISE, process.sigma),
            (Domain("x0", "Start x₀", start, (start / _START_RANGE, start * _START_RANGE), low=0), process.x0),
            (_SPREAD, process.x0_sigma),
        ]
        named = [name for name in self._only or () if name in NOISE_NAMES and name not in curve.params]
        noise = [noise_setting(process, name, self.state.store.end, start) for name in named]
        return [setting for setting in settings if self._wanted(setting[0].name)] + noise

    def _draw(self, draft: bool, rescale: bool) -> None:
        process = self.state.process
        if draft and not rescale and any(slider.dragging for slider in self._sliders):
            return  # One slider moves no other.
        if process is not self._latest and (
            rescale or process.curve.params.keys() != self._initial.curve.params.keys()
        ):
            self._initial = process
        settings = self._settings()
        self._names = [domain.name for domain, _ in settings]
        # Sliders are kept for the next curve, so that changing curves opens no more widgets.
        while len(self._sliders) < len(settings):
            self._sliders.append(Slider(self.host, partial(self._on_move, len(self._sliders))))
            self.host.own(self._sliders[-1])
        for slider, (domain, value) in zip(self._sliders, settings, strict=False):
            slider.set(domain, value, self.state.store.end)
        self._box.children = self._sliders[: len(settings)]
        polynomial = isinstance(process.curve, MultiSigmoidal) and self._only is None
        ui.show(self._raw, polynomial)
        if polynomial and not draft:
            self._raw_shown = "; ".join(f"{value:.6g}" for value in process.curve.beta)
            self._raw.value = self._raw_shown

    def _on_move(self, index: int, value: float) -> None:
        name = self._names[index]
        process = self.state.process
        curve: Curve = process.curve
        curve_sliders = sum(map(self._wanted, curve.params))
        if index >= curve_sliders:  # Not by name, since a formula may have a parameter called sigma or x0.
            if name in NOISE_NAMES:
                self._set(with_size(process, name, value, self.state.store.end))
            else:
                self._set(process.law.replace(**{name: value}))
            return
        if isinstance(curve, MultiSigmoidal) and name.startswith("beta"):
            progress = curve.family.progress(self.state.store.end)
            progress[int(name.removeprefix("beta")) - 1] = value
            curve = curve.family.from_progress(progress, self.state.store.end)
        else:
            curve = curve.replace(**{name: value})
        self._set(process.law.replace(curve=curve))

    def _on_raw(self) -> None:
        process = self.state.process
        texts = self._raw.value.replace(", ", ";").replace(";", " ").split()
        beta = [typed_number("A coefficient", text) for text in texts]
        # The field shows six digits. A coefficient that was left as shown keeps the rest of its own.
        for i, (text, shown) in enumerate(zip(texts, self._raw_shown.split("; "), strict=False)):
            if text == shown:
                beta[i] = process.curve.beta[i]
        self._set(process.law.replace(curve=type(process.curve)(process.curve.family.values[0], beta)))


def _progress(curve: MultiSigmoidal, span: float) -> list[tuple[Domain, float]]:
    degree = len(curve.beta)
    values = curve.family.progress(span)
    labels = [f"Progress {i}/{degree} through" for i in range(1, degree)] + ["Progress by the end"]
    return [
        (
            Domain(f"beta{i}", label, 1.0, curve.family.progress_range),
            float(f"{value:.10g}") if abs(value) > _NEGLIGIBLE else 0.0,
        )
        for i, (label, value) in enumerate(zip(labels, values, strict=True), 1)
    ]
