import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.curves import FAMILIES
from tests.estimation.fit_cases import GOMPERTZ, simulate, study


def said(fit):
    return " ".join(fit.warnings)


def test_a_sound_fit_has_no_warning():
    assert dw.fit(study(), bounds={"eta": (0.1, 1)}).warnings == []


@pytest.mark.parametrize(
    ("model", "curve", "simpler"),
    [
        ("richards", dw.Bertalanffy(3, 0.7, 0.5), "gompertz"),
        ("bertalanffy", dw.Logistic(30, 1), "gompertz"),
        ("gompertz", dw.Exogenous([0.1, 0.03]), "exponential"),
        ("logistic", dw.Exogenous([0.1, 0.03]), "exponential"),
        ("baranyi", GOMPERTZ, "logistic"),
        ("bass", dw.Baranyi(1, 2, 3), "logistic"),
    ],
)
def test_an_optimum_at_infinity_names_the_family_that_it_tends_to(model, curve, simpler):
    fit = dw.fit(simulate(curve), model)
    assert "at infinity" in said(fit)
    assert f"model='{simpler}'" in said(fit)
    limit = dw.fit(fit.paths, simpler)
    assert fit.log_likelihood == pytest.approx(limit.log_likelihood, abs=1e-4)
    assert (fit.std_errors > 0).all()


def test_a_power_of_time_that_tends_to_exponential_growth_says_so():
    assert "model='exponential'" in said(dw.fit(simulate(dw.Exogenous([0.1, 0.03])), "power"))


@pytest.mark.parametrize("rate", ["a*b*exp(-c*t)", "exp(-c*t) + 0*a + 0*b"])
def test_an_undetermined_parameter_has_an_infinite_error(rate):
    fit = dw.fit(simulate(), dw.Custom(rate, a=1, b=2, c=0.4))
    assert "do not determine a and b" in said(fit)
    assert np.isinf(fit.std_errors).tolist() == [True, True, False, False]
    assert fit.conf_int().loc["a"].tolist() == [-np.inf, np.inf]


@pytest.mark.parametrize("model", ["gompertz", "auto"])
def test_readings_beyond_the_range_of_the_instrument_are_not_left_out_in_silence(model):
    table = simulate(n_paths=3).to_frame().astype(object)
    table.iloc[-2:, 0] = "OVER"
    assert "takes the 2 readings beyond the instrument's range" in said(
        dw.fit(dw.read_paths(table.reset_index()), model)
    )


def test_extrapolation_is_doubted():
    assert "falls if it is extrapolated" in said(dw.fit(simulate(dw.MultiLogistic(0.1, [1, -0.06])), degree=2))
    assert "falls by half" in said(dw.fit(simulate(dw.Exogenous([0.6, -0.05])), "exogenous", 1))
    assert "far beyond the highest value" in said(dw.fit(simulate(dw.Gompertz(0.5, 0.08), sigma=0.01), "gompertz"))


def test_data_with_no_noise_are_fitted_exactly_and_flagged():
    times = np.linspace(0, 10, 21)
    fit = dw.fit(dw.SamplePaths(times, np.exp(GOMPERTZ.log_growth(times))), "gompertz")
    assert fit.params.tolist() == pytest.approx([1, 0.5, 0], abs=1e-7)
    assert "no noise" in said(fit)
    assert (fit.std_errors > 0).all()


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("shape", ["flat", "falling"])
def test_data_that_do_not_grow_give_a_result_that_says_so(name, shape):
    paths = dw.SamplePaths(range(12), np.ones(12)) if shape == "flat" else simulate(dw.Exogenous([-0.3]), 2, 12)
    fit = dw.fit(paths, name)
    assert np.isfinite(fit.log_likelihood)
    assert (fit.std_errors > 0).all()
    assert fit.warnings or name in ("exogenous", "exponential")  # These can fall.
    assert "nan" not in said(fit).lower()


def test_a_raw_result_on_the_edge_of_the_box_is_flagged():
    options = {"widen": 0.25, "iterations": 100}
    fit = dw.fit(study(), degree=3, method="ant-lion", seed=1, options=options)
    assert "bound of the search box" in said(fit.raw)
    assert fit.warnings == []


def test_an_unused_degree_and_few_points_are_reported():
    assert "degree=3 was not used" in said(dw.fit(simulate(), "gompertz", 3))
    assert "only 4 steps for 3 parameters" in said(dw.fit(simulate(n_paths=1, points=5), "gompertz"))


def test_a_polynomial_that_swings_between_observations_is_flagged():
    assert "swings far beyond" in said(dw.fit(dw.example("orange"), "multi-weibull", 4))
    assert dw.fit(dw.example("orange")).degree <= 3
