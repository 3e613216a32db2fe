import asyncio
import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import diffwidgets as dw
from diffwidgets.data.wells import plate_layout
from diffwidgets.report.figures import Points, Tiles, export
from diffwidgets.report.figures.plates.groups import groups_panels
from diffwidgets.report.figures.plates.wells import plate_plot, well_plot
from diffwidgets.report.palette import DATA, RAMP
from diffwidgets.widgets import PlateView
from diffwidgets.widgets.base.containers import Tabs
from diffwidgets.widgets.plotting.live import LivePanels, LivePlot
from diffwidgets.widgets.plotting.picking import PickTable
from tests.widgets.driving import errors, open_widgets, parts, press
from tests.widgets.fit_driving import control, download, said
from tests.widgets.plate import plates

GROUP_BY = "Group by (Ctrl or ⌘ for several)"
RATE = "Greatest specific rate (log scale) [per hour]"


@pytest.fixture(scope="module")
def paths():
    return plates.paths()


@pytest.fixture(scope="module")
def plate(paths):
    return dw.fit_plate(paths)


@pytest.fixture
def view(paths):
    view = PlateView(paths)
    yield view
    assert errors(view) == ""
    view.close()


def series(plot, kind, label=None):
    return next(one for one in plot.series if isinstance(one, kind) and (label is None or one.label.startswith(label)))


def open_view(view, title):
    parts(view, Tabs)[0].picker.value = title


def table_of(view):
    return pd.read_csv(io.BytesIO(download(view, "Download the table")[1]))


@pytest.mark.parametrize(
    ("names", "shape", "last"),
    [
        (["A1", "B3"], (2, 3), (1, 2)),
        (["B02", "G11"], (8, 12), (6, 10)),
        (["Blank", *(f"{letter}13" for letter in "ABCDEFGHIJKL")], (16, 24), (11, 12)),
        ([f"Well {number}" for number in range(101, 126)], (10, 3), (4, 2)),
    ],
)
def test_the_smallest_plate_that_holds_the_wells(names, shape, last):
    layout = plate_layout(names)
    assert ((len(layout.row_names), len(layout.column_names)), layout.cells[names[-1]]) == (shape, last)


@pytest.mark.parametrize(
    "names",
    [["north", "A1"], ["1", "2", "3"], ["A1", "A01"], ["f1", "f2"], ["C1", "M1"], [f"P{i}" for i in range(1, 17)]],
)
def test_other_names_make_no_plate(names):
    assert plate_layout(names) is None


def test_wells_are_coloured_by_a_figure_and_those_without_one_are_flagged(paths, plate):
    plot = plate_plot(paths, plate, by="figure:specific_rate")
    tiles = series(plot, Tiles)
    colours = dict(zip(tiles.names, tiles.colour, strict=True))
    rates = plate.table["specific_rate"]
    assert (colours[rates.idxmax()], colours[rates.idxmin()], colours["B6"]) == (RAMP[-1], RAMP[0], DATA)
    flags = series(plot, Points, "flagged")
    assert set(zip(flags.x.round(), flags.y.round(), strict=True)) == {(5, 0), (11, 0), (5, -1), (11, -1)}


def test_a_wells_tangent_has_its_rate_and_leaves_the_start_at_its_lag(paths, plate):
    tangent = well_plot(paths, "A1", plate.wells["A1"]).series[-1]
    slope, _ = np.polyfit(tangent.x, np.log(tangent.y), 1)
    assert_allclose([slope, tangent.x[0]], [0.9, 3], rtol=0.1)


def test_each_figure_stands_on_a_dose_axis_with_its_interval(plate):
    panels = groups_panels(plate, plate.groups(["strain", "dose"]))
    assert [plot.title for plot in panels.rows[0]] == ["strain wild", "strain mutant"]
    rates = panels.rows[1][0]
    ticks = {word: place for place, word in rates.x.ticks.items()}
    assert_allclose([ticks[word] for word in ("1", "8", "64")], np.log10([1, 8, 64]))
    assert rates.x.low < ticks["0"] < ticks["1"]
    means = series(rates, Points, "mean")
    table = plate.groups(["strain", "dose"]).table.dropna(subset="specific_rate")
    assert_allclose([means.y, means.lower], table[["specific_rate", "specific_rate_lower"]].T)
    assert_allclose(means.y, plates.RATES["wild"][:5] + plates.RATES["mutant"][:5], rtol=0.1)
    assert_allclose(means.x[:5], [ticks[str(dose)] for dose in plates.DOSES[:5]], atol=0.1)
    assert_allclose(series(rates, Points, "no growth").x, ticks["64"], atol=0.1)


@pytest.mark.parametrize(
    "doses", [[0, 0, 1, 1], [-5, 0, None, 5], [0.1, 1, 10, None], ["a", "b", None, "a"], [0, 1e-9, 1e-6, 1e-3]]
)
def test_any_labels_give_finite_axes_with_the_groups_inside(paths, doses):
    few = dw.SamplePaths(paths.times, paths.values[:, :4], paths.names[:4], labels={"dose": doses, "status": [1] * 4})
    plate = dw.fit_plate(few)
    [_, plot] = groups_panels(plate, plate.groups("dose"), rows=["specific_rate"]).plots
    means = series(plot, Points, "mean")
    assert len(set(means.x)) == len(set(doses))
    assert plot.x.low < means.x.min() < means.x.max() < plot.x.high < np.inf


@pytest.mark.parametrize(
    ("label", "unit"), [("Time [h]", "per hour"), ("age (days)", "per day"), ("t", "per unit of time")]
)
def test_the_rates_unit_is_read_from_the_time_label(label, unit):
    assert dw.fit_plate(dw.SamplePaths([0, 1], [1, 2], time_label=label)).unit("specific_rate") == unit


def test_both_pictures_are_saved(paths, plate):
    assert b"mutant" in export(plate_plot(paths, plate), "svg")
    assert export(groups_panels(plate, plate.groups("strain"), rows=["lag"]), "pdf").startswith(b"%PDF")


def test_a_plate_and_its_groups_plot_themselves(paths, plate):
    tiles, curves, rates = Figure().subplots(3)
    plate.plot(tiles, colour_by="dose")
    assert [label.get_text() for label in tiles.get_yticklabels()] == list("ABCDEFGH")
    assert "dose:" in [text.get_text() for text in tiles.get_legend().get_texts()]
    plate.groups({name: f"row {name[0]}" for name in paths.names}).plot([curves, rates])
    assert [label.get_text() for label in rates.get_xticklabels()] == ["row A", "row B"]
    assert len({line.get_color() for line in curves.lines}) == 2


def test_a_well_is_opened_left_out_and_put_back(view, paths):
    assert "Of 24 wells, 20 grew" in said(view)
    tiles = parts(view, LivePlot)[0]
    tiles.receive({"event": "look", "with": {"name": "picked", "value": "A2"}})
    assert "Well A2: grew" in said(view)
    press(view, "Leave out this well")
    assert "A2" not in view.plate.wells
    assert view.paths.steps[-1] == {"leave_out": ["A2"]}
    assert table_of(view).query("Row == 'group' and strain == 'wild' and dose == 1")["Well"].tolist() == ["B2"]
    press(view, "Put this well back")
    assert view.paths is view.plate.paths is paths


def test_a_row_of_the_table_picks_its_well(view):
    open_view(view, "Table")
    [table] = parts(view, PickTable)
    assert table.names == table_of(view).query("Row == 'well'")["Well"].tolist()
    assert "A2, B2" not in table.value
    table.picked = "B3"
    open_view(view, "Plate")
    assert "Well B3: grew" in said(view)


def test_the_table_follows_the_grouping(view):
    open_view(view, "By treatment")
    control(view, GROUP_BY).value = ("strain",)
    assert "still differ in 'dose'" in said(view)
    assert table_of(view).query("Row == 'group'")["strain"].tolist() == ["wild", "mutant"]
    control(view, GROUP_BY).value = ()
    table = table_of(view)
    assert set(table["Row"]) == {"well"}
    assert_allclose(table[RATE], view.plate.table["specific_rate"])
    assert len(series(parts(view, LivePanels)[0].plots[1].description, Points, "estimate").x) == 20


@pytest.mark.parametrize("name", ["orange", "census"])
def test_other_paths_have_no_plate_but_their_figures(view, name):
    view.paths = dw.example(name)
    assert parts(view, Tabs)[0].picker.options == ("By treatment", "Table")
    assert table_of(view).iloc[:, 1].tolist() == list(view.paths.names)
    with pytest.raises(dw.InputError, match="read_paths"):
        view.paths = "plate.csv"


def test_paths_that_barely_rise_say_why_and_get_no_empty_plots(view):
    view.paths = dw.SamplePaths(np.arange(8), np.outer(np.linspace(1, 1.1, 8), [250, 260]))
    assert "No path grew enough" in said(view) and "rose by less than 20%" in said(view)
    assert [plot.description.title for plot in parts(view, LivePlot)] == ["", "Area under the curve"]


def test_stop_keeps_the_wells_so_far_and_a_download_finishes_the_rest():
    async def use():
        view = PlateView(plates.paths("ABCH"))
        press(view, "Stop")
        assert view.plate.wells == {}
        press(view, "Fit them all")
        while " of 36" not in said(view):
            await asyncio.sleep(0)
        press(view, "Stop")
        assert len(view.plate.wells) < 36
        for title in ("By treatment", "Table"):
            open_view(view, title)
        assert errors(view) == ""
        press(view, "Fit them all")
        assert (table_of(view)["Row"] == "well").sum() == 36
        view.close()

    asyncio.run(asyncio.wait_for(use(), 60))


def test_closing_leaves_no_widget(paths):
    def visit():
        view = PlateView(paths.prepare(select=["A1", "A2"]))
        open_view(view, "By treatment")
        view.close()
        return open_widgets()

    assert visit() == visit()
