import asyncio
import gc
import subprocess
import sys
import warnings

import ipywidgets as w
import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.apps.explorer.presets import CHOICES, PRESETS
from diffwidgets.widgets.base.transfer import Copy
from diffwidgets.widgets.controls.noise_sliders import NOISE_NAMES
from diffwidgets.widgets.controls.slider import Slider
from tests.widgets.driving import errors, open_widgets, parts, press, slider, text
from tests.widgets.process.drawn import all_finite, paths, series


@pytest.fixture
def page():
    made = dw.explore()
    yield made
    made.close()


def field(page, label):
    return next(part for part in parts(page, (w.Dropdown, w.Text)) if part.description.startswith(label))


def python_of(page):
    press(page, "Python for this view")
    return next(part for part in parts(page, Copy) if part.kind == "copy").text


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
            press(page, "Reset values")


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_draws_in_every_view_and_its_python_runs(page, name, capsys):
    field(page, "Preset").value = name
    for view in reversed(page._tabs.picker.options):
        page._tabs.picker.value = view
        assert (errors(page), all_finite(page)) == ("", True)
    assert field(page, "Preset").value == name
    made = {}
    exec(python_of(page), made)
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
    slider(page, "Saturation").track.value = 0.2
    (pinned,) = series(page._paths._plot, "pinned mean")
    assert pinned.y == pytest.approx(PRESETS["Two waves"].process.mean(np.linspace(0, 50, 200)))
    press(page, "Clear pins")
    assert series(page._paths._plot, "pinned mean") == []


@pytest.mark.parametrize(
    "process",
    [
        PRESETS["Richards, perturbed"].process,
        dw.LognormalProcess(dw.Custom("a*sin(t) + 0.1", a=0.3), 0.1, t0="2024-03-01").given(2, at="2024-03-03"),
        dw.LognormalProcess(dw.Logistic(20, 0.5), 0.02, noise={"start_sd": 0.2, "lasting_rate": 0.1, "error_sd": 0.1})
        .given(1.5, at=0)
        .given(2, at=1),
    ],
)
def test_a_link_gives_the_same_view(process, monkeypatch):
    first = dw.explore(process, level=[3, "4 + t"])
    press(first, "Pin this curve")
    press(first, "Redraw")
    first._paths.view.log = True
    monkeypatch.setenv("QUERY_STRING", first._link.text + "&token=ignored")
    second = dw.explore()
    assert errors(second) == ""
    assert second._link.text == first._link.text
    assert paths(second._paths).y == pytest.approx(paths(first._paths).y)
    made = {}
    exec(python_of(first), made)
    assert made["process"].mean(first.state.until) == pytest.approx(process.mean(first.state.until))


def test_the_link_has_a_move_before_the_slider_rests(page):
    async def move():
        await asyncio.sleep(0.05)  # Not in a burst with the page's first draw.
        page.state.process = page.state.process.law.replace(sigma=0.037)
        return page._link.text

    assert "sigma=0.037" in asyncio.run(move())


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
        ('noise={"error_sd":-1}', "cannot be negative"),
        ('noise={"eror_sd":1}', "Did you mean"),
        ('noise={"end_sd":1}&at=1&before={"given":3}', "damaged"),
        ("pinned=[1]", "no curve"),
    ],
)
def test_a_bad_link_is_explained_and_the_page_still_works(query, message, monkeypatch):
    monkeypatch.setenv("QUERY_STRING", query)
    page = dw.explore()
    assert message in errors(page)
    assert (page.state.process, page.state.until) == (PRESETS["Two waves"].process, 50)


def test_each_part_of_the_noise_has_a_slider_that_is_made_when_it_is_opened(page):
    assert not page._noise.made
    press(page, "More kinds of noise")
    kinds = field(page, "Kind of noise")
    for kind in kinds.options:
        kinds.value = kind
        for each in parts(page._noise, Slider):
            if "dw-hidden" not in each._dom_classes:
                each.track.value = 1
                assert (errors(page), all_finite(page)) == ("", True), page.process
    assert set(page.process.noise) == {*NOISE_NAMES, "span"}
    slider(page, "Shared share").entry.value = "1"
    assert "under 1" in errors(page)
    press(page, "Keep only σ")
    assert page.process.noise == {} and page.state.passages[0].error < 1e-6


def test_measuring_error_scatters_the_readings_and_moves_no_path_or_passage(page):
    before, answer = paths(page._paths).y, page.state.passages[0].law.sentence()
    press(page, "More kinds of noise")
    slider(page, "Measuring error").entry.value = "0.1"
    assert paths(page._paths).y == pytest.approx(before, rel=1e-4)
    assert page.state.passages[0].law.sentence() == answer
    errors_in_logs = np.log(page.state.store.readings() / page.state.store.paths())
    assert errors_in_logs.std() == pytest.approx(0.1, rel=0.03) and series(page._paths._plot, "read")


def test_the_process_follows_the_page_and_moves_it(page):
    seen = []
    page.observe(lambda change: seen.append(change["new"]), "process")
    slider(page, "Noise").entry.value = "0.05"
    assert [process.sigma for process in seen] == [0.05] and page.process is page.state.process
    page.process = page.process.law.replace(sigma=0.2)
    assert (slider(page, "Noise").value, page.state.until, page.state.level, len(seen)) == (0.2, 50, 15, 2)
    page.process = dated = dw.LognormalProcess(dw.Gompertz(1, 0.5), 0.03, t0="2024-03-01")
    assert field(page, "Curve").value is dw.Gompertz and "2024-03" in text(page)
    with pytest.raises(dw.InputError, match="not a LognormalProcess"):
        page.process = "logistic"
    assert page.process is dated is seen[-1] and len(seen) == 3 and not errors(page)


def test_it_takes_the_process_of_an_automatic_fit():
    fit = dw.fit(dw.example("orange"), "auto")
    page = dw.explore(fit.process, level=170)
    assert fit.process.first_passage(170, page.state.until).law.sentence() in text(page)
    assert "own law for a new path" in text(page) and "cannot carry a fit" in page._link.refusal
    assert "explorer.process" in python_of(page)
    for view in reversed(page._tabs.picker.options):
        page._tabs.picker.value = view
        assert (errors(page), all_finite(page)) == ("", True)
    slider(page, "Start").track.value = 0.6
    assert page.process.noise == fit.process.noise and "own law for a new path" not in text(page) and not errors(page)
    press(page, "Reset values")
    assert page.process is fit.process


def test_it_loads_nothing_that_it_does_not_need():
    unwanted = (
        *("matplotlib", "openpyxl", "scipy.stats", "scipy.optimize", "scipy.interpolate", "scipy.signal"),
        *("diffwidgets.estimation", "diffwidgets.data.reading"),
    )
    code = f"import sys, diffwidgets as dw; dw.explore(); print(*sys.modules.keys() & {set(unwanted)})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
