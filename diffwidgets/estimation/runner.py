"""The one runner of independent tasks: for studies, bootstraps, backtests and group fits.

Long work is a generator of `Progress`, whose return value is the result. A plain call hands it to `drain`. A widget
steps it between redraws, and after a stop asks the last `Progress` for the result of what is finished.
"""

from __future__ import annotations

import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .._errors import InputError, number, whole
from .._limits import Limit

R = TypeVar("R")
S = TypeVar("S")
T = TypeVar("T")

TASKS = Limit(1_000_000, "fits", "Ask for fewer, or work in batches with different seeds.")
#: Work that takes fewer seconds than this shows no progress bar.
_QUIET_SECONDS = 2.0
_CAUSES_SHOWN = 3


@dataclass
class Outcomes:
    """What the finished tasks gave, by their place in the list: a value, or the message of a failure."""

    total: int
    noun: str
    values: dict[int, Any] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)

    @property
    def done(self) -> int:
        return len(self.values) + len(self.errors)

    def in_order(self) -> Outcomes:
        """A copy in the order of the tasks, which unlike the order of finishing does not depend on the workers."""
        return Outcomes(self.total, self.noun, dict(sorted(self.values.items())), dict(sorted(self.errors.items())))

    def warnings(self) -> list[str]:
        """Sentences on the tasks that failed or never ran."""
        said = []
        if self.done < self.total:
            said.append(f"Stopped after {self.done:,} of {self.total:,} {self.noun}. This is the result of those.")
        if self.errors:
            causes = Counter(self.errors.values()).most_common()
            shown = " ".join(f"({count:,}×) {cause}" for cause, count in causes[:_CAUSES_SHOWN])
            more = f" There are {len(causes) - _CAUSES_SHOWN:,} more causes." if len(causes) > _CAUSES_SHOWN else ""
            said.append(f"{len(self.errors):,} of {self.done:,} {self.noun} failed and are left out. {shown}{more}")
        return said


class Status(NamedTuple):
    """What the progress bar shows of a step: the work's name, the share that is done, and a few words."""

    label: str
    share: float
    note: str


@dataclass(frozen=True)
class Progress(Generic[R]):
    """How far the work has come. ``result()`` builds the result of all that is finished when it is called."""

    done: int
    total: int
    failed: int
    noun: str
    result: Callable[[], R]

    @property
    def status(self) -> Status:
        return Status(self.noun.capitalize(), self.done / max(self.total, 1), str(self))

    def __str__(self) -> str:
        return f"{self.done:,} of {self.total:,} {self.noun}" + (f", {self.failed:,} failed" if self.failed else "")


Steps = Generator[Progress[R], None, R]


def run(
    work: Callable[[Any], Any],
    tasks: Sequence[Any],
    collect: Callable[[Outcomes], R],
    noun: str,
    n_jobs: int | None = None,
) -> Steps[R]:
    """Call ``work`` on each task, and return ``collect`` of the outcomes. ``noun`` names the tasks, in the plural.

    Progress is yielded once before the first task and then after each. ``n_jobs`` is joblib's: -1 uses every core,
    and None follows ``joblib.parallel_config``, which is this process alone unless it is set.
    """
    outcomes = Outcomes(len(tasks), noun)

    def result() -> R:
        return collect(outcomes.in_order())

    with closing(_attempts(work, tasks, _workers(n_jobs))) as attempts:
        yield Progress(0, outcomes.total, 0, noun, result)
        for place, value, error in attempts:
            if error is None:
                outcomes.values[place] = value
            else:
                outcomes.errors[place] = error
            yield Progress(outcomes.done, outcomes.total, len(outcomes.errors), noun, result)
    return result()


def relay(steps: Generator[S, None, R], show: Callable[[S], T]) -> Generator[T, None, R]:
    """``steps`` as a part of other work: it yields ``show`` of each step, and returns what ``steps`` returns."""
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return end.value
        yield show(step)


def drain(steps: Generator[Any, None, R], progress: bool = False) -> R:
    """Run any generator to its end, and return what it returns.

    With ``progress``, work that takes long shows a bar on stderr, from the `Status` that it yields, or the ``status``
    of what it yields. If it yields `Progress`, an interrupt returns the result of what is finished.
    """
    step = None
    with closing(steps), closing(_ProgressBar()) as bar:
        try:
            while True:
                step = next(steps)
                if progress:
                    bar.show(step if isinstance(step, Status) else step.status)
        except StopIteration as end:
            return end.value
        except KeyboardInterrupt:
            if not isinstance(step, Progress) or step.done == 0:
                raise
    return step.result()


class _ProgressBar:
    """A bar that appears, and loads tqdm, only once the work has taken a while."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._bar: Any = None

    def show(self, status: Status) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(status.note, refresh=False)
            self._bar.update(status.share - self._bar.n)
        elif status.share < 1 and time.monotonic() - self._began >= _QUIET_SECONDS:
            from tqdm import tqdm

            if sys.platform == "emscripten":
                tqdm.monitor_interval = 0  # The browser's Python has no threads, and tqdm would warn of that.
            self._bar = tqdm(
                desc=status.label,
                total=1.0,
                initial=status.share,
                postfix=status.note,
                bar_format="{desc}: {percentage:3.0f}%|{bar}| {remaining} left{postfix}",
                leave=False,
                miniters=0,
            )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def root_seed(seed: Any) -> int:
    """``seed`` as a whole number from which `stream` draws; a fresh one for None."""
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**32))
    checked = whole("seed", seed, least=0)
    return int(seed) if isinstance(seed, int | np.integer) else checked


def stream(seed: int, *key: int) -> np.random.Generator:
    """The random numbers of the task that ``key`` names: the same on whichever worker it runs, and whenever."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def _workers(n_jobs: Any) -> int | None:
    if n_jobs is None:
        return None
    count = number("n_jobs", n_jobs)
    if count == 0 or count != int(count):
        raise InputError(f"n_jobs is {n_jobs!r}, but it counts workers. Give 1 or more, or -1 for every core.")
    return int(count)


def _attempt(work: Callable[[Any], Any], place: int, task: Any) -> tuple[int, Any, str | None]:
    try:
        return place, work(task), None
    except InputError as error:
        return place, None, str(error)
    except Exception as error:
        return place, None, f"{type(error).__name__}: {error}"


def _attempts(
    work: Callable[[Any], Any], tasks: Sequence[Any], n_jobs: int | None
) -> Generator[tuple[int, Any, str | None], None, None]:
    if n_jobs == 1:
        yield from (_attempt(work, place, task) for place, task in enumerate(tasks))
        return
    from joblib import Parallel, delayed  # Slow to load.

    calls = (delayed(_attempt)(work, place, task) for place, task in enumerate(tasks))
    try:
        parallel = Parallel(n_jobs, return_as="generator_unordered")
    except ValueError as error:
        raise InputError(
            f"joblib's backend cannot hand over results as they finish ({error}). Use 'loky', 'threading' or 'dask'."
        ) from None
    results = parallel(calls)
    try:
        for result in results:  # noqa: UP028 - `yield from` would close the results outside the filter below.
            yield result
    finally:
        with warnings.catch_warnings():  # Stopping early is meant, so joblib need not warn of unused tasks.
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
            results.close()
