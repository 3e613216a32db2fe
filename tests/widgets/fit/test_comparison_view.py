import asyncio

import pandas as pd
import pytest

import diffwidgets as dw
from diffwidgets.widgets import ComparisonView
from tests.widgets.driving import errors, press, text

PATHS = dw.LognormalProcess(dw.Gompertz(m=1, beta=0.5), sigma=0.02).simulate(range(11), n_paths=20, seed=1)
MODELS = {"models": ["logistic", "gompertz", "multi-logistic"], "degrees": [2, 3]}


def test_it_shows_the_table_of_compare_and_hands_over_the_pick():
    chosen = []
    view = ComparisonView(PATHS, chosen.append, **MODELS)
    pd.testing.assert_frame_equal(view.table, dw.compare(PATHS, **MODELS))
    assert "Gompertz has the lowest BIC" in text(view)
    press(view, "Use this model")
    view._pick.widget.label = "Logistic"
    view._by.value = "rae"  # Ranking again leaves the pick alone.
    press(view, "Use this model")
    assert [fit.model for fit in chosen] == ["gompertz", "logistic"]
    curve = view._plot.description.series[-1]
    assert curve.y == pytest.approx(chosen[1].process.mean(curve.x))
    assert view.table["rae"].is_monotonic_increasing
    assert not errors(view)


def test_it_stops_and_goes_on_with_nothing_lost():
    async def play():
        view = ComparisonView(PATHS, **MODELS)
        view._job.step()
        view._job.resume()
        view._show()
        press(view, "Stop")
        await asyncio.sleep(0.1)
        assert "Stopped: 1 of 4 candidates" in text(view)
        press(view, "Go on")
        while view._job.status != "idle":
            await asyncio.sleep(0.01)
        return view

    pd.testing.assert_frame_equal(asyncio.run(play()).table, dw.compare(PATHS, **MODELS))


def test_a_candidate_that_fails_says_why_and_cannot_be_chosen():
    view = ComparisonView(PATHS.prepare(end=3), print, models="multi-logistic", degrees=[1, 6])
    view._pick.widget.index = 1
    assert "Too few points" in view._warnings.value
    assert view._use.disabled
    assert "No candidate can be fitted" in text(ComparisonView(PATHS.prepare(end=1), models="richards"))


def test_one_path_has_no_distance_to_rank_by():
    view = ComparisonView(PATHS.prepare(select=PATHS.names[:1]), models=["logistic", "gompertz"])
    view._by.value = "resistor_average"
    assert "These data have no resistor average" in text(view)


def test_a_host_that_fails_is_seen():
    def refuse(fit):
        raise dw.InputError("Not that one.")

    view = ComparisonView(PATHS, refuse, models="logistic")
    press(view, "Use this model")
    assert "Not that one." in errors(view)
    with pytest.raises(dw.InputError, match="cannot be called"):
        ComparisonView(PATHS, "logistic")


def test_a_backtest_ranks_the_curves_and_the_automatic_fit_on_the_same_forecasts():
    paths = PATHS.prepare(select=PATHS.names[:3])
    chosen = []
    view = ComparisonView(
        paths, chosen.append, models=["auto", "exponential", "gompertz", "multi-logistic"], degrees=[4]
    )
    view._by.label = "Backtest error"
    errors_by_model = view.table.set_index("model").backtest
    own = dw.backtest(dw.fit(paths, "gompertz"), 3, origins=[5, 6, 8], progress=False)
    assert errors_by_model["gompertz"] == pytest.approx(own.error)
    assert errors_by_model["exponential"] > 3 * errors_by_model["auto"]
    assert pd.isna(errors_by_model["multi-logistic"])  # Its six parameters cannot be fitted at the first origin.
    assert errors_by_model.dropna().is_monotonic_increasing
    assert "has the lowest backtest error" in text(view)
    view._pick.widget.label = "Automatic"
    press(view, "Use this model")
    assert (chosen[0].model, errors(view)) == ("auto", "")


def test_the_automatic_fit_is_placed_when_it_is_far_down():
    view = ComparisonView(PATHS.prepare(select=PATHS.names[:2]), models=["auto", "gompertz", "richards"])
    assert view.table.model.iloc[-1] == "auto"  # The papers' noise is true here, so its other parts only cost.
    assert "Automatic is number 3 of 3" in text(view)
