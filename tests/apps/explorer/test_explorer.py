import gc
import warnings

import ipywidgets as w
import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.apps.explorer.presets import CHOICES, PRESETS
from diffwidgets.widgets.controls.slider import Slider
from tests.widgets.driving import all_finite, errors, open_widgets, parts, press, slider


@pytest.fixture
def page():
    made = dw.explore()
    yield made
    made.close()


def field(page, label):
    return next(part for part in parts(page, (w.Dropdown, w.Text)) if part.description.startswith(label))


@pytest.mark.parametrize("name", CHOICES)
def test_every_slider_position_draws(page, name):
    field(page, "Curve").value = CHOICES[name]
    rng = np.random.default_rng(1)
    tracks = [part.track for part in parts(page._sliders, Slider)]
    alone = [{track: end} for track in tracks for end in (0, 1)]
    corners = [dict(zip(tracks, rng.integers(0, 2, len(tracks)), strict=True)) for _ in range(3)]
    anywhere = [dict(zip(tracks, rng.random(len(tracks)), strict=True)) for _ in range(3)]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for positions in alone + corners + anywhere:
            for track, position in positions.items():
                track.value = position
                assert (errors(page), all_finite(page)) == ("", True), page.state.process
            press(page, "Rescale")
            assert (errors(page), all_finite(page)) == ("", True), page.state.process
            press(page, "Reset")


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_draws_in_every_view_and_its_python_runs(page, name, capsys):
    field(page, "Preset").value = name
    for view in reversed(page._tabs.picker.options):
        page._tabs.picker.value = view
        assert (errors(page), all_finite(page)) == ("", True)
    assert field(page, "Preset").value == name
    made = {}
    exec(page._copy.text, made)
    assert repr(made["process"]) == repr(PRESETS[name].process)
    assert page.state.passages[0].law.sentence() in capsys.readouterr().out


def test_changes_of_curve_open_no_more_widgets(page):
    def round_of_curves():
        for family in CHOICES.values():
            field(page, "Curve").value = family
            slider(page, "Noise").track.value = 0.7
        gc.collect()
        return open_widgets(), len(page.state.store.views), len(page.state.store._cache)

    assert round_of_curves() == round_of_curves()


def test_degree_and_typed_formulas(page):
    field(page, "Degree").value = 4
    assert page.state.process.curve.beta == [0.1, -0.009, 0.0002, 0]
    field(page, "Degree").value = 1
    assert page.state.process.curve.beta == pytest.approx([0.15])
    field(page, "Curve").value = dw.Custom
    field(page, "Rate h").value = "r/(1 + t)"
    assert slider(page, "Parameter r").value == 0.2
    field(page, "Rate h").value = "__import__('os')"
    assert "not allowed" in errors(page)
    assert page.state.process.curve.params == {"r": 0.2}


def test_a_pin_stays_as_the_curve_moves(page):
    press(page, "Pin this curve")
    pinned = page._paths._pinned.mark.y
    slider(page, "Saturation").track.value = 0.2
    assert pinned == pytest.approx(PRESETS["Two waves"].process.mean(np.linspace(0, 50, 200)))
    assert page._paths._pinned.mark.y is pinned
    press(page, "Clear pins")
    assert page._paths._pinned.mark.y.size == 0


@pytest.mark.parametrize(
    "process",
    [
        PRESETS["Richards, perturbed"].process,
        dw.LognormalProcess(dw.Custom("a*sin(t) + 0.1", a=0.3), 0.1, t0="2024-03-01").given(2, at="2024-03-03"),
    ],
)
def test_a_link_gives_the_same_view(process, monkeypatch):
    first = dw.explore(process, level=[3, "4 + t"])
    press(first, "Pin this curve")
    press(first, "Redraw")
    first._paths._log.value = True
    monkeypatch.setenv("QUERY_STRING", first._link.text + "&token=ignored")
    second = dw.explore()
    assert errors(second) == ""
    assert second._link.text == first._link.text
    assert second._paths._paths.mark.y == pytest.approx(first._paths._paths.mark.y)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("curve=banana", "Choose from"),
        ("curve=logistic&sigma=-1", "sigma is -1"),
        ('curve=logistic&params={"z":1}', "takes b, c"),
        ('curve=logistic&params={"b":', "cut short"),
        ('curve=custom&params={"rate":"open(1)"}', "not allowed"),
        ("curve=logistic&paths=1e9", "over the limit"),
        ("curve=logistic&level=<img src=x>", "&lt;img"),
        ("density=0.001", "so 0.01 is shown"),
        ("paths=2.5", "whole number"),
        ("until=soon", "soon"),
        ("pinned=[1]", "no curve"),
    ],
)
def test_a_bad_link_is_explained_and_the_page_still_works(query, message, monkeypatch):
    monkeypatch.setenv("QUERY_STRING", query)
    page = dw.explore()
    assert message in errors(page)
    assert (page.state.process, page.state.until) == (PRESETS["Two waves"].process, 50)
