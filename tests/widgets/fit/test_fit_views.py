import asyncio

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diffwidgets as dw
from diffwidgets.report.figures import Paths
from diffwidgets.widgets import DiagnosticsView, FitPlot, ForecastPlot, PassagePlot
from tests.widgets.driving import all_finite, errors, press
from tests.widgets.fit_driving import control, gesture, said, series

PROCESS = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.05)
VIEWS = [FitPlot, DiagnosticsView, ForecastPlot]


@pytest.fixture(scope="module")
def fit():
    return dw.fit(PROCESS.simulate(range(12), 8, seed=1), "logistic")


def test_the_plot_holds_the_data_the_mean_and_the_inflection(fit):
    plot = FitPlot(fit)
    np.testing.assert_array_equal(
        next(one for one in plot._plot.description.series if isinstance(one, Paths)).y, fit.paths.values.T
    )
    mean = series(plot, "fitted mean")
    np.testing.assert_allclose(mean.y, fit.process.mean(mean.x))
    assert series(plot, "inflection").x == pytest.approx([np.log(fit.params["b"]) / fit.params["c"]])
    assert "thinned" not in said(plot)


def test_dragging_the_level_moves_a_linked_passage(fit):
    plot = FitPlot(fit)
    passage = PassagePlot(plot.state)
    gesture(plot, "level", place=0, value=8.0)
    assert "reach 8 " in said(passage)
    plot.state.level = 500
    assert plot._plot.description.y.high > 500


def test_a_refused_change_leaves_the_state(fit):
    state = FitPlot(fit).state
    for name, value in (("given", "nobody"), ("fit", PROCESS), ("level", -1)):
        with pytest.raises(dw.InputError):
            setattr(state, name, value)
    assert (state.fit, state.given, state.process) == (fit, None, fit.process)


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_wants_a_fit(view):
    with pytest.raises(dw.InputError, match=r"dw\.fit"):
        view(PROCESS)


def test_large_data_is_thinned_and_says_so():
    large = dw.fit(PROCESS.simulate(np.linspace(0, 12, 500), 200, seed=1), "logistic")
    plot = FitPlot(large)
    view = DiagnosticsView(plot.state)
    assert "of 99,800 residuals" in said(view)
    assert view._panels.plots[0].description.series[1].y.max() == np.nanmax(dw.diagnose(large).residuals)


def test_the_forecast_is_that_of_the_chosen_path(fit):
    plot = ForecastPlot(fit)
    control(plot, "Path").value = "path 3"
    control(plot, "Forecast until").value = "20"
    control(plot, "Level").value = "23"
    expected = dw.forecast(fit, until=20)
    rows = expected.table[expected.table.path == "path 3"]
    band = series(plot, "95% band of the forecast")
    np.testing.assert_allclose([band.lower[2], band.upper[2]], rows[["lower", "upper"]].T)
    chance = expected.first_passage(23, path="path 3").table.probability.item()
    assert 0 < chance < 1
    assert plot._chance.description.series[0].y[0, -1] == pytest.approx(chance)
    plot.state.store.view.band_level = 0.5
    last = dw.forecast(fit, until=20, level=0.5).table.query("path == 'path 3'").iloc[-1]
    assert f"chance of 50% between {last.lower:.3g} and {last.upper:.3g}" in said(plot)
    control(plot, "Forecast until").value = "3"
    assert "Give a later time" in errors(plot)
    assert control(plot, "Forecast until").value == "20"


def test_a_stopped_bootstrap_keeps_its_refits_until_the_next_fit(fit):
    async def use():
        view = DiagnosticsView(fit)
        press(view, "Run the bootstrap")
        while " of 200 refits" not in said(view) or view.children[-2]._job.latest.done < 3:
            await asyncio.sleep(0.001)
        press(view, "Stop")
        return view

    view = asyncio.run(asyncio.wait_for(use(), 60))
    assert "Stopped after" in said(view)
    view.state.fit = dw.fit(fit.paths, "gompertz")
    assert "Stopped after" not in said(view)
    assert view.state.store.results == {}


@settings(max_examples=8)
@given(st.integers(0, 999), st.integers(1, 4), st.booleans(), st.sampled_from([1e-6, 1, 1e9]))
def test_gaps_dates_and_scales_all_draw(seed, n_paths, dated, scale):
    values = scale * PROCESS.simulate(range(14), n_paths, seed=seed).values
    values[np.random.default_rng(seed).random(values.shape) < 0.2] = np.nan
    times = pd.date_range("2024-01-01", periods=14, tz="Europe/Madrid") if dated else range(1990, 2004)
    state = FitPlot(dw.fit(dw.SamplePaths(times, values), "logistic")).state
    views = [view(state) for view in VIEWS]
    state.given = "path 1"
    assert [(errors(view), all_finite(view)) for view in views] == [("", True)] * 3


def test_the_check_that_names_a_path_can_pick_it():
    values = PROCESS.simulate(range(12), 12, seed=1).values.copy()
    values[:, 6] *= np.exp(0.1 * np.arange(12))
    view = DiagnosticsView(dw.fit(dw.SamplePaths(range(12), values), "logistic"))
    assert "path 7" in view._verdict.names
    assert "path 7" in view._checks.names
