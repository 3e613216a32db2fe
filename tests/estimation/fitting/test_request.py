import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.estimation.fitting.fit import fit_steps
from tests.estimation.fit_cases import simulate


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "gomperz"}, "Did you mean 'gompertz'"),
        ({"model": None}, "model is None"),
        ({"method": "anealing"}, "Did you mean 'annealing'"),
        ({"degree": 0}, "degree is 0.*at least 1"),
        ({"degree": 2.5}, "degree is 2.5"),
        ({"degree": "high"}, "degree is 'high'.*whole number.*'auto'"),
        ({"degree": 40}, "over the limit"),
        ({"model": dw.MultiLogistic(1, [1, 2]), "degree": 3}, "has degree 2"),
        ({"seed": -1}, "seed is -1"),
        ({"start": [1, 2]}, "Give a dict"),
        ({"start": {"eta": -1}}, "eta is -1"),
        ({"fixed": {"etta": 1}}, "Did you mean 'eta'"),
        ({"fixed": {"sigma": 0}}, "sigma is 0"),
        ({"fixed": {"eta": np.nan}}, "not a finite number"),
        ({"degree": 2, "fixed": {"beta3": 0}}, "'beta3', which is not known"),
        ({"bounds": {"eta": 1}}, "Give a pair"),
        ({"bounds": {"eta": (2, 1)}}, "leave no room"),
        ({"bounds": {"eta": (-2, -1)}}, "leave no room"),
        ({"bounds": {"eta": (1, 2)}, "start": {"eta": 3}}, "outside its bounds"),
        ({"options": {"cooling": 0.9}}, "method 'auto' has none"),
        ({"method": "annealing", "options": {"coolin": 0.9}}, "Did you mean 'cooling'"),
        ({"method": "annealing", "options": {"cooling": 2}}, "from 0.5 to 0.999"),
        ({"method": "annealing", "options": {"chain": 2.5}}, "whole number"),
    ],
)
def test_bad_arguments_are_refused_before_the_first_step(arguments, message):
    with pytest.raises(dw.InputError, match=message):
        fit_steps(simulate(), **arguments)


def test_values_with_no_times_are_refused():
    with pytest.raises(dw.InputError, match="SamplePaths"):
        dw.fit(np.ones((5, 2)))


def test_too_few_points_names_the_column_the_rows_and_the_way_out():
    paths = dw.SamplePaths([1990, 1991, 1992, 1993], [1.0, 2.0, 3.5, 4.0], ["cases"])
    with pytest.raises(dw.InputError, match=r"Too few points.*at least 5.*'cases'.*rows.*1990 to 1993.*lower degree"):
        dw.fit(paths, degree=3)
    assert dw.fit(paths).degree == 1


def test_many_paths_do_not_make_up_for_too_few_times():
    with pytest.raises(dw.InputError, match="values at 4 different times, and there are 3"):
        dw.fit(simulate(n_paths=50, points=3), "richards")


def test_a_curve_that_is_defined_nowhere_is_refused():
    with pytest.raises(dw.InputError, match="not defined over all of the data"):
        dw.fit(simulate(), "multi-weibull", 1, fixed={"eta": 1.1, "beta1": -1})
