"""The one state that the views of a process share, and the base class of those views."""

from __future__ import annotations

from typing import Any

import ipywidgets as w
import numpy as np
import traitlets as tl

from ..._clock import Times
from ..._errors import InputError, choice, whole
from ...passage import FirstPassage
from ...processes.lognormal import LognormalProcess
from ..base.component import Component
from .checks import LIVE_PATHS, InvalidTrait, check_process, checked_levels
from .store import ProcessStore, window_times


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

    _store_class: type[ProcessStore] = ProcessStore

    def __init__(
        self, process: LognormalProcess, until: Times = None, level: Any = None, *, n_paths: int = 50, seed: int = 0
    ) -> None:
        super().__init__()
        self._store: Any = self._store_class(self)
        self.store.load(process, until, level, n_paths=n_paths, seed=seed)

    @property
    def store(self) -> ProcessStore:
        """Internal: what the views draw from, and when they draw."""
        return self._store

    @property
    def passages(self) -> list[FirstPassage]:
        """The first-passage distribution for each level."""
        return self.store.passages(draft=False)

    def rescale(self) -> None:
        """Fit the axes of every view to what it shows now. They hold still otherwise."""
        self.store.rescale()

    @tl.validate("process", "until", "level", "n_paths", "seed", "method", "pinned")
    def _check(self, proposal: Any) -> Any:
        try:
            return self._checked(proposal["trait"].name, proposal["value"])
        except InputError as error:
            raise InvalidTrait(str(error)) from None

    def _checked(self, name: str, value: Any) -> Any:
        if name in ("process", "until"):
            process = value if name == "process" else self.process
            until = value if name == "until" else self.until
            check_process(process)
            process.curve.log_growth(window_times(process, until))  # Refuses a window that the curve does not cover.
        elif name == "level":
            checked_levels(value)
        elif name == "n_paths":
            value = whole("The number of paths", value)
            LIVE_PATHS.check("The live simulation", value)
        elif name == "seed":
            value = whole("seed", value, least=0)
        elif name == "method":
            choice("method", value, ("exact", "euler"))
        else:
            for process in value:
                check_process(process)
        return value

    @tl.observe("process", "until", "level", "n_paths", "seed", "method", "pinned")
    def _on_change(self, change: Any) -> None:
        if self.store.loading:
            return
        name = change["name"]
        if name == "until" or (name == "process" and not _same_axes(change["old"], change["new"])):
            self.rescale()
        else:
            self.store.moving |= name == "process"
            self.store.request_redraw(draft=name in ("process", "level"))


def _same_axes(old: LognormalProcess, new: LognormalProcess) -> bool:
    return type(old.curve) is type(new.curve) and bool(old.t0 == new.t0)


class StateView(Component):
    """A component that draws a `ProcessState`. A subclass makes its parts, writes `_draw`, and calls `_follow`."""

    def __init__(self, source: ProcessState | LognormalProcess) -> None:
        super().__init__()
        #: The state that this view follows. Give it to other components to link them.
        self.state = source if isinstance(source, ProcessState) else ProcessState(source)
        #: The store's count of rescales when this view last drew.
        self._rescales = -1
        self._failed = False

    def _draw(self, draft: bool, rescale: bool) -> None:
        """Update the marks: quickly if ``draft``, and fitting the axes only if ``rescale``."""
        raise NotImplementedError

    def _clear(self) -> None:
        """Take away what would mislead, now that `_draw` has failed."""

    def _follow(self) -> None:
        """Draw now, and at each change of the state until this view is closed."""
        views = self.state.store.views
        views.append(self._refresh)
        self.host.on_close(lambda: views.remove(self._refresh))
        self.host.on_show(self._refresh)
        self._refresh()

    def _refresh(self, draft: bool = False, rescale: bool = False) -> None:
        if not self.host.visible:
            return
        store = self.state.store
        with self.host.reporting(clear=self._failed), np.errstate(all="ignore"):
            self._failed = True
            self._draw(draft, rescale or self._rescales != store.rescales)
            self._failed = False
            self._rescales = store.rescales
        if self._failed:
            self._clear()

    def _next_seed(self) -> None:
        self.state.seed += 1

    def _rescale_button(self) -> w.Button:
        return self.host.button("Rescale", self.state.rescale, "Fit the axes to the curves")
