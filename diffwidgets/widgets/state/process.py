"""The one state that the views of a process share, and the base class of those views."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import traitlets as tl

from ..._clock import Array, Times
from ..._errors import InputError, choice, positive, whole
from ..._limits import Limit
from ...curves.rates.formula import TimeFunction
from ...passage import FirstPassage
from ...processes.inflections import Inflections, settling_time
from ...processes.lognormal import LognormalProcess
from ..base.component import Component
from ..base.pacing import Frames

T = TypeVar("T")

LIVE_PATHS = Limit(5_000, "paths", "Use fewer here; process.simulate() makes more.")
LEVELS = Limit(6, "levels", "Show fewer at once.")
_TIMES = 200
#: The error in the CDF that is aimed for while a slider moves, and at rest.
_DRAFT_TOL, _FULL_TOL = 1e-3, 1e-6


class ProcessState(tl.HasTraits):
    """What the views of one process share. Set an attribute, and every view that was given this state follows.

    ``until`` ends the window, on the process's clock. ``level`` is a number, a function or formula of elapsed time,
    or a list of those. Both are chosen from the curve when left out. ``n_paths`` paths are drawn with the noise of
    ``seed``, by ``method`` "exact" or "euler". The mean of each process in ``pinned`` is shown for comparison.

    >>> import diffwidgets as dw
    >>> state = ProcessState(dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.05), until=20)
    >>> state.level = 12
    >>> round(state.passages[0].probability, 2)
    1.0
    """

    process = tl.Any()
    until = tl.Any()
    level = tl.Any()
    n_paths = tl.Any(50)
    seed = tl.Any(0)
    method = tl.Any("exact")
    pinned = tl.Tuple()

    def __init__(
        self, process: LognormalProcess, until: Times = None, level: Any = None, *, n_paths: int = 50, seed: int = 0
    ) -> None:
        super().__init__()
        self._views: list[StateView] = []
        self._memory: dict[str, tuple[Any, Any]] = {}
        self._frames = Frames(self._draw)
        self._holding = False
        #: Rises each time the views should fit their axes again.
        self._epoch = 0
        #: Whether the hand is moving the paths, so that they are drawn with few points.
        self._moving = False
        #: The share of the window through which the paths have been played.
        self._played = 1.0
        self._load(process, until, level, n_paths=n_paths, seed=seed)

    @property
    def passages(self) -> list[FirstPassage]:
        """The first-passage distribution for each level."""
        return self._passages(draft=False)

    def rescale(self) -> None:
        """Fit the axes of every view to what it shows now. They hold still otherwise."""
        self._epoch += 1
        self._frames.request(draft=False)

    def _load(self, process: LognormalProcess, until: Times = None, level: Any = None, **others: Any) -> None:
        """Change everything at once, or nothing if some of it is refused, and fit the axes."""
        _check_process(process)
        until = _natural_until(process) if until is None else until
        level = _natural_level(process, process._end(until)) if level is None else level
        self._holding = True
        try:
            with self.hold_trait_notifications():
                for name, value in {"process": process, "until": until, "level": level, **others}.items():
                    setattr(self, name, value)
        finally:
            self._holding = False
        self._played = 1.0
        self.rescale()

    @tl.validate("process", "until", "level", "n_paths", "seed", "method", "pinned")
    def _check(self, proposal: Any) -> Any:
        name, value = proposal["trait"].name, proposal["value"]
        try:
            return self._checked(name, value)
        except InputError as error:
            raise _Refused(str(error)) from None

    def _checked(self, name: str, value: Any) -> Any:
        if name in ("process", "until"):
            process, until = (value, self.until) if name == "process" else (self.process, value)
            _check_process(process)
            process.curve.log_growth(np.linspace(process._start, process._end(until), _TIMES))
        elif name == "level":
            _levels_of(value)
        elif name == "n_paths":
            value = whole("The number of paths", value)
            LIVE_PATHS.check("The live simulation", value)
        elif name == "seed":
            value = whole("seed", value, least=0)
        elif name == "method":
            choice("method", value, ("exact", "euler"))
        else:
            for process in value:
                _check_process(process)
        return value

    @tl.observe("process", "until", "level", "n_paths", "seed", "method", "pinned")
    def _on_change(self, change: Any) -> None:
        if self._holding:
            return
        name, old, new = change["name"], change["old"], change["new"]
        if name == "until" or (name == "process" and (type(old.curve), old.t0) != (type(new.curve), new.t0)):
            self.rescale()
        else:
            self._moving |= name == "process"
            self._frames.request(draft=name in ("process", "level"))

    def _play_to(self, share: float) -> None:
        self._played, self._moving = share, True
        self._frames.request()

    def _draw(self, draft: bool) -> None:
        self._moving &= draft
        for view in list(self._views):
            view._refresh(draft)

    # What the views draw from. Each is worked out once for all of them, and only when asked for.

    def _remember(self, name: str, key: Any, make: Callable[[], T]) -> T:
        if name not in self._memory or self._memory[name][0] != key:
            self._memory[name] = (key, make())
        result: T = self._memory[name][1]
        return result

    @property
    def _times(self) -> Array:
        """The elapsed times of the window."""
        process, until = self.process, self.until
        return self._remember("u", (process, until), lambda: np.linspace(process._start, process._end(until), _TIMES))

    @property
    def _end(self) -> float:
        return float(self._times[-1])

    @property
    def _levels(self) -> list[Any]:
        return _levels_of(self.level)

    def _boundaries(self, u: Array) -> list[Array]:
        return [
            np.full(u.shape, level) if isinstance(level, float) else TimeFunction(level, "The level")(u)
            for level in self._levels
        ]

    def _noise(self) -> tuple[Array, Array]:
        """Normals for the paths and uniforms for their crossings. More paths leave the earlier ones as they were."""

        def make() -> tuple[Array, Array]:
            first, second = np.random.default_rng(self.seed).spawn(2)
            return first.standard_normal((self.n_paths, _TIMES + 1)).T, second.random((self.n_paths, _TIMES)).T

        return self._remember("noise", (self.seed, self.n_paths), make)

    def _paths(self) -> Array:
        key = (self.process, self.until, self.seed, self.n_paths, self.method)
        return self._remember(
            "paths", key, lambda: self.process._paths(self._times, self._noise()[0], key[4] == "euler")
        )

    def _inflections(self) -> Inflections:
        key = (self.process, self.until, self._moving)
        return self._remember("bends", key, lambda: self.process._inflections(self._end, rough=self._moving))

    def _passages(self, draft: bool) -> list[FirstPassage]:
        key = (self.process, self.until, self._levels)
        name, tol = ("draft", _DRAFT_TOL) if draft else ("passages", _FULL_TOL)
        if self._memory.get("passages", (None,))[0] == key:
            name = "passages"
        return self._remember(name, key, lambda: [self.process._passage(level, self._end, tol) for level in key[2]])


class _Refused(InputError, tl.TraitError):
    """Bad input that traitlets also knows, so that it undoes the other changes made with it."""


class StateView(Component):
    """A component that draws a `ProcessState`. A subclass makes its parts, writes `_draw`, and calls `_follow`."""

    def __init__(self, source: ProcessState | LognormalProcess) -> None:
        super().__init__()
        #: The state that this view follows. Give it to other components to link them.
        self.state = source if isinstance(source, ProcessState) else ProcessState(source)
        self._epoch = -1
        self._awake, self._failed = True, False

    def _draw(self, draft: bool, rescale: bool) -> None:
        """Update the marks: quickly if ``draft``, and fitting the axes only if ``rescale``."""
        raise NotImplementedError

    def _blank(self) -> None:
        """Take away what would mislead, now that `_draw` has failed."""

    def _follow(self) -> None:
        self.state._views.append(self)
        self._on_close(lambda: self.state._views.remove(self))
        self._refresh()

    def _wake(self, awake: bool) -> None:
        woken, self._awake = awake and not self._awake, awake
        if woken:
            self._refresh()

    def _refresh(self, draft: bool = False, rescale: bool = False) -> None:
        if not self._awake:
            return
        with self._reporting(clear=self._failed), np.errstate(all="ignore"):
            self._failed = True
            self._draw(draft, rescale or self._epoch != self.state._epoch)
            self._failed, self._epoch = False, self.state._epoch
        if self._failed:
            self._blank()


def _check_process(process: Any) -> None:
    if not isinstance(process, LognormalProcess):
        raise InputError(
            f"The process is a {type(process).__name__}, not a LognormalProcess. "
            "Give LognormalProcess(curve, sigma), or fit.process."
        )


def _levels_of(level: Any) -> list[Any]:
    levels = list(level) if isinstance(level, list | tuple) else [level]
    LEVELS.check("The list of levels", len(levels))
    if not levels:
        raise InputError("The list of levels is empty. Give at least one level, such as 15.")
    for one in levels:
        if isinstance(one, str):
            TimeFunction(one, "The level")
    return [one if isinstance(one, str) or callable(one) else positive("The level", one) for one in levels]


def _natural_until(process: LognormalProcess) -> Times:
    """Until the mean has settled; or else until it has changed twentyfold, or noise has."""
    curve, start = process.curve, process._start
    end = settling_time(curve)
    if not end > start:
        spans = np.geomspace(1e-6, min(9 / process.sigma**2, curve._reach - start), 400)
        end = start + spans[-1]
        with np.errstate(all="ignore"):
            for part in np.split(spans, 20):  # In parts, so that a numerical integral goes no further than needed.
                change = curve._log_growth(start + part, *curve._values) - curve.log_growth(start)
                if not np.all(np.abs(change) < 3):
                    end = start + part[np.argmin(np.abs(change) < 3)] * 0.9
                    break
    return process._clock.at(min(start + float(f"{end - start:.2g}"), curve._reach))


def _natural_level(process: LognormalProcess, end: float) -> float:
    """A round level that the mean passes on the way."""
    mean = process._mean(np.linspace(process._start, end, _TIMES))
    furthest = mean[np.argmax(np.abs(np.log(np.maximum(mean, 1e-300) / process.x0)))]
    level = float(f"{0.4 * process.x0 + 0.6 * furthest:.2g}")
    return level if math.isfinite(level) and abs(level / process.x0 - 1) > 0.1 else float(f"{1.5 * process.x0:.2g}")
