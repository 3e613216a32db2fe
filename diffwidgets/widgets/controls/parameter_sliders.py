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
from .slider import Slider, typed_number

_NOISE = Domain("sigma", "Noise σ", 0.1, (0.005, 1.5), low=0, per_time=0.5)
_SPREAD = Domain("x0_sigma", "Spread of log x₀", 0.0, (0.0, 1.0))


class ParameterSliders(StateView):
    """A slider with typed entry for each parameter of the curve, for the noise and for the start.

    Positive parameters get a log scale. A polynomial Q is dragged by its Bernstein coefficients over the window,
    named "Progress": Q stays between the least and the greatest of them, so every position is a sensible curve.
    The raw coefficients can be typed.

    ``source`` is a process, or the `state` of another component. ``only`` lists the parameters to show, such as
    ``["eta", "sigma"]``; "beta" stands for the whole of a polynomial.
    """

    def __init__(self, source: ProcessState | LognormalProcess, *, only: list[str] | None = None) -> None:
        super().__init__(source)
        self._only = only
        self._sliders: list[Slider] = []
        self._names: list[str] = []
        self._home = self._ours = self.state.process
        self._box = ui.column()
        self._raw = ui.field(w.Text, "Coefficients β₁; β₂; …")
        self._raw_shown = ""
        on_raw = self._guard(self._on_raw)
        self._raw.observe(lambda _: self._raw.value == self._raw_shown or on_raw(), "value")
        reset = self._button("Reset", self.reset, "Return to the values that this curve began with")
        self._lay_out(self._box, self._raw, ui.row(reset), self._error)
        self._follow()
        unknown = set(only or ()) - {
            *self._home.curve.params,
            *self._home.curve._arguments(),
            "sigma",
            "x0",
            "x0_sigma",
        }
        if unknown:
            self.close()
            known = ", ".join([*self._home.curve.params, "sigma", "x0", "x0_sigma"])
            raise InputError(f"only lists {', '.join(sorted(unknown))}, which this process lacks. Choose from {known}.")

    def reset(self) -> None:
        """Return to the process as it was before any slider moved."""
        self._set(self._home)

    def _set(self, process: LognormalProcess) -> None:
        self._ours = process
        self.state.process = process

    def _wanted(self, name: str) -> bool:
        return self._only is None or name in self._only or (name.startswith("beta") and "beta" in self._only)

    def _settings(self) -> list[tuple[Domain, float]]:
        process = self.state.process
        curve, start = process.curve, self._home.x0
        settings = list(zip(curve._domains, curve._values, strict=True))
        if isinstance(curve, MultiSigmoidal):
            settings[1:] = _progress(curve, self.state._end)
        settings += [
            (_NOISE, process.sigma),
            (Domain("x0", "Start x₀", start, (start / 10, start * 10), low=0), process.x0),
            (_SPREAD, process.x0_sigma),
        ]
        return [setting for setting in settings if self._wanted(setting[0].name)]

    def _draw(self, draft: bool, rescale: bool) -> None:
        process = self.state.process
        if process is not self._ours and (rescale or process.curve.params.keys() != self._home.curve.params.keys()):
            self._home = process
        settings = self._settings()
        self._names = [domain.name for domain, _ in settings]
        # Sliders are kept for the next curve, so that changing curves opens no more widgets.
        while len(self._sliders) < len(settings):
            self._sliders.append(Slider(self, partial(self._on_move, len(self._sliders))))
            self._own(self._sliders[-1])
        for slider, (domain, value) in zip(self._sliders, settings, strict=False):
            slider.set(domain, value, self.state._end)
        self._box.children = self._sliders[: len(settings)]
        polynomial = isinstance(process.curve, MultiSigmoidal) and self._only is None
        ui.show(self._raw, polynomial)
        if polynomial and not draft:
            self._raw_shown = "; ".join(f"{value:.6g}" for value in process.curve.beta)
            self._raw.value = self._raw_shown

    def _on_move(self, index: int, value: float) -> None:
        name, process = self._names[index], self.state.process
        curve: Curve = process.curve
        if name in ("sigma", "x0", "x0_sigma") and index >= len([n for n in curve.params if self._wanted(n)]):
            self._set(process._replace(**{name: value}))
            return
        if isinstance(curve, MultiSigmoidal) and name.startswith("beta"):
            progress = curve._progress(self.state._end)
            progress[int(name[4:]) - 1] = value
            curve = curve._from_progress(progress, self.state._end)
        else:
            curve = curve.replace(**{name: value})
        self._set(process._replace(curve=curve))

    def _on_raw(self) -> None:
        process = self.state.process
        texts = self._raw.value.replace(", ", ";").replace(";", " ").split()
        beta = [typed_number("A coefficient", text) for text in texts]
        self._set(process._replace(curve=type(process.curve)(process.curve._values[0], beta)))


def _progress(curve: MultiSigmoidal, span: float) -> list[tuple[Domain, float]]:
    degree = len(curve.beta)
    values = curve._progress(span)
    labels = [f"Progress {i}/{degree} through" for i in range(1, degree)] + ["Progress by the end"]
    return [
        (Domain(f"beta{i}", label, 1.0, curve._progress_range), float(f"{value:.10g}") if abs(value) > 1e-9 else 0.0)
        for i, (label, value) in enumerate(zip(labels, values, strict=True), 1)
    ]
