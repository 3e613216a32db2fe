"""`.plot()` on results."""

import io
import subprocess
import sys
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import diffwidgets as dw


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@cache
def oranges():
    return dw.fit(dw.example("orange"), "logistic")


def lines(axes):
    return [(line.get_xdata(), line.get_ydata()) for line in axes.lines]


def has_line(axes, x, y):
    return any(np.shape(u) == np.shape(x) and np.allclose(u, x) and np.allclose(v, y) for u, v in lines(axes))


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


RESULTS = {
    "paths": lambda: oranges().paths,
    "fit": oranges,
    "auto": lambda: dw.fit(oranges().paths, "auto"),
    "forecast": lambda: dw.forecast(oranges(), [2000]),
    "passage": lambda: oranges().process.first_passage(150),
    "no passage": lambda: oranges().process.first_passage(1e9, until=200),
    "passage from now": lambda: dw.forecast(oranges()).first_passage(180),
    "diagnosis": lambda: dw.diagnose(oranges()),
    "backtest": lambda: dw.backtest(oranges()),
    "groups": lambda: dw.fit_groups(oranges().paths, model="logistic"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_each_result_draws_on_new_axes_or_on_those_given(name):
    result = RESULTS[name]()
    given = Figure().subplots()
    assert result.plot(given) is given and given.lines and given.get_xlabel() and given.get_ylabel()
    assert plt.get_fignums() == []
    made = result.plot()
    assert isinstance(made, Axes) and len(made.lines) == len(given.lines) and plt.get_fignums() == [1]


def test_a_fit_is_drawn_on_the_datas_own_clock_with_its_mean_and_the_band_asked_for():
    fit = oranges()
    axes = fit.plot(level=150, band=0.8, log=True, pick="tree 2")
    assert all(has_line(axes, fit.paths.times, values) for values in fit.paths.values.T)
    times = np.linspace(118, 1582, 200)
    assert has_line(axes, times, fit.process.mean(times)) and has_line(axes, [0, 1], [150, 150])
    band = fit.predict(times, [0.1, 0.9]).to_numpy()
    assert axes.patches[0].get_path().vertices[:, 1] == pytest.approx([*band[:, 0], *band[::-1, 1]])
    assert axes.get_yscale() == "log" and {"80% band", "level 150", "marked: tree 2"} <= set(legend(axes))


def test_a_forecast_keeps_its_own_band():
    forecast = dw.forecast(oranges(), until=2000, level=0.5)
    axes = forecast.plot()
    rows = forecast.table[forecast.table["path"] == "tree 1"]
    assert has_line(axes, rows["time"], rows["median"]) and "50% band of the forecast" in legend(axes)
    assert axes.patches[1].get_path().vertices[: len(rows), 1] == pytest.approx(rows["lower"].to_numpy())


def test_panels_go_on_as_many_axes_as_are_given():
    diagnosis = dw.diagnose(oranges())
    assert len(diagnosis.plot().figure.axes) == 3
    row = Figure().subplots(1, 2)
    assert diagnosis.plot(row) is row[0] and row[1].get_xlabel() == "normal quantile"


@pytest.mark.parametrize("zone", [None, "Europe/Madrid"])
def test_dates_are_dates_that_the_user_can_add_to(zone):
    days = pd.date_range("2024-03-25", periods=12, tz=zone)
    axes = dw.SamplePaths(days, np.arange(1.0, 13)).plot()
    assert axes.lines[0].get_xdata() == pytest.approx(dates.date2num(days.to_pydatetime()), abs=1e-6)
    [added] = axes.plot(days[:2], [1, 2])
    assert added.get_xydata()[:, 0] == pytest.approx(axes.lines[0].get_xdata()[:2], abs=1e-6)


def test_users_text_is_not_read_as_mathematics():
    names = ["_hidden", r"$\nope{$"]
    paths = dw.SamplePaths([0, 1], [[1, 2], [2, 3]], names, time_label=r"$\bad{$", value_label=r"US$ \x{ in $")
    axes = paths.plot()
    axes.figure.savefig(io.BytesIO())
    assert legend(axes) == names and axes.get_ylabel() == paths.value_label


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ax": "left"}, "ax is 'left'"),
        ({"colour_by": "diet"}, "colour_by .*'diet'"),
        ({"pick": "tree 9"}, "pick .*'tree 9'"),
        ({"level": 3}, "level is given, but"),
        ({"band": 0.9}, "band is given, but"),
        ({"band": 90}, "band"),
    ],
)
def test_bad_options_are_refused_before_a_figure_is_opened(options, message):
    with pytest.raises(dw.InputError, match=message):
        oranges().paths.plot(**options)
    assert plt.get_fignums() == []


def test_matplotlib_waits_for_the_first_plot_which_needs_no_widgets():
    code = """
import sys, diffwidgets as dw
from diffwidgets.report.figures import fit_plot
fit = dw.fit(dw.example("orange"), "logistic")
fit_plot(fit)
assert "matplotlib" not in sys.modules
fit.plot()
assert "ipywidgets" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", f"import os; os.environ['MPLBACKEND'] = 'agg'{code}"], check=True)
