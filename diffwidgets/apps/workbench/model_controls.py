"""The choice of curve, noise and method, and the fit that can be stopped."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w

from ..._errors import InputError
from ..._limits import DEGREE
from ...curves import FAMILIES, Curve
from ...data import SamplePaths
from ...estimation.fitting.fit import fit_steps
from ...estimation.fitting.request import Request, lowest_degree
from ...estimation.fitting.result import Fit
from ...estimation.fitting.states import State
from ...estimation.optimisers import OPTIMISERS
from ...noise.parts import PARTS
from ...widgets.base import ui
from ...widgets.base.component import Host
from ...widgets.base.jobs import Job
from ...widgets.controls.fields import Field
from ...widgets.state.fit import FitState
from ...widgets.state.page_words import model_title

_MODELS = [(model_title(name), name) for name in ("auto", *FAMILIES)]
_METHODS = sorted(((method.title, name) for name, method in OPTIMISERS.items()), key=lambda pair: pair[1] != "auto")
_ALL_PARTS = ("All parts", "auto")
_PAPERS_NOISE = ("The papers' noise", "brownian")
_SOME_PARTS = ("Chosen parts…", "parts")
_PARTS = [(part.meaning.capitalize(), name) for name, part in PARTS.items()]
_NOT_FITTED = "The new data is not fitted yet, so the plots still show the earlier data."


class ModelControls(w.VBox):
    """Fits the newest paths of ``state``, and sets the result on it. Each step goes to ``watch``."""

    def __init__(
        self, host: Host, state: FitState, watch: Callable[[State], None], began: Callable[[str], None]
    ) -> None:
        self._state = state
        self._watch = watch
        self._began = began
        self._job = Job(host)
        self._model = Field(host, w.Dropdown, "Growth curve", self._on_choice)
        self._degree = Field(host, w.Dropdown, "Degree", self._on_choice)
        self._noise = Field(host, w.Dropdown, "Noise", self._on_choice)
        self._parts = Field(host, w.SelectMultiple, "Parts of the noise", self._on_choice)
        self._parts.widget.rows = len(_PARTS)
        self._method = Field(host, w.Dropdown, "Method", self._on_choice)
        self._fit_button = host.button("Fit", self.fit, "Fit this model to the data", primary=True)
        self._stop = host.button("Stop", self.stop, "Stop, and keep the best result so far")
        self._status = ui.Text(kind="note")
        self._stale = ui.Notice()
        host.watch(self._job, "status", lambda _: self.describe())
        fields = [field.widget for field in (self._model, self._degree, self._noise, self._parts, self._method)]
        super().__init__([*fields, ui.row(self._fit_button, self._stop), self._status, self._stale], **ui.shared())

    def show(self, fit: Fit) -> None:
        """Set the controls to how ``fit`` was made."""
        self._job.stop()
        request = fit.solution.request
        is_own = isinstance(request.model, Curve)
        own = [(f"As given: {fit.process.curve.family.title}", request.model)] if is_own else []
        self._model.set(request.model, [*own, *_MODELS])
        self._method.set(request.method, _METHODS)
        has_some = isinstance(request.parts, list)
        self._parts.set(tuple(request.parts if has_some else PARTS), _PARTS)
        self._offer(request.degree, "parts" if has_some else str(request.parts))
        self.describe()

    @property
    def running(self) -> bool:
        return bool(self._job.status != "idle")

    @property
    def latest_step(self) -> State | None:
        """Where the latest search on this page is, or ended."""
        step: State | None = self._job.latest
        return step

    def fit_family(self, name: str) -> None:
        """Fit that family as the papers do."""
        self._model.set(name)
        self._offer("auto", "brownian")
        self.fit()

    def use(self, paths: SamplePaths) -> None:
        self._state.store.await_fit(paths)
        self.fit()

    def fit(self) -> None:
        self._job.stop()
        try:
            steps = fit_steps(self._state.store.newest_paths, **self._arguments())
        finally:
            self.describe()
        self._began(self._method.widget.value)
        self._job.start(steps, self._show_step, lambda _: self._keep())

    def stop(self) -> None:
        if self.running:
            self._job.stop()
            self._keep()

    def _keep(self) -> None:
        latest = self._job.latest
        if latest is None:
            return
        self._status.say("Working out the answer…")
        self._stale.say()
        try:
            self._watch(latest)
            self._state.fit = latest.to_fit()
        finally:
            self.describe()

    def _show_step(self, step: State) -> None:
        self._status.say(f"Fitting… {step.progress:.0%}, log-likelihood {step.best_log_likelihood:,.2f}")
        self._watch(step)

    def _chosen(self) -> dict[str, Any]:
        noise = self._noise.widget.value
        return {
            "model": self._model.widget.value,
            "degree": self._degree.widget.value,
            "noise": [name for name in PARTS if name in self._parts.widget.value] if noise == "parts" else noise,
            "method": self._method.widget.value,
        }

    def _arguments(self) -> dict[str, Any]:
        """The choices, with whatever a fit from Python had fixed or bounded, for as long as its model is kept."""
        chosen = self._chosen()
        if not chosen["noise"]:
            raise InputError("No part of the noise is chosen. Choose at least one under “Parts of the noise”.")
        if chosen["model"] == "auto" and chosen["noise"] == ["brownian"]:
            raise InputError("That part alone is the papers' noise, which needs a named “Growth curve”. Choose one.")
        request = self._state.fit.solution.request
        changed = {name for name, value in _choices(request).items() if chosen[name] != value}
        kept = {} if changed - {"method"} else request.arguments()
        if changed:
            kept = {name: kept[name] for name in ("start", "fixed", "bounds") if name in kept}
        return ({} if chosen["method"] in ("auto", "newton") else {"seed": 0}) | kept | chosen

    def _on_choice(self, _: Any) -> None:
        self._offer(self._degree.widget.value, self._noise.widget.value)
        self.describe()

    def _offer(self, degree: int | str, noise: str) -> None:
        """List the degrees and the noises that go with the chosen curve, keeping these two if they do."""
        model = self._model.widget.value
        has_degree = isinstance(model, str) and model != "auto" and FAMILIES[model].family.has_degree
        degrees = ["auto", *(range(lowest_degree(FAMILIES[model]), DEGREE.most + 1) if has_degree else ())]
        self._degree.set(degree if degree in degrees else "auto", [(str(one), one) for one in degrees])
        ui.show(self._degree.widget, has_degree)
        noises = [_ALL_PARTS, _SOME_PARTS] if model == "auto" else [_ALL_PARTS, _PAPERS_NOISE, _SOME_PARTS]
        self._noise.set(noise if noise in dict(noises).values() else "auto", noises)
        ui.show(self._parts.widget, noise == "parts")

    def describe(self) -> None:
        """Say how the fit stands to the choices and to the newest data."""
        fit = self._state.fit
        self._stop.disabled = not self.running
        if self.running:
            self._status.say("Fitting…")
        elif self._chosen() != _choices(fit.solution.request):
            self._status.say("Press Fit to use these choices.")
        else:
            self._status.say(_summary(fit))
        is_behind = not self.running and self._state.store.newest_paths is not fit.paths
        self._stale.say(*([_NOT_FITTED] if is_behind else []))


def _choices(request: Request) -> dict[str, Any]:
    return {"model": request.model, "degree": request.degree, "noise": request.parts, "method": request.method}


def _summary(fit: Fit) -> str:
    request = fit.solution.request
    summary = f"Log-likelihood {fit.log_likelihood:,.2f}, AIC {fit.aic:,.2f}."
    if request.averages:
        count = len(fit.weights)
        summary = (
            f"An average of {count} curves, weighed by the data." if count > 1 else "One curve has all the weight."
        )
    if held := [*request.fixed, *request.bounds]:
        summary += f" Fixed or bounded until you change the model: {', '.join(held)}."
    return summary
