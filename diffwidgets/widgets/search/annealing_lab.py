"""A page on which to watch the optimisers, change their schedules and race them."""

from __future__ import annotations

import math
import time
from collections.abc import Generator, Iterable
from functools import partial

import ipywidgets as w
import pandas as pd

from ..._display import figure
from ..._errors import whole
from ...curves import Curve, Domain
from ...data import SamplePaths
from ...estimation.fitting.fit import fit_steps
from ...estimation.fitting.request import Request
from ...estimation.fitting.result import Fit
from ...estimation.fitting.states import State
from ...estimation.likelihood.transitions import as_paths
from ...estimation.optimisers import OPTIMISERS, Option
from ..base import ui
from ..base.component import Component
from ..base.containers import Tabs
from ..base.jobs import Job
from ..controls.slider import Slider, typed_number
from .race import Race
from .search_charts import SearchCharts

#: States in each frame, and the least seconds between frames. With no pause, the search runs flat out.
_SPEEDS = {"Slow": (1, 0.1), "Medium": (10, 0.05), "Full speed": (1, 0.0)}
#: Seconds after which a frame is shown even if it has fewer states.
_LONGEST_FRAME = 0.05
#: A table of more estimates than this is turned on its side.
_MOST_COLUMNS = 9
_WATCH = "Watch one method"


class AnnealingLab(Component):
    """Runs an optimiser on ``paths`` slowly enough to watch, with sliders for its schedule and a race between all.

    ``model``, ``degree`` and ``noise`` are as in `diffwidgets.fit`, and the same method, options and seed give the same
    result as it does. Under the composite noise, the optimiser searches for the leading curve with the noise held.

    Attributes:
        fit: The result of the latest run, or the best so far if that was stopped; None before the first.
    """

    def __init__(
        self,
        paths: SamplePaths | pd.DataFrame,
        model: str | Curve = "multi-logistic",
        degree: int | str = "auto",
        *,
        noise: str | Iterable[str] | None = None,
    ) -> None:
        self._paths = as_paths(paths)
        self._request = Request(model, degree, noise=noise)
        # Too few data are refused here, and not at the first Run.
        fit_steps(self._paths, **self._request.arguments()).close()
        super().__init__()
        self.fit: Fit | None = None
        self._options = {name: each.settings({}) for name, each in OPTIMISERS.items()}
        self._view = SearchCharts(self.host)
        self._job = Job(self.host)
        self._view.show_data(self._paths)
        self._view.answer.say("Press Run to watch the search, or Step to take it a few moves at a time.")
        titles = [(each.title, name) for name, each in OPTIMISERS.items()]
        self._method = ui.field(w.Dropdown, "Method", options=titles, value="annealing")
        self._speed = ui.field(w.Dropdown, "Speed", options=list(_SPEEDS), value="Medium")
        self._seed = ui.field(w.Text, "Seed", value="0")
        self._seed.add_class("dw-narrow")
        self._sliders = ui.column()
        self._note = ui.Text(kind="note")
        self._estimates = ui.Table()
        self._warnings = ui.Notice()
        self._run = self.host.button("Run", self._on_run, "Start the search, or go on with it", primary=True)
        self._pause = self.host.button("Pause", self._on_pause)
        self._stop = self.host.button("Stop", self._on_stop, "End the search, and keep the best so far")
        step = self.host.button("Step", self._on_step, "Take a few moves, and wait")
        watch = ui.column(ui.row(self._run, self._pause, step, self._stop), self._view, self._warnings, self._estimates)
        self.host.own(watch)
        pages = {_WATCH: lambda: watch, "Race them all": lambda: Race(self._paths, self._request, self._settings)}
        self._tabs = Tabs(pages, self.host)
        reset = self.host.button("Default settings", self._reset)
        side = ui.column(
            self._method, ui.row(self._speed, self._seed), self._sliders, self._note, ui.row(reset), kind="side"
        )
        self._lay_out(ui.columns(side, ui.column(self.host.error, self._tabs, kind="wide")))
        self.host.watch(self._method, "value", lambda _: self._on_method())
        self.host.watch(self._speed, "value", lambda speed: setattr(self._job, "pace", _SPEEDS[speed][1]))
        self.host.watch(self._seed, "value", lambda _: self._on_seed())
        self.host.watch(self._tabs.picker, "value", lambda _: self._on_tab())
        self._job.observe(lambda _: self._show_status(), "status")
        self._on_method()
        self._show_status()

    def _settings(self) -> tuple[int, dict[str, dict[str, float]]]:
        seed = whole("The seed", typed_number("The seed", self._seed.value), least=0)
        return seed, {name: dict(options) for name, options in self._options.items()}

    def _on_method(self) -> None:
        old = self._sliders.children
        method = self._method.value
        self._sliders.children = [
            Slider(self.host, partial(self._on_option, option), counts=isinstance(option.default, int)).set(
                _domain(option), self._options[method][option.name]
            )
            for option in OPTIMISERS[method].options
        ]
        for slider in old:
            ui.discard(slider)
        self._changed()

    def _on_option(self, option: Option, value: float) -> None:
        slider = self._sliders.children[OPTIMISERS[self._method.value].options.index(option)]
        if slider.dragging:  # The ends of a track are rounded, and may fall just outside.
            value = min(max(value, option.low), option.high)
        self._options[self._method.value][option.name] = option.check(value)
        self._changed()

    def _on_seed(self) -> None:
        self._settings()
        self._changed()

    def _changed(self) -> None:
        self._note.say("" if self._job.status == "idle" else "Changes count from the next run. Stop, then Run.")

    def _reset(self) -> None:
        self._options[self._method.value] = OPTIMISERS[self._method.value].settings({})
        self._on_method()

    def _on_tab(self) -> None:
        """Nothing runs out of sight."""
        self._on_pause()
        for page in self._tabs.made.values():
            if isinstance(page, Race) and page.running:
                page.stop()

    def _begin(self) -> None:
        if self._job.status != "idle":
            return
        seed, options = self._settings()
        method = self._method.value
        states = fit_steps(self._paths, **self._request.arguments(), method=method, seed=seed, options=options[method])
        self._changed()
        self._estimates.show(None)
        self._warnings.say()
        pace = _SPEEDS[self._speed.value][1]
        self._job.start(self._frames(states), self._view.show, lambda _: self._keep(), pace, paused=True)

    def _frames(self, states: Iterable[State]) -> Generator[State, None, None]:
        taken = 0
        began = time.perf_counter()
        for state in states:
            taken += 1
            wanted = _SPEEDS[self._speed.value][0] if self._job.status == "running" else 1
            if taken >= wanted or state.phase == "done" or time.perf_counter() - began > _LONGEST_FRAME:
                yield state
                taken = 0
                began = time.perf_counter()

    def _on_run(self) -> None:
        self._begin()
        self._job.resume()

    def _on_step(self) -> None:
        self._begin()
        self._job.step()

    def _on_pause(self) -> None:
        if self._job.status == "running":
            self._job.pause()
            if self._job.latest is not None:
                self._view.show(self._job.latest)
                self._view.say_status("Paused")

    def _on_stop(self) -> None:
        self._job.stop()
        self._keep()

    def _keep(self) -> None:
        state = self._job.latest
        self._changed()
        if state is None:
            return
        self.fit = state.to_fit()
        self._view.show(state)
        if state.phase != "done":
            self._view.say_status("Stopped, and the best so far is kept")
        raw = {} if self.fit.raw is self.fit else {"Before the polish": self.fit.raw}
        results = raw | {"Result": self.fit}
        rows = {name: {**each.params, "log-likelihood": f"{each.log_likelihood:.2f}"} for name, each in results.items()}
        table = pd.DataFrame.from_dict(rows, orient="index")
        self._estimates.show(table if len(table.columns) <= _MOST_COLUMNS else table.T.map(_cell))
        self._warnings.say(*self.fit.warnings)

    def _show_status(self) -> None:
        status = self._job.status
        self._run.description = "Resume" if status == "paused" else "Run"
        self._run.disabled = status == "running"
        self._pause.disabled = status != "running"
        self._stop.disabled = status == "idle"


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else figure(value, 5)


def _domain(option: Option) -> Domain:
    """A slider's scale: logarithmic if the option asks for it. `Option.check` judges the values."""
    return Domain(option.name, option.label, option.default, (option.low, option.high), 0 if option.log else -math.inf)
