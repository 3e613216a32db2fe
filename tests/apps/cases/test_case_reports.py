import asyncio
import re

import nbformat
import numpy as np
import pytest
from ipywidgets import Dropdown
from numpy.testing import assert_allclose

import diffwidgets as dw
from diffwidgets.apps.serving.project import NOTEBOOKS
from diffwidgets.papers.spain import Spain
from diffwidgets.widgets.base import ui
from diffwidgets.widgets.plotting.live import LivePlot
from diffwidgets.widgets.plotting.picking import PickNotice
from tests.widgets.driving import all_finite, errors, parts, press, text
from tests.widgets.fit_driving import gesture, series

CASES = ["covid_europe", "covid_spain", "covid_spain_deaths", "oil_france"]
#: These fit "auto", so they are tried on one case here, and on every case in the browser.
LONG = ("auto", "backtest")


@pytest.fixture(autouse=True)
def no_data(tmp_path, monkeypatch):
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(tmp_path))


def notices(widget):
    return " ".join(part.value for part in parts(widget, ui.Notice))


@pytest.mark.parametrize("name", CASES)
def test_without_data_every_section_runs_and_says_that_it_is_simulated(name):
    report = dw.case_report(name)
    assert "not the real data" in repr(report)
    assert report.fit.paths.names[0] == "simulated 1"
    for section in (report.section(title) for title in report.sections if title not in LONG):
        assert not errors(section)
        assert "simulated" in notices(section).lower()
        assert "Why they differ" not in text(section)
        assert all_finite(section)


def test_a_path_of_the_data_is_marked_in_its_totals_and_its_gains():
    report = dw.case_report("covid_europe")
    paths = report.fit.paths
    section = report.section("data")
    gesture(section, "look", name="picked", value=paths.names[1])
    totals, gains = (plot.description for plot in parts(section, LivePlot))
    assert totals.picked_keys == gains.picked_keys != []
    assert_allclose(gains.series[0].y[1], np.diff(paths.values[:, 1]) / np.diff(paths.record.elapsed))


def test_on_real_data_the_differences_are_explained(shared, monkeypatch):
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(shared / "data"))
    report = dw.case_report("covid_europe")
    assert "Johns Hopkins" in text(report.section("data"))
    assert "Erratum" in text(report.section("passage"))
    checks = report.section("diagnostics")
    assert any("does not behave as the model assumes" in notice.value for notice in parts(checks, PickNotice))
    assert "Simulated paths" not in notices(checks)


@pytest.mark.parametrize("name", [*CASES, "simulation_study"])
def test_the_notebook_shows_every_section(name):
    notebook = nbformat.read(NOTEBOOKS / f"{name.removesuffix('_deaths')}.ipynb", 4)
    code = "\n".join(cell.source for cell in notebook.cells)
    variable = re.search(rf'(\w+) = dw.case_report\("{name}"\)', code)[1]
    assert tuple(re.findall(rf'{variable}\.section\("(.+)"\)', code)) == dw.case_report(name).sections


def test_a_finding_on_simulated_paths_says_so():
    finding = dw.case_report("covid_spain_deaths").finding("peaks")
    assert finding.answer in repr(finding)
    assert "not the real data" in repr(finding) and "not the real data" in finding._repr_html_()


@pytest.mark.parametrize("title", LONG)
def test_a_long_section_can_be_stopped_and_worked_out_again(title):
    async def stopped():
        section = dw.case_report("covid_spain_deaths").section(title)
        press(section, "Stop")
        return section

    section = asyncio.run(stopped())
    assert "beside auto" not in text(section)
    press(section, "Work it out")
    assert "beside auto" in text(section) and "simulated" in notices(section).lower()
    assert not errors(section) and all_finite(section)
    for picker in parts(section, Dropdown):
        before = series(section, "what came")
        picker.index = 1
        after = series(section, "what came")
        assert after.names == [picker.value] and not np.array_equal(after.y, before.y)


def test_a_figure_that_fails_leaves_the_finding(monkeypatch):
    monkeypatch.setattr(Spain, "peak_levels", [])
    section = dw.case_report("covid_spain").section("passage")
    assert "levels is empty" in errors(section)
    assert "Beside the paper" in text(section)


def test_unknown_names_are_refused():
    with pytest.raises(dw.InputError, match="Did you mean 'oil_france'"):
        dw.case_report("oil-france")
    with pytest.raises(dw.InputError, match="Did you mean 'joint'"):
        dw.case_report("oil_france").section("joints")
    with pytest.raises(dw.InputError, match="Did you mean 'backtest'"):
        dw.case_report("oil_france").finding("backtests")
    with pytest.raises(dw.InputError, match="no fixed findings"):
        dw.case_report("simulation_study").finding("multi-logistic")


@pytest.mark.parametrize(
    ("name", "label", "total"), [("multi-logistic", "setting", 960), ("perturbed-richards", "σ", 600)]
)
def test_a_stopped_study_keeps_what_is_finished(name, label, total):
    async def play():
        page = dw.case_report("simulation_study").section(name)
        press(page, "Stop")
        assert "Stopped before" in text(page)
        for count in (1, 3):
            press(page, f"for each {label}")
            for _ in range(count + 1):
                page._job.step()
            press(page, "Stop")
            page._picker.index = 1 - page._picker.index
            assert f"Stopped after {count} of {total} replications" in notices(page)
            assert f"In {count} data set" in text(page)
            assert not errors(page)
        return page

    assert asyncio.run(play())._csv()[1].count(b"\n") > 3
