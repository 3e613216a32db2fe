"""The classroom explorer: drag a parameter, and see paths, inflections and the passage time move."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w

from ..._clock import Times
from ..._errors import InputError, choice, fraction, number
from ...curves import Domain
from ...processes.lognormal import LognormalProcess
from ...widgets.base import ui
from ...widgets.base.containers import Fold, Tabs
from ...widgets.base.transfer import Copy, CopyLink
from ...widgets.controls.parameter_sliders import ParameterSliders
from ...widgets.controls.slider import Slider
from ...widgets.process.chain_plot import ChainPlot
from ...widgets.process.inflection_plot import InflectionPlot
from ...widgets.process.passage_plot import PassagePlot
from ...widgets.process.paths_plot import PathsPlot
from ...widgets.process.perturbation_plot import PerturbationPlot
from ...widgets.state.process import ProcessState, StateView
from ..links import link_settings
from . import settings
from .curve_picker import CurvePicker
from .presets import PRESETS

_PATHS = Domain("n_paths", "Number of paths", 50, (1, 2000), low=0)
#: The slider for the window runs from its length divided by this to its length times this.
_WINDOW_RANGE = 5


def explore(process: LognormalProcess | None = None, *, until: Times = None, level: Any = None) -> w.Widget:
    """The classroom explorer, as a widget. Its ``state`` is a `diffwidgets.widgets.ProcessState`.

    With no ``process`` it opens on a preset. ``until`` ends the window and ``level`` is the level to be reached;
    both are chosen from the curve when left out. Under Voilà, settings in the page's address take their place.
    """
    if process is None:
        preset = next(iter(PRESETS.values()))
        process = preset.process
        until = until or preset.until
        level = level or preset.level
    return Explorer(ProcessState(process, until, level))


class Explorer(StateView):
    def __init__(self, state: ProcessState) -> None:
        super().__init__(state)
        self._paths = PathsPlot(state)
        self._passage = PassagePlot(state, overview=False)
        self._sliders = ParameterSliders(state)
        self._code = ui.Text(kind="code")
        self._source = ui.Text(kind="note")
        self._copy = Copy("Copy the Python")
        self._link = CopyLink()
        self._unpin = self.host.button("Clear pins", lambda: setattr(state, "pinned", ()))
        self._window = Slider(self.host, self._on_window)
        self._count = Slider(self.host, lambda count: setattr(state, "n_paths", count), counts=True)
        self._euler = ui.checkbox("Euler steps, not exact ones", state.method == "euler")
        self.host.watch(self._euler, "value", lambda on: setattr(state, "method", "euler" if on else "exact"))
        simulation = ui.column(self._window, self._count, self._euler)
        self.host.own(simulation)
        self._tabs = Tabs(self._views(), self.host)
        side = ui.column(
            CurvePicker(state),
            self._sliders,
            ui.row(
                self.host.button("Pin this curve", self._pin, "Keep this mean on the chart, to compare"),
                self._unpin,
                self._link,
            ),
            Fold("Window and simulation", lambda: simulation, self.host),
            self._source,
            kind="side",
        )
        python = ui.column(self._code, ui.row(self._copy))
        self.host.own(python)
        main = ui.column(self._tabs, Fold("Python for this view", lambda: python, self.host), kind="wide")
        self._lay_out(ui.columns(side, main))
        controls = self._paths.host.settings | self._passage.host.settings
        self._switches = {name: controls[name] for name in ("log", "zoom")}
        self._density = controls["density"]
        self._follow()
        for control in (*self._switches.values(), self._density, self._tabs.picker):
            control.observe(lambda _: self._refresh(), "value")
        with self.host.reporting():
            self._open_link()

    def _views(self) -> dict[str, Callable[[], w.Widget]]:
        state = self.state
        return {
            "Diffusion": lambda: ui.columns(ui.column(self._paths, self._passage), InflectionPlot(state)),
            "Change of course": lambda: PerturbationPlot(state),
            "Birth-death chain": lambda: ChainPlot(state),
        }

    def _open_link(self) -> None:
        try:
            found = link_settings(settings.NAMES)
            flags = {name: choice(name, found.get(name, "0"), "01") == "1" for name in self._switches}
            view = choice("view", found.get("view", self._tabs.picker.value), self._tabs.picker.options)
            density = number("density", found.get("density", self._density.value))
            if density != 1:  # The end of the window is allowed too.
                fraction("density", density)
            if found:
                settings.load_settings(self.state, found)
        except InputError as error:
            raise InputError(f"The link's settings were not used. {error}") from None
        for name, control in self._switches.items():
            control.value = flags[name]
        self._density.value = density
        self._tabs.picker.value = view
        if self._density.value != density:
            self.host.error.say(
                f"The link's density is {density:g}, which is before the slider's start, so {self._density.value:g} "
                "is shown. Its other settings are used."
            )

    def _pin(self) -> None:
        settings.PINS.check("With this one, the list of pins", len(self.state.pinned) + 1)
        self.state.pinned = (*self.state.pinned, self.state.process)

    def _on_window(self, length: float) -> None:
        process = self.state.process
        self.state.until = process.law.clock.at(process.law.start + length)

    def _draw(self, draft: bool, rescale: bool) -> None:
        if draft:
            return
        state = self.state
        ui.show(self._unpin, state.pinned)
        length = state.store.end - state.process.law.start
        if rescale and length != self._window.value and not self._window.dragging:
            self._window.set(
                Domain(
                    "until", "Length of the window", length, (length / _WINDOW_RANGE, length * _WINDOW_RANGE), low=0
                ),
                length,
            )
        self._count.set(_PATHS, state.n_paths)
        self._euler.value = state.method == "euler"
        self._source.say(next((one.source for one in PRESETS.values() if one.process is state.process), ""))
        self._copy.text = settings.python_for(state)
        self._code.say(self._copy.text)
        view = {name: int(control.value) for name, control in self._switches.items()}
        view |= {"density": self._density.value, "view": self._tabs.picker.value}
        try:
            self._link.carry(settings.to_settings(state) | view)
        except InputError as error:
            self._link.refuse(str(error))
