"""A live plot: what it sends to the browser against what is exported, and what it makes of the browser's messages."""

from functools import cache

import bqplot as bq
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import dates
from matplotlib.figure import Figure

import diffwidgets as dw
from diffwidgets.data.edits import Edits
from diffwidgets.report import figures
from diffwidgets.report.figures import drawing
from diffwidgets.report.figures.colouring import colouring
from diffwidgets.report.figures.plates.groups import groups_panels
from diffwidgets.report.figures.plates.wells import well_plot
from diffwidgets.widgets.base.component import Host
from diffwidgets.widgets.plotting.live import LivePanels, LivePlot
from diffwidgets.widgets.plotting.picking import PickNotice, PickTable, split_at_names
from diffwidgets.widgets.state.view import ViewState

ORANGES = dw.example("orange")


@cache
def fitted(kind="edited"):
    if kind == "dated":
        days = pd.date_range("2024-03-01", periods=7, freq="7D")
        return dw.fit(dw.SamplePaths(days, ORANGES.values, ORANGES.names), "logistic")
    if kind == "auto":
        return dw.fit(ORANGES, "auto")
    return dw.fit(Edits(("tree 3",), (("tree 2", 1004.0),), start=484, end=1372).apply(ORANGES), "logistic")


@cache
def result(maker, kind="edited"):
    return maker(fitted(kind))


def from_now(fit):
    return dw.forecast(fit).first_passage(215)


@cache
def plate():
    return dw.fit_plate(ORANGES, progress=False)


SITES = dict(zip(ORANGES.names, ["north", "north", "south", "south", "south"], strict=True))
CELLS = {name: divmod(place, 3) for place, name in enumerate(ORANGES.names)}
FIGURES = {
    "paths": lambda look: figures.paths_plot(ORANGES, look),
    "fit": lambda look: figures.fit_plot(fitted(), look, levels=[150, "90 + t/20"], until=2000, given="tree 1"),
    "answer": lambda look: figures.answer_plot(result(dw.forecast), look, levels=[215]),
    "answer by auto": lambda look: figures.answer_plot(result(dw.forecast, "auto"), look, levels=[215]),
    "answer on dates": lambda look: figures.answer_plot(result(dw.forecast, "dated"), look, levels=[215]),
    "growth": lambda look: figures.growth_plot(fitted(), look),
    "passage": lambda look: figures.passage_panels([fitted().process.first_passage(150, 2000)], look),
    "chance": lambda look: figures.chance_plot(result(from_now), look),
    "diagnosis": lambda look: figures.diagnosis_panels(result(dw.diagnose), look),
    "backtest": lambda look: figures.backtest_plot(result(dw.backtest, "dated"), look),
    "comparison": lambda look: figures.comparison_plot(fitted("auto").members[:3], look),
    "plate": lambda look: figures.tiled_plot(fitted().paths, CELLS, "AB", "123", look, flagged=["tree 1"]),
    "groups": lambda look: groups_panels(plate(), plate().groups(SITES), look, ["specific_rate"]),
    "well": lambda look: well_plot(ORANGES, "tree 2", plate().wells["tree 2"], look),
}


def live_vertices(plot):
    """Every point that the browser was sent, as rows of a time on the data's clock (days for dates) and a value."""
    chart = plot.chart
    clock = chart.x.describe().clock
    origin = 0 if clock is None or clock.dated else clock.t0
    parts = []
    for layer in plot.surface.layers:
        for edge in filter(layer.__contains__, ("y", "upper")):
            y = np.frombuffer(layer[edge]).reshape(layer["rows"], -1)
            x = np.frombuffer(layer["x"]).reshape(-1, y.shape[1])
            parts.append(np.broadcast_arrays(x + origin, y))
    for mark in chart.figure.marks:
        assert isinstance(mark, bq.Lines | bq.Scatter)
        parts.append(np.broadcast_arrays(mark.x, 10**mark.y if chart.y.log else mark.y))
    points = np.vstack([np.column_stack([x.ravel(), y.ravel()]) for x, y in parts])
    return points[~np.isnan(points).any(axis=1)]


def exported_vertices(axes):
    lines = [(line.get_transform() - axes.transData).transform(line.get_xydata()) for line in axes.lines]
    shapes = [
        [patch.get_center()] if hasattr(patch, "get_center") else patch.get_path().vertices for patch in axes.patches
    ]
    return np.vstack([*lines, *shapes])


def assert_same_points(ours, theirs, limits, log):
    """Each point within the limits has its like among the others, to a millionth of the axes."""
    straight = (lambda rows: np.column_stack([rows[:, 0], np.log(rows[:, 1])])) if log else np.asarray
    low, high = straight(np.array(limits).T)
    ours, theirs = ((straight(rows) - low) / (high - low) for rows in (ours, theirs))
    for some, others in [(ours, theirs), (theirs, ours)]:
        inside = some[(np.abs(some - 0.5) <= 0.5 + 1e-9).all(axis=1)]
        assert len(inside) and np.abs(inside[:, None] - others).max(axis=2).min(axis=1).max() < 1e-6


@pytest.mark.parametrize("changed", [False, True], ids=["as opened", "changed and zoomed"])
@pytest.mark.parametrize("name", FIGURES)
def test_the_saved_figure_has_the_series_limits_scale_and_labels_of_the_live_one(name, changed, monkeypatch):
    host, view = Host("test"), ViewState()
    is_panels = isinstance(FIGURES[name](view.look), figures.Panels)
    live = (LivePanels if is_panels else LivePlot)(host, view)
    live.show(FIGURES[name])
    plots = live.plots if is_panels else [live]
    if changed:
        look = {"log": True, "band_level": 0.9, "time_title": "Age", "value_title": "Girth", "picked": "tree 4"}
        for setting, value in look.items():
            plots[0].receive({"event": "look", "with": {"name": setting, "value": value}})
        x = plots[0].chart.x
        ends = [x.low + 0.2 * (x.high - x.low), x.high - 0.1 * (x.high - x.low)]
        plots[0].receive({"event": "zoom", "with": {"x": ends}})
        assert [x.low, x.high] == ends
    saved = []
    monkeypatch.setattr(
        drawing, "export", lambda figure, format: saved.extend(drawing.lay_out(figure, Figure())) or b""
    )
    plots[-1].receive({"event": "save", "with": {"format": "pdf"}})
    assert host.error.value == ""
    for plot, axes in zip(plots, saved, strict=True):
        chart = plot.chart
        clock = chart.x.describe().clock
        shift = np.array([dates.date2num(clock.t0) if clock and clock.dated else 0, 0])
        x_limits = np.array([chart.x.scale.min, chart.x.scale.max])
        y_limits = np.array([chart.y.scale.min, chart.y.scale.max])
        y_limits = 10**y_limits if chart.y.log else y_limits
        assert axes.get_xlim() - shift[0] == pytest.approx(x_limits) and axes.get_ylim() == pytest.approx(y_limits)
        assert [plot.surface.frame["y"][end] for end in ("low", "high")] == pytest.approx(y_limits)
        assert (axes.get_yscale() == "log") == plot.surface.frame["y"]["log"] == chart.y.log
        assert [axes.get_xlabel(), axes.get_ylabel()] == [chart.x.widget.label, chart.y.widget.label]
        labels = [text.get_text() for text in axes.get_legend().get_texts()] if axes.get_legend() else []
        assert [label for label in labels if label != "marked: tree 4"] == [key[0] for key in chart.legend_keys]
        assert_same_points(live_vertices(plot), exported_vertices(axes) - shift, [x_limits, y_limits], chart.y.log)
    if changed and name in ("fit", "answer", "answer by auto", "comparison"):
        [axes] = saved
        assert (axes.get_yscale(), axes.get_xlabel(), axes.get_ylabel()) == ("log", "Age", "Girth")
        assert any(label.startswith("90% band") for label in labels) and "marked: tree 4" in labels


@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_each_format_is_sent_as_a_file(format, start):
    plot = LivePlot(Host("test"), ViewState(), name="my/forecast")
    plot.show(FIGURES["answer"])
    sent = []
    plot.surface.send = lambda message, buffers=(): sent.append((message, buffers))
    plot.receive({"event": "save", "with": {"format": format}})
    assert sent[0][0] == {"file": f"my-forecast.{format}"} and sent[0][1][0].startswith(start)
    assert sent[1][0] == {"answered": "save"}


def editable(paths):
    """A plot that applies its own edits, and the list of the paths that it has shown."""
    shown = []

    def use(edits):
        shown.append(edits.apply(paths))
        plot.show(lambda look: figures.paths_plot(shown[-1], look))

    def leave_out(name, time):
        edits = Edits.of(shown[-1])
        use(edits.toggling_path(name) if time is None else edits.toggling_reading(name, time))

    def window(start, end):
        use(Edits.of(shown[-1]).within(start, end))

    plot = LivePlot(Host("test"), ViewState(), on_window=window, on_leave_out=leave_out)
    use(Edits())
    return plot, shown


@pytest.mark.parametrize("kind", ["auto", "dated"])
def test_gestures_name_the_datas_own_times_even_after_a_window_has_moved_the_clock(kind):
    paths = fitted(kind).paths
    u = paths.record.elapsed
    plot, shown = editable(paths)
    plot.zoom(x=[u[1], u[5]])
    plot.receive({"event": "window", "with": {"start": u[2] - 1, "end": 1e9}})
    assert list(shown[-1].times) == list(paths.times[2:]) and Edits.of(shown[-1]).end is None
    assert [plot.chart.x.low, plot.chart.x.high] == pytest.approx([u[1] - u[2], u[5] - u[2]])
    reading = {"event": "leave_out", "with": {"name": "tree 2", "time": u[4] - u[2] + 1e-7}}
    plot.receive(reading)
    assert Edits.of(shown[-1]).readings == (("tree 2", paths.times[4]),)
    [cross] = [one for one in plot.description.series if isinstance(one, figures.Points)]
    assert (cross.x[0], cross.y[0]) == (u[4] - u[2], paths.values[4, 1])
    plot.receive(reading)
    with pytest.raises(dw.InputError, match="fewer than two"):
        plot.receive({"event": "window", "with": {"start": 1, "end": 2}})
    plot.receive({"event": "window", "with": {"start": None, "end": None}})
    assert shown[-1] is paths


def test_a_zoom_lasts_until_the_data_or_the_kind_of_axis_changes():
    view = ViewState()
    plot = LivePlot(Host("test"), view)
    plot.show(FIGURES["paths"])
    plot.zoom([100, 900], [0, 120])
    for useless in ([5, 5], [9, 1], [0, np.inf], [np.nan, 1], [0, 1e30]):
        plot.zoom(useless)
    view.colour_by = ""
    assert (plot.chart.x.low, plot.chart.y.high) == (100, 120)
    view.log = True
    assert plot.chart.x.low == 100 and plot.chart.y.holds(ORANGES.values)
    plot.show(FIGURES["answer on dates"])
    assert plot.surface.about["zoomed"] == []


def test_the_axis_holds_still_while_a_level_is_dragged_and_no_path_is_sent_again():
    def move(_, level):
        plot.show(lambda look: figures.answer_plot(result(dw.forecast), look, levels=[level]))

    plot = LivePlot(Host("test"), ViewState(), on_level=move)
    move(0, 900)
    top = plot.chart.y.high
    sent = []
    plot.surface.observe(sent.append, "layers")
    plot.receive({"event": "level", "with": {"place": 0, "value": 200, "held": True}})
    assert plot.chart.y.high == top and plot.surface.about["levels"][0]["value"] == 200
    plot.receive({"event": "level", "with": {"place": 0, "value": 200, "held": False}})
    assert plot.chart.y.high < top and sent == []


def test_no_line_that_bqplot_is_sent_ends_in_a_gap():
    nan = np.nan
    line = figures.Line(np.arange(4.0), np.array([[1, nan, 2, nan], [nan] * 4, [1, 2, 3, 4]]), ["red", "green", "blue"])
    plot = LivePlot(Host("test"), ViewState())
    plot.show(lambda look: figures.Plot(figures.Scale("x", 0, 3), figures.Scale("y", 0, 5), [line]))
    [mark] = plot.chart.figure.marks
    np.testing.assert_array_equal(mark.x, [[0, 1, 2, 2], [0, 1, 2, 3]])
    np.testing.assert_array_equal(mark.y, [[1, nan, 2, 2], [1, 2, 3, 4]])
    assert mark.colors == ["red", "blue"]


def test_a_pick_reaches_every_plot_table_and_notice_and_a_hidden_plot_catches_up():
    host, view = Host("test"), ViewState()
    plot, table, notice = LivePlot(host, view), PickTable(view), PickNotice(view)
    plot.show(FIGURES["paths"])
    table.show(pd.DataFrame({"note": ["<i>"]}, ["tree 2"]))
    notice.say("tree 2 ends <b>far</b> from tree 5.", names=ORANGES.names)
    assert notice.names == ["tree 2", "tree 5"] and "&lt;b&gt;" in notice.value and "&lt;i&gt;" in table.value
    notice.picked = "tree 2"
    assert table.picked == plot.surface.picked == plot.description.picked == "tree 2"
    host.set_visible(False)
    view.log = True
    assert not plot.chart.y.log
    host.set_visible(True)
    assert plot.chart.y.log
    with pytest.raises(dw.InputError, match="band's level"):
        view.band_level = 95


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text(max_size=30), st.lists(st.text(max_size=4), max_size=4))
def test_finding_names_loses_no_text(text, names):
    sentence = " ".join([text, *names])
    parts = split_at_names(sentence, names)
    assert "".join(parts) == sentence and set(parts[1::2]) <= set(names)


def test_groups_have_colours_that_survive_leaving_out():
    soybean = dw.example("soybean")
    whole = colouring(soybean, None)
    assert whole.by == "variety" and [key.label for key in whole.keys] == ["variety:", "F", "P"]
    assert pd.Series(whole.colours).groupby(soybean.labels["variety"]).nunique().tolist() == [1, 1]
    assert len(set(whole.colours.values())) == 2
    assert colouring(Edits(soybean.names[:8]).apply(soybean), None) == whole
    doses = dw.SamplePaths([0, 1], np.ones((2, 6)), labels={"dose": [8, 0, 1, 2, 4, None]})
    assert [key.label for key in colouring(doses, "dose").keys] == ["dose:", "0", "1", "2", "4", "8", "(none)"]
