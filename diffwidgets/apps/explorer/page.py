"""The classroom explorer: drag a parameter, and see paths, inflections and the passage time move."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w
import traitlets as tl

from ..._clock import Times
from ..._errors import InputError, choice, fraction, number
from ...processes.lognormal import LognormalProcess
from ...widgets.base import ui
from ...widgets.base.containers import Fold, Tabs
from ...widgets.base.transfer import CopyLink
from ...widgets.controls.noise_sliders import NoiseSliders
from ...widgets.controls.parameter_sliders import ParameterSliders
from ...widgets.process.chain_plot import ChainPlot
from ...widgets.process.inflection_plot import InflectionPlot
from ...widgets.process.passage_plot import PassagePlot
from ...widgets.process.paths_plot import PathsPlot
from ...widgets.process.perturbation_plot import PerturbationPlot
from ...widgets.state.checks import InvalidTrait, check_process
from ...widgets.state.process import ProcessState, StateView
from ..links import link_settings
from . import settings
from .curve_picker import CurvePicker
from .folds import PythonView, SimulationControls
from .presets import PRESETS

_FITTED = (
    "This is the fit's own law for a new path, given the data. The sliders hold its leading curve and noise. "
    "Moving one leaves the data behind, and Reset values returns to them."
)


def explore(process: LognormalProcess | None = None, *, until: Times = None, level: Any = None) -> w.Widget:
    """The classroom explorer, as a widget.

    With no ``process`` it opens on a preset. ``until`` ends the window and ``level`` is the level to be reached;
    both are chosen from the curve when left out. Under Voilà, settings in the page's address take their place.

    The widget's ``process`` follows the sliders and can be observed, and setting it moves the page. Its ``state`` is
    a `diffwidgets.widgets.ProcessState`, which has the window and the level too.
    """
    if process is None:
        preset = next(iter(PRESETS.values()))
        process = preset.process
        until = until or preset.until
        level = level or preset.level
    return Explorer(ProcessState(process, until, level))


class Explorer(StateView):
    process = tl.Any()

    def __init__(self, state: ProcessState) -> None:
        super().__init__(state)
        self.process = state.process
        self.host.watch(state, "process", lambda process: setattr(self, "process", process))
        self._paths = PathsPlot(state)
        self._passage = PassagePlot(state, overview=False)
        self._sliders = ParameterSliders(state)
        self._source = ui.Text(kind="note")
        self._link = CopyLink()
        self._unpin = self.host.button("Clear pins", lambda: setattr(state, "pinned", ()))
        self._noise = Fold("More kinds of noise", partial(NoiseSliders, state), self.host)
        self._tabs = Tabs(self._views(), self.host)
        pin = self.host.button("Pin this curve", self._pin, "Keep this mean on the chart, to compare")
        side = ui.column(
            CurvePicker(state),
            self._sliders,
            self._noise,
            Fold("Window and simulation", partial(SimulationControls, state), self.host),
            ui.row(pin, self._unpin, self._link),
            self._source,
            kind="side",
        )
        side.add_class("dw-short")
        main = ui.column(self._tabs, Fold("Python for this view", partial(PythonView, state), self.host), kind="wide")
        self._lay_out(ui.columns(side, main))
        self._zoom = self._passage.host.settings["zoom"]
        self._density = self._paths.host.settings["density"]
        self._follow()
        for control in (self._zoom, self._density, self._tabs.picker):
            control.observe(lambda _: self._refresh(), "value")
        self._paths.view.observe(lambda _: self._refresh(), "log")
        with self.host.reporting():
            self._open_link()

    @tl.validate("process")
    def _take_process(self, proposal: Any) -> LognormalProcess:
        """Another member of the family keeps the window and the level. Any other process gets its own."""
        process = proposal["value"]
        shown = self.state.process
        if process is shown:
            return shown
        try:
            check_process(process)
            if type(process.curve) is type(shown.curve) and _starts_alike(process, shown):
                self.state.store.load(process, self.state.until, self.state.level)
            else:
                self.state.store.load(process)
        except InputError as error:
            raise InvalidTrait(str(error)) from None
        return self.state.process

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
            log, zoom = (choice(name, found.get(name, "0"), "01") == "1" for name in ("log", "zoom"))
            view = choice("view", found.get("view", self._tabs.picker.value), self._tabs.picker.options)
            density = number("density", found.get("density", self._density.value))
            if density != 1:  # The end of the window is allowed too.
                fraction("density", density)
            if found:
                settings.load_settings(self.state, found)
        except InputError as error:
            raise InputError(f"The link's settings were not used. {error}") from None
        self._paths.view.log = log
        self._zoom.value = zoom
        self._density.value = density
        self._tabs.picker.value = view
        if "noise" in found and self.state.process.noise:
            self._noise.unfold()
        if self._density.value != density:
            self.host.error.say(
                f"The link's density is {density:g}, which is before the slider's start, so {self._density.value:g} "
                "is shown. Its other settings are used."
            )

    def _pin(self) -> None:
        settings.PINS.check("With this one, the list of pins", len(self.state.pinned) + 1)
        self.state.pinned = (*self.state.pinned, self.state.process)

    def _draw(self, draft: bool, rescale: bool) -> None:
        self._update_link()  # In a draft too, so that a link that is copied at once has the last move.
        if draft:
            return
        state = self.state
        ui.show(self._unpin, state.pinned)
        source = next((one.source for one in PRESETS.values() if one.process is state.process), "")
        self._source.say(_FITTED if state.process.law.is_fitted else source)

    def _update_link(self) -> None:
        view = {"log": int(self._paths.view.log), "zoom": int(self._zoom.value)}
        view |= {"density": self._density.value, "view": self._tabs.picker.value}
        try:
            self._link.carry(settings.to_settings(self.state) | view)
        except InputError as error:
            self._link.refuse(str(error))


def _starts_alike(one: LognormalProcess, other: LognormalProcess) -> bool:
    return bool(one.t0 == other.t0) and one.law.start == other.law.start
