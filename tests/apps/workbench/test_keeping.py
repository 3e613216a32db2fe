"""What the kernel sends the browser to keep. The browser's side is in tests/browser/test_workbench.py."""

import pytest

import diffwidgets as dw
from diffwidgets.apps.workbench import keeping
from tests.widgets.driving import errors, press
from tests.widgets.fit_driving import download, gesture, sentence, tab


@pytest.fixture(scope="module")
def orange():
    return dw.fit(dw.example("orange"), "logistic")


@pytest.fixture
def sent(monkeypatch):
    messages = []
    monkeypatch.setattr(keeping.Keeper, "send", lambda self, message, buffers=(): messages.append((message, buffers)))
    return messages


def test_only_a_change_is_kept_and_it_restores_the_page(orange, sent):
    page = dw.analyze(orange)
    tab(page, "Save")
    tab(page, "Answer")
    page.state.store.view.picked = "tree 1"
    assert sent == []
    gesture(page, "leave_out", name="tree 4")
    page.state.level = 190
    message, buffers = sent[-1]
    assert message == {"about": "orange, level 190", "replaces": None}
    later = dw.analyze(orange)
    assert later._keeper.subject == page._keeper.subject != dw.analyze(page.fit)._keeper.subject
    later._keeper._handle_custom_msg({"restore": "earlier"}, buffers)
    assert (sentence(later), later.paths.steps) == (sentence(page), page.paths.steps)
    assert sent[-1][0]["replaces"] == "earlier"
    tab(later, "Save")
    press(later, "Clear the kept work")
    assert sent[-1] == ({"clear": True}, ())


def test_damaged_work_is_refused_and_not_replaced(orange, sent):
    page = dw.analyze(orange)
    page._keeper._handle_custom_msg({"restore": "earlier"}, [b'{"format": '])
    assert ("The kept work was not reopened" in errors(page), page.fit) == (True, orange)
    page.state.level = 190
    assert sent[-1][0]["replaces"] is None


@pytest.mark.parametrize("limit", ["_MOST_CELLS", "_MOST_BYTES"])
def test_work_too_large_to_keep_is_at_risk_until_it_is_saved(orange, sent, monkeypatch, limit):
    monkeypatch.setattr(keeping, limit, 30)
    page = dw.analyze(orange)
    assert page._keeper.risk == ""
    page.state.level = 190
    assert ("too large" in page._keeper.risk, sent) == (True, [])
    tab(page, "Save")
    download(page, "Save the analysis")
    assert page._keeper.risk == ""


def test_a_level_that_cannot_be_saved_is_a_risk_and_no_error(orange, sent):
    page = dw.analyze(orange)
    page.state.level = lambda t: 190 + t / 100
    assert ("cannot be saved" in page._keeper.risk, errors(page), sent) == (True, "", [])
