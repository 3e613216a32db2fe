import asyncio
from itertools import islice

import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.estimation.fitting.fit import fit_steps
from diffwidgets.estimation.fitting.request import Request
from diffwidgets.estimation.optimisers import OPTIMISERS
from diffwidgets.widgets import AnnealingLab, AnnealingProgress
from diffwidgets.widgets.controls.slider import Slider
from diffwidgets.widgets.plotting.interactive_chart import Chart
from diffwidgets.widgets.search.annealing_map import LikelihoodMap
from diffwidgets.widgets.search.race import race
from tests.widgets.driving import all_finite, errors, open_widgets, parts, press, slider, text

PATHS = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.03, x0=2).simulate(range(15), n_paths=5, seed=1)
BRIEF = {"iterations": 3, "rounds": 1, "moves": 20}


def brief(method):
    return {option.name: BRIEF[option.name] for option in OPTIMISERS[method].options if option.name in BRIEF}


def state_after(count, model="logistic", **keywords):
    return list(islice(fit_steps(PATHS, model, method="annealing", seed=0, **keywords), count))[-1]


@pytest.mark.parametrize("method", OPTIMISERS)
def test_every_method_is_drawn_to_its_result(method):
    view = AnnealingProgress()
    for state in fit_steps(PATHS, "logistic", method=method, seed=0, options=brief(method)):
        view.show(state)
    fit = state.to_fit()
    assert f"Finished. Best log-likelihood {fit.log_likelihood:.2f}" in text(view)
    assert view._charts._best_curve.mark.y == pytest.approx(fit.process.mean(view._charts._best_curve.mark.x))
    assert (view._charts._temperature_chart in parts(view, Chart)) == fit.trace["temperature"].notna().any()


def test_the_map_shows_the_walker_the_box_and_the_likelihood():
    view, state = AnnealingProgress(PATHS), state_after(30)
    view.show(state)
    drawn, axes = view._charts._map, view._charts._map._chart
    assert axes.y.value(drawn._current.mark.y[0]) == pytest.approx(state.params["c"])
    assert [axes.x.value(x) for x in drawn._box.mark.x[:2]] == pytest.approx(state.box["b"])
    row, column = np.unravel_index(np.argmax(drawn._shading.color), drawn._shading.color.shape)
    summit = [axes.x.value(drawn._shading.x[column]), axes.y.value(drawn._shading.y[row])]
    assert summit == pytest.approx(dw.fit(PATHS, "logistic").params[["b", "c"]].tolist(), rel=0.05)

    drawn._across.value = "c"  # The other axis gives way.
    assert axes.y.value(drawn._current.mark.y[0]) == pytest.approx(state.params["b"])
    view.clear()
    assert text(view).strip() == "No search has begun."


@pytest.mark.parametrize(
    ("model", "keywords", "names"),
    [
        ("logistic", {"fixed": {"b": 20}}, ["c", "sigma"]),
        ("logistic", {"fixed": {"b": 20, "c": 0.5}}, ["sigma"]),
        ("multi-gompertz", {"start": {"beta2": 0}}, ["alpha", "beta1", "beta2"]),
        ("perturbed-richards", {}, ["q", "k", "eta", "t_star", "y", "m"]),
        (dw.Custom("a * exp(-b * t)", a=1, b=0.2), {}, ["a", "b"]),
    ],
)
def test_one_view_follows_any_model(model, keywords, names):
    view = AnnealingProgress()
    view.show(state_after(2))
    view.show(state_after(3, model, **keywords))
    assert [name for _, name in view._charts._map._across.options] == names
    assert not errors(view)


def test_the_lab_gives_what_fit_gives():
    lab = AnnealingLab(PATHS, "logistic")
    slider(lab, "Cooling").entry.value = "0.5"
    slider(lab, "Moves").entry.value = "12"
    lab._seed.value = "7"
    press(lab, "Run")
    same = dw.fit(PATHS, "logistic", method="annealing", seed=7, options={"cooling": 0.5, "chain": 12})
    assert lab.fit.raw.params.equals(same.raw.params)
    assert lab.fit.converged
    assert "Before the polish" in lab._estimates.value


def test_step_pause_and_stop_keep_the_best_so_far():
    async def play():
        lab = AnnealingLab(PATHS, "logistic")
        press(lab, "Step")
        first = lab._job.latest.evaluations
        press(lab, "Step")
        assert lab._job.latest.evaluations == first + 10
        press(lab, "Resume")
        while lab._job.latest.evaluations < 300:
            await asyncio.sleep(0.01)
        press(lab, "Pause")
        held = lab._job.latest
        await asyncio.sleep(0.2)
        assert lab._job.latest is held
        assert lab.fit is None
        press(lab, "Stop")
        return lab, held

    lab, held = asyncio.run(play())
    assert lab.fit.log_likelihood == pytest.approx(held.best_log_likelihood)
    assert lab.fit.log_likelihood >= lab.fit.trace["log_likelihood"].max() - 1e-9
    assert not lab.fit.converged
    assert "stopped early" in lab._warnings.value


@pytest.mark.parametrize("method", OPTIMISERS)
def test_sliders_cover_the_declared_options(method):
    lab, options = AnnealingLab(PATHS, "logistic"), OPTIMISERS[method].options
    lab._method.value = method
    for position, end in ((0.0, "low"), (1.0, "high")):
        for each, option in zip(parts(lab, Slider), options, strict=True):
            each.track.value = 0.5
            each.track.value = position
            assert lab._options[method][option.name] == pytest.approx(getattr(option, end), rel=0.05)
            assert float(each.entry.value) == pytest.approx(lab._options[method][option.name])
    assert not errors(lab)
    press(lab, "Default settings")
    assert lab._options[method] == OPTIMISERS[method].settings({})


def test_bad_settings_are_refused_and_nothing_is_lost():
    lab = AnnealingLab(PATHS, "logistic")
    slider(lab, "Cooling").entry.value = "2"
    assert "outside its range" in errors(lab)
    assert slider(lab, "Cooling").entry.value == "0.95"
    slider(lab, "Moves").entry.value = "2.5"
    assert "whole number" in errors(lab)
    lab._seed.value = "lucky"
    press(lab, "Run")
    assert "lucky" in errors(lab)
    assert lab.fit is None
    with pytest.raises(dw.InputError, match="Too few points"):
        AnnealingLab(PATHS.prepare(end=1), "logistic")
    with pytest.raises(dw.InputError, match="no state of a search"):
        AnnealingProgress().show(PATHS)


def test_the_race_is_even_and_leaves_the_degree_out():
    options = {method: brief(method) for method in OPTIMISERS}
    before = {}
    for standings in race(PATHS, Request("multi-logistic"), 3, options):
        running = {name: state.evaluations for name, state in before.items() if state.phase != "done"}
        for name in running:
            assert standings[name] is before[name] or running[name] == min(running.values())
        before = dict(standings)
    degree = dw.fit(PATHS).degree
    alone = dw.fit(PATHS, degree=degree, method="annealing", seed=3, options=options["annealing"])
    assert standings["annealing"].evaluations == alone.evaluations


def test_the_race_is_shown_and_all_is_closed():
    AnnealingLab(PATHS, "logistic").close()
    count, lab = open_widgets(), AnnealingLab(PATHS, "logistic")
    for method in OPTIMISERS:
        lab._options[method] |= brief(method)
    press(lab, "Run")
    lab._tabs.picker.value = "Race them all"
    press(lab, "Start the race")
    assert f"Finished. 7 of 7 methods are within 0.01 of the best log-likelihood, {lab.fit.log_likelihood:.2f}" in text(
        lab
    )
    assert all_finite(lab)
    lab.close()
    assert open_widgets() == count


@pytest.mark.parametrize(
    "model", [{"model": "auto"}, {"model": "logistic", "noise": "auto"}, {"model": "exponential", "noise": "auto"}]
)
def test_the_lab_and_the_race_work_under_the_composite_noise(model):
    lab = AnnealingLab(PATHS, **model)
    for method in OPTIMISERS:
        lab._options[method] |= brief(method)
    press(lab, "Run")
    same = dw.fit(PATHS, **model, method="annealing", seed=0, options=brief("annealing"))
    assert lab.fit.params.equals(same.params) and "Finished. Best log posterior" in text(lab)
    lab._tabs.picker.value = "Race them all"
    press(lab, "Start the race")
    assert "of 6 methods are within" in text(lab) and "Finished" in text(lab) and not errors(lab)


@pytest.mark.parametrize("method", ["auto", "annealing"])
def test_every_state_of_an_automatic_fit_is_drawn(method):
    view = AnnealingProgress()
    maps = set()
    for state in fit_steps(PATHS, "auto", method=method, seed=0, options=brief(method)):
        view.show(state)
        maps.add((state.phase, len(parts(view, LikelihoodMap))))
    assert ("degree", 1) not in maps and ("done", int(method == "annealing")) in maps
