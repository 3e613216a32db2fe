"""The inside of a `FitState`: the question, the edits to the data, and what is worked out from the fit."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from ..._clock import Times
from ..._errors import InputError
from ...data import SamplePaths
from ...data.edits import Edits, unedited
from ...estimation.diagnostics.diagnosis import Diagnosis
from ...estimation.fitting.fit import fit as fit_paths
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.answer import Answer, Forecaster
from ...estimation.forecasting.law import process_from
from ...estimation.forecasting.trust import Trust, trust_steps
from .edit_history import EditHistory
from .question import NEW, NOW, lies_ahead, suggested_question
from .store import ProcessStore
from .view import ViewState


class FitStore(ProcessStore):
    """The inside of a `FitState`.

    Attributes:
        edits: Leaves out readings and paths, or all but a window of time, and fits again.
        view: How the plots are drawn, and which path is picked.
        refit: Fits other paths and sets the result on the state. A page puts a fit that can be stopped in its place.
    """

    def __init__(self, state: Any) -> None:
        super().__init__(state)
        self._results: dict[Fit, dict[str, Any]] = {}
        self._awaited: SamplePaths | None = None
        self._suggested_level: Any = None
        self._answered: tuple[Any, list[Answer]] = (None, [])
        self._trusts: WeakKeyDictionary[Fit, dict[float, Trust]] = WeakKeyDictionary()
        self.view = ViewState()
        self.view.observe(lambda _: self.request_redraw(draft=False), "band_level")
        self.refit: Callable[[SamplePaths], None] = self.refit_at_once
        self.edits = EditHistory(lambda: self.newest_paths, self._refit_edited)

    @property
    def newest_paths(self) -> SamplePaths:
        """The paths that wait for their fit, or else those of the fit."""
        return self._state.fit.paths if self._awaited is None else self._awaited

    def await_fit(self, paths: SamplePaths) -> None:
        """Tell the views that ``paths`` are about to be fitted."""
        if paths is not self.newest_paths:
            self._awaited = paths
            self.request_redraw(draft=False)

    def with_edits(self, paths: SamplePaths) -> SamplePaths:
        """If ``paths`` are the page's data prepared in another way, what was set aside stays so."""
        if not _are_same_data(self.newest_paths, paths) or Edits.of(paths):
            return paths
        edits = self.edits.current
        kept = replace(
            edits,
            paths=tuple(name for name in edits.paths if name in paths.names),
            readings=tuple(
                (name, time) for name, time in edits.readings if name in paths.names and time in paths.times
            ),
        )
        try:
            return kept.apply(paths)
        except InputError:  # They would leave nothing of these paths.
            return paths

    def load_fit(
        self,
        fit: Fit,
        until: Times = None,
        level: Any = None,
        given: str | None = None,
        start: str = NEW,
        results: Any = (),
    ) -> None:
        """Change the fit and the question at once, or nothing if some of it is refused."""
        process = process_from(fit, given)
        if given is not None:
            start = NOW
        suggests_level = level is None
        forecaster = self._forecaster_of(fit)
        if given is None and not (forecaster.can_forecast and (until is None or lies_ahead(fit, until))):
            start = NEW
        if until is None or suggests_level:
            level, until = suggested_question(forecaster, process, start, level, until)
        awaited = self._awaited
        self._results.setdefault(fit, {}).update(results)
        if fit is not self._state.fit or awaited is fit.paths:
            self._awaited = None
        try:
            self.load(process, until, level, fit=fit, given=given, start=start)
        except InputError:
            self._awaited = awaited
            raise
        self._results = {fit: self.results}
        if self.view.picked not in unedited(fit.paths).names:
            self.view.picked = None
        if suggests_level:
            self._suggested_level = level

    def ask_again(self, earlier: Fit) -> None:
        """Put the question that was asked of the ``earlier`` fit to the state's, as far as it still has a meaning."""
        state = self._state
        fit = state.fit
        self._awaited = None
        if not _are_same_data(earlier.paths, fit.paths):
            self.load_fit(fit, start=state.opening_start)
            return
        has_new_unit = earlier.paths.value_label != fit.paths.value_label
        level = None if has_new_unit and state.level == self._suggested_level else state.level
        given = state.given if state.given in fit.paths.names else None
        self.ask(level, state.until, given, state.start)

    def ask(self, level: Any, until: Times, given: str | None, start: str) -> None:
        """Change the question. A horizon that does not suit it gives way to one that does."""
        fit = self._state.fit
        try:
            is_too_soon = start == NOW and given is None and not lies_ahead(fit, until)
            self.load_fit(fit, None if is_too_soon else until, level, given, start)
        except InputError:  # The horizon lies before this start, or beyond where this curve is defined.
            self.load_fit(fit, None, level, given, start)

    @property
    def question(self) -> tuple[Any, ...]:
        """All that the answers depend on."""
        state = self._state
        return (state.fit, self.levels, state.until, state.start, state.given, self.view.band_level)

    @property
    def forecaster(self) -> Forecaster:
        return self._forecaster_of(self._state.fit)

    def _forecaster_of(self, fit: Fit) -> Forecaster:
        return self.cached("forecaster", fit, lambda: Forecaster(fit))

    def answer_steps(self) -> Generator[Any, None, list[Answer]]:
        """Returns an answer for each level, at once if this question was the last to be answered."""
        question = self.question
        if self._answered[0] != question:
            _, levels, *asked = question
            forecaster = self.forecaster
            answers = []
            for level in levels:
                answers.append((yield from forecaster.answer_steps(level, *asked)))
            self._answered = (question, answers)
        return self._answered[1]

    @property
    def trust(self) -> Trust | None:
        """The line of trust, once `trust_steps` has worked it out."""
        return self._trusts.get(self._state.fit, {}).get(self.view.band_level)

    def trust_steps(self) -> Generator[Any, None, Trust]:
        fit = self._state.fit
        band = self.view.band_level
        trust = yield from trust_steps(fit, band)
        self._trusts.setdefault(fit, {})[band] = trust
        return trust

    @property
    def results(self) -> dict[str, Any]:
        """Further results of this fit by title, such as a backtest, which a saved analysis keeps."""
        return self._results.setdefault(self._state.fit, {})

    def diagnosis(self) -> Diagnosis:
        fit = self._state.fit
        return self.cached("diagnosis", fit, lambda: Diagnosis(fit))

    def refit_at_once(self, paths: SamplePaths) -> None:
        """Fit the state's model to other paths, and wait for it."""
        self._state.fit = fit_paths(paths, **self._state.fit.solution.arguments(), progress=False)

    def _refit_edited(self, paths: SamplePaths) -> None:
        before = self.newest_paths
        try:
            self.refit(paths)
        except InputError:
            self.await_fit(before)
            raise


def _are_same_data(old: SamplePaths, new: SamplePaths) -> bool:
    """Whether two sets of paths are one source, however each was selected, prepared or edited."""
    old = unedited(old)
    new = unedited(new)
    is_same_source = (old.source, old.time_label) == (new.source, new.time_label)
    is_same_clock = old.record.clock.dated == new.record.clock.dated
    # Data with no name, such as pasted cells, are known by their paths' names and by having been prepared.
    is_related = bool(old.source or old.steps or new.steps) or not set(old.names).isdisjoint(new.names)
    return is_same_source and is_same_clock and is_related
