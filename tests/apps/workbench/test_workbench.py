import asyncio
import io

import ipywidgets as w
import numpy as np
import pandas as pd
import pytest

import diffwidgets as dw
from diffwidgets.estimation.fitting.fit import fit_steps
from diffwidgets.widgets.base.containers import Tabs
from tests.widgets.driving import all_finite, errors, open_widgets, parts, press
from tests.widgets.fit_driving import control, download, said, sentence, tab, upload

CSV = "day,a,b\n" + "".join(
    f"{t},{10 / (1 + 9 * 0.6**t) + t % 2 / 9:.3f},{12 / (1 + 9 * 0.6**t):.2f}\n" for t in range(12)
)


@pytest.fixture(scope="module")
def orange():
    return dw.fit(dw.example("orange"), "logistic")


@pytest.fixture
def page(orange):
    page = dw.analyze(orange, level=150)
    yield page
    page.close()


def test_what_it_takes(orange):
    assert dw.analyze(orange.paths.to_frame()).state.fit.paths.names == orange.paths.names
    state = dw.analyze(dw.Analysis(orange, 160, given="tree 1")).state
    assert (state.fit, state.level, state.given, state.process.x0) == (orange, 160, "tree 1", 145)
    with pytest.raises(dw.InputError, match="read_paths"):
        dw.analyze("data.csv")
    with pytest.raises(dw.InputError, match="no path"):
        dw.analyze(orange, given="oak")


def test_another_model_keeps_the_question_and_other_data_does_not(page):
    page.state.given = "tree 2"
    control(page, "Growth curve").value = "multi-gompertz"
    control(page, "Degree").value = 2
    assert "Press Fit" in said(page)
    press(page, "Fit")
    assert (page.state.fit.model, page.state.fit.degree) == ("multi-gompertz", 2)
    assert (page.state.level, page.state.given) == (150, "tree 2")
    control(page, "Example").value = "census"
    assert (page.state.until, page.state.given, errors(page)) == (2050, None, "")


@pytest.mark.parametrize("model", ["baranyi", "zwietering", "exponential", "power", "bass"])
def test_a_curve_from_the_menu_is_fitted_and_drawn(page, model):
    control(page, "Growth curve").value = model
    press(page, "Fit")
    assert page.state.fit.model == model
    for title in ("Answer", "Check", "Search", "Chain", "Save"):
        tab(page, title)
        assert (title, errors(page), all_finite(page)) == (title, "", True)


def test_what_python_fixed_stays_fixed(orange):
    page = dw.analyze(dw.fit(orange.paths, dw.Logistic(b=8, c=0.003), fixed={"c": 0.003}))
    control(page, "Method").value = "newton"
    press(page, "Fit")
    assert (page.state.fit.method, page.state.fit.params["c"], errors(page)) == ("newton", 0.003, "")


def test_data_that_one_model_refuses_waits_for_another(page, orange):
    control(page, "Growth curve").value = "multi-logistic"
    control(page, "Degree").value = 12
    upload(page, "short.csv", CSV.encode())
    assert "still show the earlier data" in said(page)
    control(page, "Degree").value = 1
    press(page, "Fit")
    assert page.state.fit.paths.source == "short.csv"
    assert "still show the earlier data" not in said(page)


def test_a_saved_analysis_reopens_the_same(page):
    page.state.given, page.state.level = "tree 3", [150, 160]
    page.state.store.view.log = True
    answered = sentence(page)
    tab(page, "Check")
    press(page, "Run a fuller backtest")
    verdict = page.state.store.results["Backtest"].attrs["notes"][0]
    tab(page, "Save")
    name, saved = download(page, "Save the analysis")
    other = dw.analyze(dw.fit(dw.example("census"), "logistic"))
    upload(other, name, saved[:-40])
    assert "was not reopened" in errors(other)
    assert other.state.fit.paths.value_label.startswith("population")
    upload(other, name, saved)
    assert other.state.fit.params.equals(page.state.fit.params)
    assert [one.probability for one in other.state.passages] == [one.probability for one in page.state.passages]
    assert control(other, "Example").value == "orange"
    assert other.state.store.view.log
    assert sentence(other) == answered
    tab(other, "Check")
    assert verdict in said(other)


def test_downloads_and_python(page, orange):
    tab(page, "Save")
    assert download(page, "HTML report")[1].startswith(b"<!DOCTYPE html>")
    assert download(page, "PNG")[1].startswith(b"\x89PNG")
    assert b"<svg" in download(page, "SVG")[1]
    assert "Estimates" in pd.ExcelFile(io.BytesIO(download(page, "All tables as xlsx")[1])).sheet_names
    assert download(page, "PDF")[1].startswith(b"%PDF")
    control(page, "Table").value = "Estimates"
    np.testing.assert_allclose(pd.read_csv(io.BytesIO(download(page, "CSV")[1])).estimate, orange.params)
    names = {}
    exec(page._tabs.made["Save"]._copy.text, names)
    assert names["analysis"].passages[0].probability == pytest.approx(page.state.passages[0].probability)


def test_names_stay_text(page):
    upload(page, "<b>.csv", CSV.replace("day,a,b", "day,<img src=x onerror=alert(1)>,=1+1").encode())
    page.state.given = "<img src=x onerror=alert(1)>"
    for title in ("Answer", "Check", "Save"):
        tab(page, title)
        markup = " ".join(part.value for part in parts(page, w.HTML))
        assert "&lt;img" in markup
        assert "<img" not in markup
        assert "<b>.csv" not in markup
    control(page, "Table").value = "Data"
    assert b",'=1+1" in download(page, "CSV")[1]


def test_a_link_restores_the_view(page, monkeypatch):
    control(page, "Example").value = "pines"
    page.state.given = page.state.fit.paths.names[2]
    page.state.level, page.state.until = 66, 40
    tab(page, "Groups")
    monkeypatch.setenv("QUERY_STRING", page._link.text)
    other = dw.analyze()
    assert (other._link.text, other._tabs.picker.value) == (page._link.text, "Groups")
    assert other.state.passages[0].probability == page.state.passages[0].probability
    upload(page, "own.csv", CSV.encode())
    assert "cannot carry uploaded" in page._link.refusal


@pytest.mark.parametrize(
    ("query", "model", "start", "titles"),
    [
        ("level=160&until=2500", "logistic", "now", ["Answer"]),
        ("from=new&tab=diagnostics", "logistic", "new", ["Check"]),
        ("model=gompertz&degree=auto&until=2500&tab=chain", "gompertz", "new", ["Papers' tools", "Chain"]),
        ("model=gompertz&degree=auto&until=2500&tab=forecast", "gompertz", "now", ["Answer"]),
        ("model=gompertz&noise=paths,measurement", "gompertz", "now", ["Answer"]),
        ("example=census", "auto", "now", ["Answer"]),
    ],
)
def test_a_link_says_what_is_asked_and_is_copied_whole(orange, monkeypatch, query, model, start, titles):
    monkeypatch.setenv("QUERY_STRING", query)
    page = dw.analyze(orange)
    assert (page.fit.model, page.state.start, errors(page)) == (model, start, "")
    assert [tabs.picker.value for tabs in parts(page, Tabs)] == titles
    monkeypatch.setenv("QUERY_STRING", page._link.text)
    other = dw.analyze(orange)
    assert (other.fit.solution.arguments(), other.state.store.question[1:]) == (
        page.fit.solution.arguments(),
        page.state.store.question[1:],
    )


def test_a_curve_that_ends_with_the_data_says_why_it_cannot_go_on(orange):
    rain = pd.Series([1, 3, 2, 4, 1, 2, 1.0], orange.paths.times)
    page = dw.analyze(dw.fit(orange.paths, dw.Exogenous(factors=rain)))
    control(page, "Ask about").value = "now"
    assert "factors end with the data" in errors(page)
    assert (page.state.start, control(page, "Ask about").value, "new path" in sentence(page)) == ("new", "new", True)


@pytest.mark.parametrize(
    "query",
    [
        "example=../x",
        "model=spline",
        "degree=99",
        "degree=1.5",
        "level=-1",
        "level=x(",
        "until=0",
        "start=oak",
        "tab=9",
        "from=then",
        "noise=pink",
    ],
)
def test_a_bad_link_is_refused_whole(orange, monkeypatch, query):
    monkeypatch.setenv("QUERY_STRING", f"level=99&{query}")
    page = dw.analyze(orange, level=150)
    assert "settings were not used" in errors(page)
    assert (page.state.fit, page.state.level) == (orange, 150)


def test_a_compared_model_can_be_used_and_is_saved(page):
    tab(page, "Compare")
    press(page, "Use this model")
    assert page._tabs.picker.value == "Answer"
    assert page.state.fit.bic == page._results()["Comparison"].bic.min()


def test_a_change_of_course_is_fitted_tested_and_left_alone_by_what_if():
    process = dw.LognormalProcess(dw.PerturbedRichards(q=2, k=0.5, eta=0.2, p=0.5), sigma=0.01, x0=2)
    page = dw.analyze(dw.fit(process.simulate(np.linspace(0, 10, 31), 10, seed=1), "richards"))
    tab(page, "Change of course")
    press(page, "Fit the perturbed Richards curve")
    assert page.state.fit.params["t_star"] == pytest.approx(4.426, abs=0.4)
    press(page, "Profile interval for t*")
    assert "With 95% confidence, growth changed course between" in said(page)
    control(page, "Form of C").value = "sigmoid"
    assert page.state.process is page.state.fit.process
    parts(page, Tabs)[2].picker.value = "Three steps"
    assert (len(parts(page, Tabs)), errors(page)) == (4, "")


def test_stop_keeps_the_best_so_far(orange):
    slow = next(fit_steps(orange.paths, "logistic", method="annealing", seed=1, options={"cooling": 0.999})).to_fit()

    async def use():
        page = dw.analyze(slow)
        press(page, "Fit")
        while page._model.latest_step is None or page._model.latest_step.evaluations < 500:
            await asyncio.sleep(0.01)
        best = page._model._job.latest.best_log_likelihood
        press(page, "Stop")
        return page, best

    page, best = asyncio.run(asyncio.wait_for(use(), 60))
    assert (page._tab, page._model.running) == ("search", False)
    assert page.state.fit.log_likelihood == pytest.approx(best)
    assert "stopped early" in page.state.fit.warnings[0]
    assert "Stopped. Best log-likelihood" in said(page)


def test_closing_leaves_no_widget(orange):
    def visit():
        page = dw.analyze(orange)
        upload(page, "own.csv", CSV.encode())
        for title in ("Check", "Groups", "Search", "Change of course", "Save"):
            tab(page, title)
        page.close()
        return open_widgets()

    assert visit() == visit()
