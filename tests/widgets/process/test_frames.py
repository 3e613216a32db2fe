"""What the kernel sends for one move of a slider."""

import asyncio

import ipywidgets as w
import pytest

import diffwidgets as dw
from diffwidgets.widgets.base import frames
from tests.widgets.driving import slider


@pytest.mark.parametrize("is_ready", [True, False])
def test_a_move_is_one_message_and_every_widget_is_told_in_the_end(is_ready, monkeypatch):
    sent = []
    monkeypatch.setattr(w.Widget, "_send", lambda widget, message, buffers=None: sent.append((widget, message)))
    monkeypatch.setattr(frames, "_FRAMES", frames._Frames())
    page = dw.explore()
    courier = frames._FRAMES.courier = frames.Courier(is_ready=is_ready)
    saturation = slider(page, "Saturation")

    async def move():
        sent.clear()
        saturation.track.value = 0.5
        at_once = [widget for widget, _ in sent if widget is not saturation.track]
        while frames._FRAMES._resend.pending:
            await asyncio.sleep(0.02)
        return at_once

    at_once = asyncio.run(move())
    n_changed = 11  # Six plots, three answers, the entry and the link.
    if is_ready:
        assert at_once == [courier] and len(courier.frame["states"]) == n_changed
        assert courier.frame["states"].keys() <= {widget.model_id for widget, _ in sent}
    else:
        assert len(at_once) == n_changed and courier not in at_once
    assert [message["state"] for widget, message in sent if widget is saturation.entry] == [
        {"value": saturation.entry.value}
    ]
    page.close()
    courier.close()
