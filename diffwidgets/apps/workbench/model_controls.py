"""The choice of model, degree and method, and the fit that can be stopped."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w

from ..._limits import DEGREE
from ...curves import FAMILIES, Curve
from ...data import SamplePaths
from ...estimation.fitting.fit import fit_steps
from ...estimation.fitting.request import lowest_degree
from ...estimation.fitting.result import Fit
from ...estimation.fitting.states import State
from ...estimation.optimisers import OPTIMISERS
from ...widgets.base import ui
from ...widgets.base.component import Host
from ...widgets.base.jobs import Job
from ...widgets.controls.fields import Field
from ...widgets.state.fit import FitState

_MODELS = [
    ("Polynomial rate" if name == "exogenous" else family.family.title, name) for name, family in FAMILIES.items()
]
_METHODS = sorted(((method.title, name) for name, method in OPTIMISERS.items()), key=lambda pair: pair[1] != "auto")
_CHOSEN = ("model", "degree", "method")
_PHASES = {"degree": "Choosing the degree", "search": "Searching", "polish": "Polishing", "done": "Finishing"}
_NOT_FITTED = "The new data is not fitted yet, so the plots still show the earlier data."


class ModelControls(w.VBox):
    """Fits `paths`, which are the newest data, and sets the result on ``state``. Each step goes to ``watch``."""

    def __init__(
        self, host: Host, state: FitState, watch: Callable[[State], None], began: Callable[[str], None]
    ) -> None:
        self._state = state
        self._watch = watch
        self._began = began
        self.paths: SamplePaths = self._state.fit.paths
        self._job = Job(host)
        self._model = Field(host, w.Dropdown, "Growth curve", self._on_model)
        self._degree = Field(host, w.Dropdown, "Degree", self._on_choice)
        self._method = Field(host, w.Dropdown, "Method", self._on_choice)
        self._fit_button = host.button("Fit", self.fit, "Fit this curve to the data", primary=True)
        self._stop = host.button("Stop", self.stop, "Stop, and keep the best result so far")
        self._status = ui.Text(kind="note")
        self._stale = ui.Notice()
        host.watch(self._job, "status", lambda _: self._describe())
        parts = [self._model.widget, self._degree.widget, self._method.widget, ui.row(self._fit_button, self._stop)]
        super().__init__([*parts, self._status, self._stale], **ui.shared())

    def show(self, fit: Fit) -> None:
        """Set the controls to how ``fit`` was made."""
        self._job.stop()
        request = fit.solution.request
        self.paths = fit.paths
        own = (
            [(f"As given: {fit.process.curve.family.title}", request.model)] if isinstance(request.model, Curve) else []
        )
        self._model.set(request.model, [*own, *_MODELS])
        self._method.set(request.method, _METHODS)
        self._offer_degrees(request.degree)
        self._describe()

    @property
    def running(self) -> bool:
        return bool(self._job.status != "idle")

    def fit_family(self, name: str) -> None:
        self._model.widget.value = name
        self.fit()

    def use(self, paths: SamplePaths) -> None:
        self.paths = paths
        self.fit()

    def fit(self) -> None:
        self._job.stop()
        try:
            steps = fit_steps(self.paths, **self._arguments())
        finally:
            self._describe()
        self._began(self._method.widget.value)
        self._job.start(steps, self._show_step, lambda _: self._keep())

    def stop(self) -> None:
        if self.running:
            self._job.stop()
            self._keep()

    def _keep(self) -> None:
        if (latest := self._job.latest) is not None:
            self._watch(latest)
            self._state.fit = latest.to_fit()

    def _show_step(self, step: State) -> None:
        self._status.say(f"{_PHASES[step.phase]}… {step.progress:.0%}, log-likelihood {step.best_log_likelihood:,.2f}")
        self._watch(step)

    def _chosen(self) -> dict[str, Any]:
        return dict(zip(_CHOSEN, (one.widget.value for one in (self._model, self._degree, self._method)), strict=True))

    def _arguments(self) -> dict[str, Any]:
        """The choices, with whatever a fit from Python had fixed or bounded, for as long as its curve is kept."""
        chosen = self._chosen()
        request = self._state.fit.solution.request
        kept: dict[str, Any] = {}
        if (chosen["model"], chosen["degree"]) == (request.model, request.degree):
            kept = request.arguments()
            if chosen["method"] != request.method:
                kept = {name: kept[name] for name in ("start", "fixed", "bounds") if name in kept}
        return ({} if chosen["method"] in ("auto", "newton") else {"seed": 0}) | kept | chosen

    def _on_model(self, _: Any) -> None:
        self._offer_degrees(self._degree.widget.value)
        self._describe()

    def _on_choice(self, _: Any) -> None:
        self._describe()

    def _offer_degrees(self, degree: int | str) -> None:
        model = self._model.widget.value
        has_degree = isinstance(model, str) and FAMILIES[model].family.has_degree
        degrees = ["auto", *(range(lowest_degree(FAMILIES[model]), DEGREE.most + 1) if has_degree else ())]
        self._degree.set(degree if degree in degrees else "auto", [(str(one), one) for one in degrees])
        self._degree.widget.disabled = not has_degree

    def _describe(self) -> None:
        running = self.running
        fit = self._state.fit
        self._stop.disabled = not running
        changed = self._chosen() != {name: getattr(fit.solution.request, name) for name in _CHOSEN}
        scores = f"Log-likelihood {fit.log_likelihood:,.2f}, AIC {fit.aic:,.2f}."
        if held := [*fit.solution.request.fixed, *fit.solution.request.bounds]:
            scores += f" Fixed or bounded until you change the curve: {', '.join(held)}."
        at_rest = "Press Fit to use these choices." if changed else scores
        self._status.say("Fitting…" if running else at_rest)
        behind = not running and self.paths is not fit.paths
        self._stale.say(*([_NOT_FITTED] if behind else []))
