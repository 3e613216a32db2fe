"""Sliders for the parts of the noise beyond σ."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from itertools import zip_longest

import ipywidgets as w

from ...curves import Domain
from ...noise.parts import PARAMETERS, PARTS
from ...noise.parts.base import MEMORY
from ...processes.lognormal import LognormalProcess
from ...processes.noise_settings import SETTINGS, TIME_SCALES
from ..base import ui
from ..state.process import ProcessState, StateView
from .slider import Slider

#: The names in a process's ``noise`` that have a slider.
NOISE_NAMES = tuple(name for name in SETTINGS if name in PARAMETERS)
#: Those of each part, by what the part is.
_NAMES_BY_PART = {
    part.meaning.capitalize(): names
    for part in PARTS.values()
    if (names := [each.domain.name for each in part.parameters if each.domain.name in NOISE_NAMES])
}


def noise_setting(process: LognormalProcess, name: str, span: float, start: float) -> tuple[Domain, float]:
    """The scale of one size's slider, and its value. The window lasts ``span``, and the values begin near ``start``.

    A track is linear from 0, which leaves the part out.
    """
    domain = PARAMETERS[name].domain
    if domain is MEMORY.domain:
        return domain, process.noise.get(name, domain.default_for(process.noise.get("span", span)))
    highest = domain.typical[1] * (start if PARAMETERS[name].per_value else 1.0)
    return replace(domain, typical=(0.0, highest), low=-math.inf, high=math.inf), process.noise.get(name, 0.0)


def with_size(process: LognormalProcess, name: str, size: float, span: float) -> LognormalProcess:
    """The first part to be used is measured against the window, so that it stays put while the curve is dragged."""
    noise = {"span": span} | process.noise | {name: size}
    return process.law.replace(noise=noise if any(noise.get(each) for each in NOISE_NAMES) else {})


class NoiseSliders(StateView):
    """The sliders of one part at a time. All at once would reach so far down that the plots were out of sight."""

    def __init__(self, state: ProcessState) -> None:
        super().__init__(state)
        self._start = state.process.x0
        in_use = [part for part, names in _NAMES_BY_PART.items() if _sizes_in_use(state.process) & set(names)]
        first = in_use[0] if in_use else PARTS["measurement"].meaning.capitalize()
        self._part = ui.field(w.Dropdown, "Kind of noise", options=list(_NAMES_BY_PART), value=first)
        count = max(map(len, _NAMES_BY_PART.values()))
        self._sliders = [Slider(self.host, partial(self._on_move, place)) for place in range(count)]
        self._in_use = ui.Text(kind="note")
        remove = self.host.button("Keep only σ", self._remove_all, "Set every other kind of noise to 0")
        self.host.watch(self._part, "value", lambda _: self._refresh())
        self._lay_out(self._part, *self._sliders, self._in_use, ui.row(remove), self.host.error)
        self._follow()

    def _on_move(self, place: int, size: float) -> None:
        name = _NAMES_BY_PART[self._part.value][place]
        self.state.process = with_size(self.state.process, name, size, self.state.store.end)

    def _remove_all(self) -> None:
        self.state.process = self.state.process.law.replace(noise={})

    def _draw(self, draft: bool, rescale: bool) -> None:
        if draft:
            return
        process = self.state.process
        end = self.state.store.end
        if rescale:
            self._start = process.x0
        names = _NAMES_BY_PART[self._part.value]
        for slider, name in zip_longest(self._sliders, names):
            ui.show(slider, name)
            if name:
                slider.set(*noise_setting(process, name, end, self._start), end)
        used = _sizes_in_use(process)
        parts = [part.lower() for part, names in _NAMES_BY_PART.items() if used & set(names)]
        self._in_use.say(f"Beside σ there is now: {'; '.join(parts)}." if parts else "Now σ is the only noise.")


def _sizes_in_use(process: LognormalProcess) -> set[str]:
    return process.noise.keys() - TIME_SCALES
