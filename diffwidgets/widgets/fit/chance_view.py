"""The answer path by path: the chance of having passed at each time, and the tables behind the sentence."""

from __future__ import annotations

from functools import partial

import pandas as pd

from ...estimation.fitting.result import Fit
from ...estimation.forecasting.answer import Answer
from ...estimation.forecasting.passage import ForecastPassage
from ...estimation.forecasting.wording import TimeWords, chance
from ...estimation.runner import drain
from ...passage import FirstPassage
from ...report.figures import Panels, chance_plot, passage_panels
from ..base import ui
from ..controls.level_controls import levels_text
from ..plotting.live import LivePanels
from ..plotting.picking import PickTable
from ..state.fit import FitState, FitView

_DASH = "A dash for a time means that the chance does not get that high before the horizon."


class ChanceView(FitView):
    """For these paths, a line and a row each. For a new path, the law of its passage time."""

    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._panels = LivePanels(self.host, state.store.view, name="chances")
        self._table = PickTable(state.store.view)
        self._note = ui.Text(kind="note")
        self._lay_out(self._panels, self._table, self._note)
        self._follow()

    def _show_question(self, draft: bool, rescale: bool) -> None:
        if draft:
            return
        store = self.state.store
        answers = drain(store.answer_steps())
        first = answers[0].passage
        several = f" The plot and the table are for level {levels_text(store.levels[:1])}." if len(answers) > 1 else ""
        ui.show(self._table, isinstance(first, ForecastPassage))
        if isinstance(first, ForecastPassage):
            self._panels.show(lambda look: Panels([[chance_plot(first, look)]]))
            table = _by_path(self.state.fit, answers[0], first)
            self._table.show(table, names=list(table.index))
            self._note.say(_DASH + several)
        else:
            passages = [answer.passage for answer in answers if isinstance(answer.passage, FirstPassage)]
            self._panels.show(partial(passage_panels, passages))
            self._note.say(" ".join(passage.law.sentence() for passage in passages))


def _by_path(fit: Fit, answer: Answer, passage: ForecastPassage) -> pd.DataFrame:
    words = TimeWords(fit.paths)
    confidence = answer.question.confidence
    shares = {"median time": 0.5, f"{100 * confidence:g}% from": (1 - confidence) / 2, "to": (1 + confidence) / 2}
    rows = {}
    for path in passage.laws.answers:
        times = {heading: path.ppf(share) for heading, share in shares.items()}
        rows[path.name] = {
            "last reading": path.last_value,
            "first seen at the level": words.exact(path.first_seen) if path.was_seen else "–",
            f"chance by {words.exact(answer.end)}": "already there" if path.already_past else chance(path.probability),
            **{heading: "–" if pd.isna(time) else words.rough(time) for heading, time in times.items()},
        }
    return pd.DataFrame.from_dict(rows, orient="index")
