"""The answer on one screen: the sentence, how far to trust it, the question, and the data with their forecast."""

from __future__ import annotations

import time
from typing import Any

from ...data.edits import Edits
from ...data.grid import listing
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.answer import Answer
from ...estimation.forecasting.passage import ForecastPassage
from ...estimation.forecasting.trust import Trust
from ...estimation.forecasting.wording import TimeWords
from ...report.figures import Look, Plot, answer_plot, fit_plot
from ..base import ui
from ..base.jobs import Job
from ..controls.level_controls import MoreLevels
from ..controls.question_controls import QuestionControls
from ..controls.task import TrustTask
from ..plotting.picking import PickNotice
from ..state.fit import FitState, FitView
from ..state.page_words import for_page
from ..state.question import NOW
from .data_plot import editable_plot

#: An answer that takes fewer seconds than this is waited for. A slower one shows its progress.
_AT_ONCE = 1.0
_TRYING = "Trying such forecasts on this data's own past…"
_HEIGHT = 350


class AnswerView(FitView):
    """``plot`` shows the data, and takes the gestures that move the level or set readings aside."""

    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        view = state.store.view
        self._job = Job(self.host)
        self._trust_task = TrustTask(self.host, state, self._show_trust)
        #: The question that is answered on screen, and its answers.
        self._asked: Any = None
        self._answers: list[Answer] = []
        self._caution = ui.Notice()
        self._sentence = ui.Text(kind="answer")
        self._sentence.add_class("dw-lead")
        self._trust = ui.Text(kind="answer")
        self._trust.add_class("dw-trust")
        self._question = QuestionControls(self.host, state)
        self.plot = editable_plot(self.host, state, "forecast", _HEIGHT)
        self._warnings = PickNotice(view)
        self._details = ui.Text(kind="note")
        self._set_aside = ui.Text()
        self._edits = ui.row(self._set_aside, self.host.button("Put all back", state.store.edits.put_all_back))
        self._more = MoreLevels(self.host, state)
        self.host.watch(view, "picked", lambda _: self._show_details())
        self._lay_out(
            self._caution,
            self._sentence,
            self._trust,
            self._question,
            self.host.error,
            self.plot,
            self._edits,
            self._warnings,
            self._details,
            self._more.fold,
        )
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        self._set_aside.say(_set_aside(fit))
        ui.show(self._edits, Edits.of(fit.paths))

    def _show_question(self, draft: bool, rescale: bool) -> None:
        store = self.state.store
        self._question.show(rescale)
        self._more.show(draft)
        if store.question == self._asked:
            return
        self._asked = store.question
        self._job.stop()
        self._trust_task.follow()
        self._start_answers()
        fit = self.state.fit
        until = self.state.until
        levels = store.levels
        forecast = store.forecaster.forecast(until, store.view.band_level) if self.state.start == NOW else None

        def describe(look: Look) -> Plot:
            if forecast is None:
                return fit_plot(fit, look, levels=levels, until=until)
            return answer_plot(forecast, look, levels=levels)

        self.plot.show(describe)

    def _start_answers(self) -> None:
        steps = self.state.store.answer_steps()
        deadline = time.perf_counter() + _AT_ONCE
        try:
            while time.perf_counter() < deadline:
                next(steps)
        except StopIteration as end:
            self._show_answers(end.value)
            return
        self._show_answers([])
        self._job.start(steps, lambda done: self._sentence.say(f"Working out the answer: {done}…"), self._show_answers)

    def _show_answers(self, answers: list[Answer]) -> None:
        self._answers = answers
        self._sentence.say(" ".join(answer.sentence for answer in answers))
        warnings = dict.fromkeys(for_page(text) for answer in answers for text in answer.warnings)
        self._warnings.say(*warnings, names=self.state.fit.paths.names)
        self._show_details()

    def _show_details(self) -> None:
        picked = self.state.store.view.picked
        details = []
        for answer in self._answers:
            if isinstance(answer.passage, ForecastPassage) and len(answer.passage.laws.answers) > 1:
                laws = answer.passage.laws
                details += [laws.sentence(path) for path in laws.answers if path.name == picked]
            details += answer.details
        self._details.say(" ".join(dict.fromkeys(details)))

    def _show_trust(self, trust: Trust | None) -> None:
        sentence = _TRYING if trust is None else for_page(trust.sentence)
        is_poor = trust is not None and trust.is_poor
        self._caution.say(*([sentence] if is_poor else []))
        self._trust.say("" if is_poor else sentence)
        ui.show(self._trust, not is_poor)

    def _clear(self) -> None:
        self._asked = None
        self._job.stop()
        self._show_answers([])


def _set_aside(fit: Fit) -> str:
    """What the user has left out, in words."""
    edits = Edits.of(fit.paths)
    count = len(edits.readings)
    left_out = [listing(edits.paths)] if edits.paths else []
    left_out += [f"{count:,} reading{'s' * (count != 1)}"] if count else []
    said = [f"Left out: {' and '.join(left_out)}."] if left_out else []
    if edits.start is not None or edits.end is not None:
        words = TimeWords(fit.paths)
        said.append(f"Fitted on {words.exact(0)} to {words.exact(fit.paths.record.elapsed[-1])} only.")
    return " ".join(said)
