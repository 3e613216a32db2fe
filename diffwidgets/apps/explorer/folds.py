"""The parts of the explorer that are closed at first, and made only when they are opened."""

from __future__ import annotations

from ...curves import Domain
from ...widgets.base import ui
from ...widgets.base.transfer import Copy
from ...widgets.controls.slider import Slider
from ...widgets.state.process import ProcessState, StateView
from .settings import python_for

_PATHS = Domain("n_paths", "Number of paths", 50, (1, 2000), low=0)
#: The slider for the window runs from its length divided by this to its length times this.
_WINDOW_RANGE = 5


class SimulationControls(StateView):
    """The length of the window, the number of paths, and how they are stepped."""

    def __init__(self, state: ProcessState) -> None:
        super().__init__(state)
        self._window = Slider(self.host, self._on_window)
        self._count = Slider(self.host, lambda count: setattr(state, "n_paths", count), counts=True)
        self._euler = ui.checkbox("Euler steps, not exact ones", state.method == "euler")
        self.host.watch(self._euler, "value", lambda on: setattr(state, "method", "euler" if on else "exact"))
        self._lay_out(self._window, self._count, self._euler, self.host.error)
        self._follow()

    def _on_window(self, length: float) -> None:
        law = self.state.process.law
        self.state.until = law.clock.at(law.start + length)

    def _draw(self, draft: bool, rescale: bool) -> None:
        if draft:
            return
        state = self.state
        length = state.store.end - state.process.law.start
        if rescale and length != self._window.value and not self._window.dragging:
            ends = (length / _WINDOW_RANGE, length * _WINDOW_RANGE)
            self._window.set(Domain("until", "Length of the window", length, ends, low=0), length)
        self._count.set(_PATHS, state.n_paths)
        self._euler.value = state.method == "euler"


class PythonView(StateView):
    """A script that repeats the view, and a button that copies it."""

    def __init__(self, state: ProcessState) -> None:
        super().__init__(state)
        self._code = ui.Text(kind="code")
        self._copy = Copy("Copy the Python")
        self._lay_out(self._code, ui.row(self._copy))
        self._follow()

    def _draw(self, draft: bool, rescale: bool) -> None:
        if not draft:
            self._copy.text = python_for(self.state)
            self._code.say(self._copy.text)
