"""The answer in words: for these paths from now, and for a new path from the start."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._display import figure
from ...data import SamplePaths
from ...passage.law import PassageLaw
from .outlook import PathPassage, Question
from .wording import TimeWords, amount, chance

#: "Most likely between" gives the middle 80% of the passage times, and is said of paths that pass with at least this
#: chance. So each is more likely than not to pass in the range.
LIKELY = 2 / 3
_RANGE = (0.1, 0.9)
#: Below this chance a passage is unlikely, and may be said never to come.
_UNLIKELY = 1 / 3
#: Below this chance, no time is worth giving.
_SLIM = 0.1
#: A path has stopped early if its last reading lies this share of the data's span before the last of all.
_EARLY = 0.1


class Said(NamedTuple):
    """The answer, and what else a reader should know of it."""

    sentence: str
    details: list[str]
    #: The first and the last elapsed time of the range that the sentence gives, if it gives one.
    likely: tuple[float, float] | None


class _Words:
    """The parts of a sentence that depend on the question alone."""

    def __init__(self, paths: SamplePaths, question: Question) -> None:
        self.time = TimeWords(paths)
        self.by = f"by {self.time.exact(question.end)}"
        goal = "the boundary" if callable(question.level) else amount(question.level)
        self.reach = f"{'reach' if question.rising else 'fall to'} {goal}"
        self.reached = f"{'reached' if question.rising else 'fallen to'} {goal}"
        self.beyond = f"at or {'above' if question.rising else 'below'} {goal}"
        self.come_back = "fallen back" if question.rising else "risen again"


def from_now(paths: SamplePaths, question: Question, answers: Sequence[PathPassage]) -> Said:
    """What was observed of these paths, and then what is forecast for those that have not reached the level."""
    words = _Words(paths, question)
    if len(answers) == 1:
        return _one_path(paths, words, answers[0])
    waiting = [answer for answer in answers if not answer.was_seen]
    observed = _observed(paths, words, answers)
    if not waiting:
        return Said(observed, [], None)
    forecast, likely = _forecast(words, waiting, are_all=len(waiting) == len(answers))
    details = []
    more = round(sum(answer.probability for answer in waiting))
    if more != sum(answer.probability >= LIKELY for answer in waiting):  # Else the sentence has said it.
        expected = f"{len(answers) - len(waiting) + more:,} of the {len(answers):,}"
        details.append(f"Adding up their chances, about {expected} will have {words.reached} {words.by}.")
    span = paths.record.elapsed[-1]
    stopped = [answer for answer in waiting if answer.last_time < (1 - _EARLY) * span]
    if _measured_once(paths):
        forecast += " Each is forecast from that one reading, so its time may lie within the data."
    elif len(stopped) == 1:
        forecast += (
            f" {stopped[0].name} was last read {words.time.at(stopped[0].last_time)}, and is forecast from then."
        )
    elif stopped:
        forecast += f" The readings of {len(stopped):,} stop early, so their forecasts begin before the data end."
    return Said(f"{observed} {forecast}", details, likely)


def from_the_start(paths: SamplePaths, question: Question, law: PassageLaw) -> Said:
    """What a path that has not begun yet would do, beside what the observed ones did."""
    words = _Words(paths, question)
    details = [_for_comparison(paths, question, words)]
    if len(paths.names) == 1:
        details.append("One path says nothing of how paths differ, so the answer for a new one is a guess.")
    if law.probability < _SLIM:
        sentence = f"A new path is unlikely to {words.reach} {words.by}: the chance is {chance(law.probability)}."
        return Said(sentence, details, None)
    first, last = map(float, law.given_passage(_RANGE))
    when = words.time.between(first, last)
    if law.probability >= LIKELY:
        sentence = f"A new path will most likely {words.reach} {when}. The chance that it does {words.by} is "
        sentence += f"{chance(law.probability)}."
    else:
        sentence = f"The chance that a new path will {words.reach} {words.by} is {chance(law.probability)}. "
        sentence += f"If it does, it will most likely be {when}."
    if law.already_past >= _SLIM:
        sentence += f" That counts the {chance(law.already_past)} that start there."
    return Said(sentence, details, (first, last))


def _one_path(paths: SamplePaths, words: _Words, answer: PathPassage) -> Said:
    is_alone = len(paths.names) == 1
    last = f"{figure(answer.last_value)}, {words.time.at(answer.last_time)}"
    odds = chance(answer.probability)
    if answer.was_seen:
        seen = f"{'It' if is_alone else answer.name} was first seen {words.beyond} {words.time.at(answer.first_seen)}"
        if answer.already_past:
            is_latest = answer.first_seen >= answer.last_time
            return Said(f"{seen}, {'its last reading' if is_latest else 'and was still there at the last'}.", [], None)
        again = f"The chance that it will {words.reach} again {words.by} is {odds}."
        return Said(f"{seen}, but has since {words.come_back}, to {last}. {again}", [], None)
    now = f"The last reading{'' if is_alone else f' of {answer.name}'} was {last}."
    if _may_never(answer):
        levelled = "has levelled off, and " if answer.has_levelled_off else ""
        return Said(f"{now} It {levelled}may never {words.reach}: the chance {words.by} is {odds}.", [], None)
    if answer.probability < _SLIM:
        return Said(f"{now} It is unlikely to {words.reach} {words.by}: the chance is {odds}.", [], None)
    likely = _likely_range([answer])
    when = words.time.between(*likely)
    if answer.probability >= LIKELY:
        return Said(f"{now} It will most likely {words.reach} {when}; the chance {words.by} is {odds}.", [], likely)
    forecast = f"The chance that it will {words.reach} {words.by} is {odds}. If it does, it will most likely be {when}."
    return Said(f"{now} {forecast}", [], likely)


def _observed(paths: SamplePaths, words: _Words, answers: Sequence[PathPassage]) -> str:
    count = len(answers)
    seen = [answer for answer in answers if answer.was_seen]
    if _measured_once(paths):
        found = f"{len(seen):,} {'was' if len(seen) == 1 else 'were'}" if seen else "none was"
        return f"Each of the {count:,} was measured once, when {found} found to have {words.reached}."
    if not seen:
        return f"{'Neither' if count == 2 else f'None of the {count:,}'} has {words.reached}."
    back = sum(not answer.already_past for answer in seen)
    since = f", though {back:,} {_have(back)} since {words.come_back}" if back else ""
    if len(seen) < count:
        return f"{len(seen):,} of {count:,} {_have(len(seen))} {words.reached}{since}."
    everyone = "Both" if count == 2 else f"All {count:,}"
    first = min(answer.first_seen for answer in seen)
    last = max(answer.first_seen for answer in seen)
    if last == 0:
        return f"{everyone} were {words.beyond} from the start{since}."
    when = words.time.at(first) if first == last else f"between {words.time.exact(first)} and {words.time.exact(last)}"
    return f"{everyone} have {words.reached}, and were first seen there {when}{since}."


def _forecast(words: _Words, waiting: Sequence[PathPassage], are_all: bool) -> tuple[str, tuple[float, float] | None]:
    likely = [answer for answer in waiting if answer.probability >= LIKELY]
    if not likely:
        return _none_likely(words, waiting, are_all), None
    never = [answer for answer in waiting if _may_never(answer)]
    later = [answer for answer in waiting if answer.probability < LIKELY and not _may_never(answer)]
    if never or later:
        # Not a number first, which would run on from the level that ends the sentence before.
        who = f"Of {'them' if are_all else 'the rest'}, {_counted(likely)}"
    elif are_all:
        who = "They"
    else:
        who = "The rest" if len(likely) > 1 else f"The other, {likely[0].name},"
    span = _likely_range(likely)
    doubts = [f"{_counted(later)} may not {words.by}"] if later else []
    doubts += [f"{_counted(never)} may never"] if never else []
    tail = f"; {', and '.join(doubts)}" if doubts else ""
    return f"{who} will most likely do so {words.time.between(*span)}{tail}.", span


def _none_likely(words: _Words, waiting: Sequence[PathPassage], are_all: bool) -> str:
    best = max(waiting, key=lambda answer: answer.probability)
    odds = chance(best.probability)
    if all(map(_may_never, waiting)):
        verdict = "may never do so"
        odds = f"{words.by} is {odds}"
    else:
        doubt = f"{_are(len(waiting))} unlikely to" if best.probability < _UNLIKELY else "may not"
        verdict = f"{doubt} do so {words.by}"
        odds = f"is {odds}"
    if best.probability < _UNLIKELY and all(answer.has_levelled_off for answer in waiting):
        verdict = f"{_have(len(waiting))} levelled off, and {verdict}"
    if len(waiting) == 1:
        return f"The other, {best.name}, {verdict}: its chance {odds}."
    holder = f", for {best.name}" if best.probability >= _SLIM else ""
    return f"{'They' if are_all else 'The rest'} {verdict}: the best chance {odds}{holder}."


def _measured_once(paths: SamplePaths) -> bool:
    return int(np.count_nonzero(~np.isnan(paths.values))) == len(paths.names)


def _may_never(answer: PathPassage) -> bool:
    return answer.out_of_reach and answer.probability < _UNLIKELY


def _counted(answers: Sequence[PathPassage]) -> str:
    """How many they are, and which, if it is only one."""
    return f"{len(answers):,}" + (f" ({answers[0].name})" if len(answers) == 1 else "")


def _likely_range(answers: Sequence[PathPassage]) -> tuple[float, float]:
    """Where the middle of these paths' passages lie, all taken together."""
    u = np.unique([answer.ppf(share * answer.probability) for answer in answers for share in (0, *_RANGE, 1)])
    u = np.union1d(u, np.linspace(u[0], u[-1], 200))
    pooled = sum(answer.cdf(u) for answer in answers)
    first, last = np.interp(np.array(_RANGE) * sum(answer.probability for answer in answers), pooled, u)
    return float(first), float(last)


def _for_comparison(paths: SamplePaths, question: Question, words: _Words) -> str:
    known = paths.record.elapsed <= question.end
    seen = int(question.readings_beyond(paths)[known].any(axis=0).sum())
    by = f"by {words.time.exact(paths.record.elapsed[known][-1])}"
    if len(paths.names) == 1:
        return f"The observed path had {'' if seen else 'not '}{words.reached} {by}."
    return f"Of the {len(paths.names):,} observed paths, {f'{seen:,}' if seen else 'none'} had {words.reached} {by}."


def _have(count: int) -> str:
    return "has" if count == 1 else "have"


def _are(count: int) -> str:
    return "is" if count == 1 else "are"
