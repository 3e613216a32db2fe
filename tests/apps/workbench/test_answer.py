"""The first screen, the one question, and what the gestures do to the analysis."""

import asyncio

import numpy as np
import pytest
import traitlets as tl

import diffwidgets as dw
from diffwidgets.estimation.forecasting.trust import trust_steps
from diffwidgets.estimation.runner import drain
from diffwidgets.widgets.base import ui
from diffwidgets.widgets.plotting.live import LivePlot
from diffwidgets.widgets.plotting.picking import PickTable
from tests.widgets.driving import errors, parts, press, slider
from tests.widgets.fit_driving import control, gesture, said, sentence, series, tab

ORANGE = dw.example("orange")


@pytest.fixture(scope="module")
def orange():
    return dw.fit(ORANGE, "logistic")


@pytest.fixture
def page(orange):
    page = dw.analyze(orange, level=200, until=2500)
    yield page
    page.close()


def question(page):
    return page.state.level, page.state.until, page.state.start


def test_it_opens_on_the_automatic_answer_for_these_paths():
    page = dw.analyze(ORANGE)
    level, until, start = question(page)
    fit = dw.fit(ORANGE, "auto")
    assert (page.fit.model, start, page.fit.log_likelihood) == ("auto", "now", pytest.approx(fit.log_likelihood))
    assert until > ORANGE.times[-1]
    assert ORANGE.values[-1].min() < level
    assert sentence(page) in repr(dw.forecast(fit, until=until).first_passage(level))
    assert drain(trust_steps(fit)).sentence in said(page)
    assert series(page, f"level {level:g}").value == level
    assert list(page._tabs.picker.options) == ["Answer", "Check", "Compare", "Groups", "Save", "Papers' tools"]
    assert list(page._tabs.made) == ["Answer"]

    for title in ("path by path", "rate, lag and capacity", "weights of the curves", "inflections", "linear scale"):
        press(page, title)
    for words in (
        "Greatest specific rate (log scale)",
        fit.noise.attrs["sentence"],
        f"{100 * fit.weights.iloc[0]:.3g}%",
    ):
        assert words in said(page)
    assert "already there" in said(page)
    control(page, "Ask about").value = "new"
    assert ("A new path" in sentence(page), question(page)) == (True, (level, until, "new"))
    for title in ("Answer", "Check", "Save", "Search", "Change of course", "Chain"):
        tab(page, title)
        assert (title, errors(page)) == (title, "")


def test_the_answer_comes_before_its_backtest_and_a_poor_record_is_said_first():
    times = np.arange(30)
    values = np.exp(0.1 * np.where(times < 20, times, 40 - times) + 0.002 * np.sin(times**2))
    fit = dw.fit(dw.SamplePaths(times, values), "exponential")

    async def visit():
        page = dw.analyze(fit)
        assert (sentence(page) != "", "Trying such forecasts" in said(page)) == (True, True)
        while page.state.store.trust is None:
            await asyncio.sleep(0.01)
        return page

    page = asyncio.run(asyncio.wait_for(visit(), 60))
    assert said(page).index("Treat this forecast with caution") < said(page).index(sentence(page))


def test_the_earlier_answer_is_marked_while_other_data_are_fitted(page):
    async def choose():
        await asyncio.sleep(0.05)  # Not in a burst with the page's first draw.
        control(page, "Example").value = "census"
        while page.paths.names == ORANGE.names:
            seen.append("still shows the earlier data" in said(page))
            await asyncio.sleep(0.001)
        await asyncio.sleep(0.05)

    seen = []
    asyncio.run(choose())
    assert seen and all(seen)
    assert "earlier data" not in said(page)
    assert control(page, "Ask about").label == "This path, from now"


def test_one_path_and_a_new_path_are_asked_the_same_question(page, orange):
    control(page, "Path").value = "tree 1"
    assert "tree 1 was 145" in sentence(page)
    assert page.state.passages[0].probability == orange.process.given(145, 1582).first_passage(200, 2500).probability
    control(page, "Until").value = "100"
    assert "“Until” is 100" in errors(page)
    assert (page.state.until, control(page, "Until").value) == (2500, "2500")
    control(page, "Ask about").value = "new"
    chance = orange.process.first_passage(200, 2500).probability
    assert (page.state.given, f"{chance:.0%}" in sentence(page), errors(page)) == (None, True, "")


def test_a_horizon_within_the_data_asks_about_a_new_path_and_back(page):
    control(page, "Until").value = "1200"
    assert (control(page, "Ask about").value, "new path" in sentence(page)) == ("new", True)
    control(page, "Ask about").value = "now"
    assert (page.state.level, page.state.until > 1582, errors(page)) == (200, True, "")


def test_the_question_survives_preparing_selecting_and_refitting(page):
    slider(page, "Level").entry.value = "190"
    page.paths = ORANGE.prepare(select=["tree 1", "tree 2"])
    page.paths = ORANGE.prepare(blank=5, end=1400)
    control(page, "Noise").value = "parts"
    control(page, "Parts of the noise").value = ("paths", "measurement")
    press(page, "Fit")
    assert set(page.fit.noise["part"]) == {"paths", "measurement"}
    assert (question(page), errors(page)) == ((190, 2500, "now"), "")


def test_choices_that_make_no_model_name_their_controls(page, orange):
    control(page, "Growth curve").value = "auto"
    assert control(page, "Noise").value == "auto"
    control(page, "Noise").value = "parts"
    for chosen, words in (((), "“Parts of the noise”"), (("brownian",), "“Growth curve”")):
        control(page, "Parts of the noise").value = chosen
        press(page, "Fit")
        assert (words in errors(page), page.fit) == (True, orange)


def test_leaving_out_refits_is_recorded_and_is_undone(page, orange):
    gesture(page, "leave_out", name="tree 2", time=1004 - 118)
    gesture(page, "leave_out", name="tree 4")
    expected = ORANGE.prepare(leave_out=["tree 4"], leave_out_readings={"tree 2": [1004]})
    assert page.fit.params.equals(dw.fit(expected, "logistic").params)
    assert "Left out: 'tree 4' and 1 reading." in said(page)
    assert (question(page), sentence(page).startswith("1 of 4")) == ((200, 2500, "now"), True)
    names = {}
    exec(page.analysis.to_python(), names)
    np.testing.assert_array_equal(names["analysis"].fit.paths.values, expected.values)
    gesture(page, "undo")
    assert page.paths.names == ORANGE.names
    press(page, "Put all back")
    assert (page.paths, errors(page)) == (orange.paths, "")


def test_what_is_left_out_stays_out_when_the_data_are_prepared_again(page):
    gesture(page, "leave_out", name="tree 2", time=1004 - 118)
    gesture(page, "leave_out", name="tree 4")
    page._use(ORANGE.prepare(select=["tree 1", "tree 2", "tree 3"]))
    assert page.paths.steps[-1] == {"leave_out_readings": {"tree 2": [1004.0]}}


def test_a_window_is_fitted_and_forecast_against_the_rest(page):
    gesture(page, "window", start=None, end=1250 - 118)
    assert page.fit.params.equals(dw.fit(ORANGE.prepare(end=1231), "logistic").params)
    fan = series(page, "95% band of the forecast")
    assert (np.nanmin(fan.x) + 118, np.nanmax(fan.x) + 118) == (1231, 2500)
    assert "Fitted on day 118 to day 1231 only." in said(page)


def test_a_window_too_short_to_fit_is_refused_and_nothing_is_lost(orange):
    page = dw.analyze(dw.fit(ORANGE.prepare(select=["tree 1"]), "logistic"))
    fit = page.fit
    gesture(page, "window", start=None, end=400)
    assert "Too few points" in errors(page)
    assert "fix some parameters" not in errors(page)
    assert (page.fit, page.state.store.newest_paths, "not fitted yet" in said(page)) == (fit, fit.paths, False)


def test_a_pick_is_marked_in_every_plot_and_table(page):
    press(page, "path by path")
    parts(page, PickTable)[0].picked = "tree 3"
    assert "the chance that tree 3 reaches 200" in said(page)
    for title in ("Answer", "Check"):
        tab(page, title)
        plots = [plot for plot in parts(page, LivePlot) if plot.description.paths is not None]
        assert [plot.surface.picked for plot in plots] == ["tree 3"] * 2


def test_results_follow_the_page_and_can_be_observed_and_set(page, orange):
    heard = []
    page.observe(lambda change: heard.append((change.name, change.new)), ["paths", "fit", "analysis"])
    gesture(page, "level", place=0, value=180.0)
    assert [(name, new.level, new.start) for name, new in heard] == [("analysis", 180, "now")]
    heard.clear()
    control(page, "Example").value = "census"
    assert [(name, new) for name, new in heard[:2]] == [("paths", page.paths), ("fit", page.fit)]
    assert heard[2][1].fit is page.fit
    page.analysis = dw.Analysis(orange, 170, 1500, start="new", view={"band_level": 0.8})
    assert (page.paths, question(page), control(page, "Example").value) == (orange.paths, (170, 1500, "new"), "orange")
    assert series(page, "80% band")
    page.fit = dw.fit(ORANGE, "gompertz")
    assert (control(page, "Growth curve").value, page.analysis.level) == ("gompertz", 170)
    for name in ("paths", "fit", "analysis"):
        with pytest.raises(dw.InputError, match=name):
            setattr(page, name, "orange.csv")
    assert page.fit.model == "gompertz"


def test_two_workbenches_share_nothing_until_they_are_linked(page, orange):
    other = dw.analyze(orange, level=200, until=2500)
    before = said(other), other.state.store.view.look
    gesture(page, "leave_out", name="tree 4")
    gesture(page, "look", name="log", value=True)
    gesture(page, "level", place=0, value=180.0)
    assert (said(other), other.state.store.view.look, other.fit) == (*before, orange)
    assert set(ui.descendants(page)).isdisjoint(ui.descendants(other))
    tl.link((page, "fit"), (other, "fit"))
    gesture(other, "leave_out", name="tree 5")
    assert (page.fit, page.paths.names) == (other.fit, ("tree 1", "tree 2", "tree 3"))


def test_a_path_that_stays_below_the_limit_is_no_obstacle_and_no_start():
    table = ORANGE.to_frame().assign(dead=0.0).reset_index()
    page = dw.analyze(dw.fit(dw.read_paths(table, nonpositive="censor"), "logistic"), level=230)
    assert not errors(page)
    assert "of the 5" in sentence(page)
    with pytest.raises((dw.InputError, tl.TraitError), match="stays below the limit"):
        page.state.given = "dead"
