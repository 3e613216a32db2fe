"""A live plot whose gestures act on a `FitState`."""

from __future__ import annotations

from ..base.component import Host
from ..plotting.live import LivePlot
from ..state.fit import FitState


def editable_plot(host: Host, state: FitState, name: str, height: int) -> LivePlot:
    """A plot on which the level is dragged, a window of time is chosen, and readings or paths are left out."""
    store = state.store
    return LivePlot(
        host,
        store.view,
        height=height,
        name=name,
        on_level=store.move_level,
        on_window=store.edits.fit_window,
        on_leave_out=store.edits.toggle,
        on_undo=store.edits.undo,
    )
