"""What the views of a state draw from, and when they draw."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

import numpy as np

from ..._clock import Array, Times
from ...curves.rates.formula import TimeFunction
from ...passage import FirstPassage
from ...passage.simulated.problem import student_scales
from ...processes.inflections import Inflections
from ...processes.lognormal import LognormalProcess
from ..base.frames import one_message
from ..base.pacing import RedrawScheduler
from .checks import check_process, checked_levels
from .defaults import default_level, default_until

T = TypeVar("T")

#: The times in the window: a few pixels apart on a chart.
WINDOW_POINTS = 200
#: The error in the CDF that is aimed for at rest.
_FULL_TOLERANCE = 1e-6
#: Each use of random numbers has a stream of its own, so that none moves another's.
_PATHS, _CROSSINGS, _SHARED, _SCALES, _ERRORS = range(5)


def window_times(process: LognormalProcess, until: Times) -> Array:
    """Elapsed times from the process's start to ``until``."""
    return np.linspace(process.law.start, process.law.end(until), WINDOW_POINTS)


class ProcessStore:
    """The inside of a `ProcessState`. Each value is worked out once for all its views, and only when asked for.

    Attributes:
        views: A function for each view, which redraws it. Its argument says whether a draft will do.
        loading: Whether `load` is setting the traits, so that their observers must wait.
        rescales: How many times the views have been told to fit their axes again.
        moving: Whether the paths are being moved, so that they are drawn with few points.
        played: The share of the window through which the paths have been played.
    """

    def __init__(self, state: Any) -> None:
        self._state = state
        self._cache: dict[str, tuple[Any, Any]] = {}
        self._scheduler = RedrawScheduler(self._redraw)
        self.views: list[Callable[[bool], None]] = []
        self.loading = False
        self.rescales = 0
        self.moving = False
        self.played = 1.0

    def load(self, process: LognormalProcess, until: Times = None, level: Any = None, **others: Any) -> None:
        """Change the state's traits all at once, or none if one is refused, and fit the axes."""
        check_process(process)
        if until is None:
            until = default_until(process)
        if level is None:
            level = default_level(process, window_times(process, until))
        self.loading = True
        try:
            with self._state.hold_trait_notifications():
                for name, value in {"process": process, "until": until, "level": level, **others}.items():
                    setattr(self._state, name, value)
        finally:
            self.loading = False
        self.played = 1.0
        self.rescale()

    def request_redraw(self, draft: bool = True) -> None:
        self._scheduler.request(draft)

    def rescale(self) -> None:
        self.rescales += 1
        self.request_redraw(draft=False)

    def play_to(self, share: float) -> None:
        self.played = share
        self.moving = True
        self.request_redraw()

    def _redraw(self, draft: bool) -> None:
        self.moving &= draft
        with one_message() if draft else nullcontext():
            for redraw in list(self.views):
                redraw(draft)

    def cached(self, name: str, key: Any, make: Callable[[], T]) -> T:
        """``make()``, which is kept under ``name`` until ``key`` changes."""
        if not self._is_cached(name, key):
            self._cache[name] = (key, make())
        result: T = self._cache[name][1]
        return result

    def _is_cached(self, name: str, key: Any) -> bool:
        return name in self._cache and self._cache[name][0] == key

    @property
    def times(self) -> Array:
        """The elapsed times of the window."""
        key = (self._state.process, self._state.until)
        return self.cached("times", key, lambda: window_times(*key))

    @property
    def end(self) -> float:
        """The elapsed time at which the window ends."""
        return float(self.times[-1])

    @property
    def levels(self) -> list[Any]:
        return checked_levels(self._state.level)

    def move_level(self, place: int, value: float) -> None:
        """Change one of the levels, by its place among them."""
        levels = self.levels
        levels[place] = value
        self._state.level = levels if len(levels) > 1 else value

    def boundaries(self, u: Array) -> list[Array]:
        """Each level at the elapsed times ``u``."""
        return [
            np.full(u.shape, level) if isinstance(level, float) else TimeFunction(level, "The level")(u)
            for level in self.levels
        ]

    def normals(self) -> Array:
        """What drives the paths, one path a column. More paths leave the earlier ones as they were."""
        return self._random_numbers()[0]

    def uniforms(self) -> Array:
        """What decides each path's crossings between two times, one path a column."""
        return self._random_numbers()[1]

    def _random_numbers(self) -> tuple[Array, Array]:
        state = self._state

        def draw() -> tuple[Array, Array]:
            normals = self._stream(_PATHS).standard_normal((state.n_paths, WINDOW_POINTS + 1))
            uniforms = self._stream(_CROSSINGS).random((state.n_paths, WINDOW_POINTS))
            return normals.T, uniforms.T

        return self.cached("random numbers", (state.seed, state.n_paths), draw)

    def paths(self) -> Array:
        """The simulated paths at `times`, one path a column."""
        state = self._state
        key = (state.process, state.until, state.seed, state.n_paths, state.method)
        return self.cached("paths", key, self._simulate)

    def _simulate(self) -> Array:
        state = self._state
        law = state.process.law
        euler = state.method == "euler"
        if not state.process.noise:
            return law.paths(self.times, self.normals(), euler)
        shared = self._stream(_SHARED).standard_normal(WINDOW_POINTS + 1)
        scales = student_scales(law.freedom, state.n_paths, self._stream(_SCALES))
        return law.paths(self.times, self.normals(), euler, shared, scales)

    def readings(self) -> Array:
        """`paths` as they are measured."""
        state = self._state

        def draw() -> Array:
            return self._stream(_ERRORS).standard_normal((1 + state.n_paths, WINDOW_POINTS)).T

        normals = self.cached("errors", (state.seed, state.n_paths), draw)
        return state.process.law.readings(self.times, self.paths(), normals)

    def _stream(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._state.seed, spawn_key=[purpose]))

    def inflections(self) -> Inflections:
        state = self._state
        key = (state.process, state.until, self.moving)
        return self.cached("inflections", key, lambda: state.process.law.inflections(self.end, rough=self.moving))

    def passages(self, draft: bool) -> list[FirstPassage]:
        """One for each level. A ``draft`` is rougher, unless the full result is at hand."""
        state = self._state
        levels = self.levels
        key = (state.process, state.until, levels)

        def solve(tolerance: float) -> list[FirstPassage]:
            return [state.process.law.passage(level, self.end, tolerance) for level in levels]

        if draft and not self._is_cached("passages", key):
            return self.cached("draft passages", key, lambda: solve(state.process.law.draft_tolerance))
        return self.cached("passages", key, lambda: solve(_FULL_TOLERANCE))
