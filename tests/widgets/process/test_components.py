import asyncio

import numpy as np
import pytest
from scipy import stats

import diffwidgets as dw
from diffwidgets.widgets import (
    ChainPlot,
    InflectionPlot,
    Panel,
    ParameterSliders,
    PassagePlot,
    PathsPlot,
    PerturbationPlot,
    ProcessState,
    SampleSizePlot,
)
from tests.widgets.driving import errors, open_widgets, press, slider, text
from tests.widgets.process.drawn import all_finite, paths, series

PROCESS = dw.LognormalProcess(dw.Richards(2, 0.5, 0.2), sigma=0.02, x0=2)
VIEWS = [ChainPlot, InflectionPlot, ParameterSliders, PassagePlot, PathsPlot, PerturbationPlot, SampleSizePlot]


@pytest.fixture
def state():
    return ProcessState(PROCESS, until=10, level=48)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(
    "process",
    [
        PROCESS,
        dw.LognormalProcess(dw.PerturbedRichards(2, 0.9, 0.2, p=0.5), 0.02, 2, "2024-03-01", x0_sigma=0.1),
        dw.LognormalProcess(dw.Custom("m", m=-0.05), 0.1, 10, 1958).given(8, at=1960),
        PROCESS.law.replace(noise={"error_sd": 0.1, "lasting_rate": 0.05, "shared_share": 0.5}).given(3, at=0.5),
    ],
    ids=["plain", "dated", "given", "composite"],
)
def test_each_works_alone_and_closes_all_that_it_opened(view, process):
    view(PROCESS).close()
    before = open_widgets()
    widget = view(process)
    assert errors(widget) == ""
    assert all_finite(widget)
    widget.close()
    assert open_widgets() <= before + 2  # Blank styles are shared, and made on first use.
    assert widget.state.store.views == []


def test_paths_deform_rather_than_jump_and_the_axes_hold_still(state):
    sliders, plot = ParameterSliders(state), PathsPlot(state)
    before, top = paths(plot).y, plot._plot.chart.y.high
    slider(sliders, "Start").entry.value = "4"
    assert paths(plot).y == pytest.approx(2 * before)
    assert plot._plot.chart.y.high == top
    assert "press Rescale" in text(plot)
    press(plot, "Rescale")
    assert plot._plot.chart.y.high == pytest.approx(2 * top)
    press(sliders, "Reset values")
    assert state.process is PROCESS
    press(plot, "Redraw")
    assert paths(plot).y != pytest.approx(before)


def test_the_log_axis_shows_logs(state):
    plot = PathsPlot(state)
    before = paths(plot).y
    plot._plot.receive({"event": "look", "with": {"name": "log", "value": True}})
    assert paths(plot).y == pytest.approx(before) and plot._plot.surface.frame["y"]["log"]
    assert "10" in plot._plot.chart.y.widget.tick_labels.values()


@pytest.mark.parametrize(("typed", "message"), [("-1", "above 0"), ("1,5", "comma"), ("<b>", "&lt;b&gt;")])
def test_a_bad_entry_is_named_and_the_old_value_returns(state, typed, message):
    sliders = ParameterSliders(state)
    slider(sliders, "Shape").entry.value = typed
    assert message in errors(sliders)
    assert (state.process, slider(sliders, "Shape").entry.value) == (PROCESS, "2")
    slider(sliders, "Shape").entry.value = "40"  # Beyond the track, which stretches.
    assert (errors(sliders), state.process.curve.q, slider(sliders, "Shape").track.value) == ("", 40, 1)


def test_editing_one_coefficient_does_not_round_the_others():
    sliders = ParameterSliders(dw.LognormalProcess(dw.MultiLogistic(0.1, [0.123456789, 0.01]), 0.02))
    sliders._raw.value = sliders._raw.value.replace("0.01", "0.02")
    assert sliders.state.process.curve.beta == [0.123456789, 0.02]


def test_a_typed_number_is_used_and_shown_in_full(state):
    sliders = ParameterSliders(state)
    slider(sliders, "Shape").entry.value = "2.123456789"
    state.rescale()
    assert state.process.curve.q == 2.123456789
    assert slider(sliders, "Shape").entry.value == "2.123456789"


@pytest.mark.parametrize("typed", ["2.5", "0.4", "0"])
def test_founders_are_never_rounded_in_silence(state, typed):
    plot = ChainPlot(state, founders=3)
    before = text(plot)
    slider(plot, "Founders").entry.value = typed
    assert f"Founders is {typed}" in errors(plot)
    assert slider(plot, "Founders").entry.value == "3"
    assert text(plot) == before


@pytest.mark.parametrize("position", [0.0, 0.07, 0.155, 0.5])
def test_dragged_founders_show_the_count_that_is_drawn(state, position):
    plot = ChainPlot(state)
    slider(plot, "Founders").track.value = position
    assert set(plot._steps.mark.y[:, 0]) == {int(slider(plot, "Founders").entry.value)}


def test_placing_a_handle_is_no_drag(state):
    plot = PassagePlot(state)
    state.level = 31.23456789
    assert plot._overview.surface.about["levels"][0]["value"] == 31.23456789
    assert state.level == 31.23456789


def test_raw_coefficients_can_be_typed():
    sliders = ParameterSliders(dw.LognormalProcess(dw.MultiLogistic(0.1, [0.5]), 0.02))
    sliders._raw.value = "0.4, -0.01; 0.001"
    assert sliders.state.process.curve.beta == [0.4, -0.01, 0.001]
    assert slider(sliders, "Progress 2/3")


@pytest.mark.parametrize(
    ("name", "value"), [("level", -1), ("level", "t +"), ("until", -1), ("n_paths", 10**6), ("process", "logistic")]
)
def test_the_state_refuses_bad_values_and_keeps_the_old(state, name, value):
    before = getattr(state, name)
    with pytest.raises(dw.InputError):
        setattr(state, name, value)
    assert getattr(state, name) == before


def test_dragging_the_level_moves_the_density(state):
    plot = PassagePlot(state)
    plot._overview.receive({"event": "level", "with": {"place": 0, "value": 32}})
    assert state.level == 32
    (density,) = series(plot._density, "exact density")
    assert density.x[density.y.argmax()] == pytest.approx(3.32, abs=0.02)
    assert "crosses this level at about 3.32" in text(plot)


def test_a_level_at_the_start_is_explained_and_draws_nothing(state):
    plot = PassagePlot(state)
    state.level = 2
    assert "start" in errors(plot)
    assert plot._density.surface.series == []
    state.level = 20
    assert errors(plot) == ""


def test_several_and_moving_levels():
    plot = PassagePlot(ProcessState(dw.LognormalProcess(dw.MultiLogistic(0.05, [1, -0.11, 0.0042]), 0.02), until=20))
    press(plot, "Several or moving levels")
    press(plot, "At the inflections")
    assert plot.state.level == pytest.approx(plot.state.process.inflections(20)["level"].tolist(), rel=1e-4)
    assert len(plot._density.surface.series) == 4  # With the histogram.
    plot._controls._more._text.value = "5; 20 - t"
    assert plot.state.level == [5, "20 - t"]
    assert series(plot._overview, "moving level")[0].y[-1] == 0  # The solver refuses a boundary that ends at 0.
    assert "positive" in errors(plot)


def test_the_histogram_counts_crossings_between_grid_points():
    # With this much noise a step, counting only the grid points would lose several per cent of the crossings.
    state = ProcessState(dw.LognormalProcess(dw.Exogenous([0.0]), 0.5), until=40, level=1.5, n_paths=5000)
    plot, passage = PassagePlot(state), state.passages[0]
    crossings = plot._crossings()
    crossings = crossings[np.isfinite(crossings)]
    assert len(crossings) / 5000 == pytest.approx(passage.probability, abs=0.02)
    assert (state.store.paths() >= 1.5).any(axis=0).mean() < passage.probability - 0.05
    assert stats.kstest(crossings, lambda t: passage.cdf(t) / passage.probability).pvalue > 0.01
    (bars,) = series(plot._density, "crossings of 5,000 paths")
    x, y = bars.x, bars.upper
    assert (np.diff(x) * y[1:]).sum() == pytest.approx(len(crossings) / 5000)


def test_the_histogram_fills_in_as_the_paths_step(state):
    plot, passage = PathsPlot(state), PassagePlot(state)
    press(plot, "Step")
    assert paths(plot).x.max() < 0.3
    assert series(passage._density, "crossings of 50 paths")[0].x.size == 0
    press(plot, "Resume")
    assert paths(plot).x.max() == 10
    assert series(passage._density, "crossings of 50 paths")[0].x.size > 0


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        (dw.Richards(2, 0.5, 0.2), "fastest at 3.32 (rate 14.8), after a lag of 1.16. Capacity 72."),
        (dw.Logistic(2, 1), "no positive lag"),
        (dw.Bertalanffy(1, 0.5, 1), "no inflection"),
        (dw.Custom("0.1"), "no capacity"),
    ],
)
def test_the_inflection_plot_says_what_there_is(curve, words):
    assert words in text(InflectionPlot(ProcessState(dw.LognormalProcess(curve, 0.02, 2), until=10)))


def test_the_inflection_plot_can_be_rescaled(state):
    view = InflectionPlot(state)
    state.process = state.process.law.replace(x0=10 * state.process.x0)
    mean = view._plots[0]
    assert not mean.holds(state.process.mean(state.until))
    press(view, "Rescale")
    assert mean.holds(state.process.mean(state.until))


def test_dragging_the_switch_time(state):
    plot = PerturbationPlot(state)
    press(plot, "Use a perturbed Richards curve")
    assert state.process.curve.unperturbed.params == PROCESS.curve.params
    plot._handle.mark.x = np.array([6.0])
    assert state.process.curve.t_star == 6
    assert plot._c.mark.x[np.flatnonzero(plot._c.mark.y)[0] - 1] == 6
    plot._form.value = "sigmoid"
    assert "alpha" in state.process.curve.params
    assert errors(plot) == ""


def test_the_chain_takes_whole_steps_and_says_when_it_needs_deaths(state):
    plot = ChainPlot(state, founders=2)
    assert set(np.diff(plot._steps.mark.y).ravel()) == {0, 1}
    assert "Nobody dies" in text(plot)
    state.process = dw.LognormalProcess(dw.Exogenous([-0.1]), 0.02)
    assert "death rate used is 0.102" in text(plot)


def test_intervals_narrow_as_the_root_of_the_number_of_paths(state):
    widths = np.diff(SampleSizePlot(state)._intervals.mark.y).ravel()
    assert widths[4] / widths[8] == pytest.approx(4, rel=0.15)


def test_a_burst_is_merged_and_ends_in_a_full_frame(state):
    async def burst():
        page = Panel(plot := PathsPlot(state), PassagePlot(state), controls=ParameterSliders(state))
        frames = []
        plot._plot.surface.observe(lambda _: frames.append(paths(plot).y), "layers")
        for position in np.linspace(0.3, 0.795, 100):
            slider(page, "Noise").track.value = position
        scheduler = state.store._scheduler
        while scheduler._merged_frame.pending or scheduler._full_frame.pending:
            await asyncio.sleep(0.01)
        return page, frames

    page, frames = asyncio.run(burst())
    assert len(frames) < 10
    assert pytest.approx(state.process.law.paths(state.store.times, state.store.normals())) == frames[-1].T
    assert state.passages[0].error < 1e-6 and all_finite(page)


def test_an_unexpected_error_in_a_callback_shows(state, monkeypatch):
    plot = InflectionPlot(state)
    monkeypatch.setattr(state.store, "inflections", lambda: 1 / 0)
    state.rescale()
    assert "ZeroDivisionError" in errors(plot)
