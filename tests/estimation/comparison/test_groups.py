import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC
from diffwidgets.estimation.comparison.groups import fit_groups_steps

LABELS = {"diet": ["lean"] * 3 + ["rich"] * 3, "cage": [1, 1, 2, 1, None, 2]}


@pytest.fixture(scope="module")
def paths():
    fast = dw.LognormalProcess(dw.Logistic(b=20, c=0.7), sigma=0.05)
    values = [process.simulate(range(15), 3, seed).values for seed, process in enumerate((LOGISTIC, fast))]
    return dw.SamplePaths(range(15), np.hstack(values), list("abcdef"), labels=LABELS)


def blanked(paths, rows, column):
    values = paths.values.copy()
    values[rows, column] = np.nan
    return dw.SamplePaths(paths.times, values, paths.names, labels=LABELS)


def test_each_row_is_the_fit_of_its_group(paths):
    groups = dw.fit_groups(paths, "diet", "logistic")
    lean, rich, pooled = (dw.fit(paths.prepare(select=list(names)), "logistic") for names in ("abc", "def", "abcdef"))
    row = groups.table.loc["rich"]
    assert [row.c, row.c_se, row.capacity] == pytest.approx([rich.params.c, rich.std_errors.c, rich.process.capacity()])
    assert groups.fits["lean"].paths.names == ("a", "b", "c")
    assert groups.statistic == pytest.approx(2 * (lean.log_likelihood + rich.log_likelihood - pooled.log_likelihood))
    assert groups.df == 3 and groups.p_value < 1e-6 and "groups differ" in groups.verdict


def test_the_ways_to_name_groups(paths):
    by_two = dw.fit_groups(paths, ["diet", "cage"], "logistic")
    assert by_two.table.paths.to_dict() == {
        ("lean", 1): 2,
        ("lean", 2): 1,
        ("rich", 1): 1,
        ("rich", "(none)"): 1,
        ("rich", 2): 1,
    }
    assert by_two.fits["lean", 2].paths.names == ("c",)
    mapped = dw.fit_groups(paths, dict(zip("abcdef", "xyxyxy", strict=True)), "logistic")
    assert mapped.fits["y"].paths.names == ("b", "d", "f")


def test_one_failed_group_does_not_stop_the_rest_or_bend_the_test(paths):
    groups = dw.fit_groups(blanked(paths, slice(2, None), 1), model="logistic")
    assert groups.table.status.to_dict() == dict.fromkeys("acdef", "fitted") | {"b": "failed"}
    assert "Too few points" in groups.table.message["b"] and "1 of 6 groups failed" in groups.warnings[0]
    assert groups.p_value == pytest.approx(dw.fit_groups(paths.prepare(select=list("acdef")), model="logistic").p_value)


def test_p_values_are_uniform_on_short_series_where_plain_chi_square_is_not():
    process = dw.LognormalProcess(dw.Logistic(b=1e6, c=0.1), sigma=0.05)
    found = [dw.fit_groups(process.simulate(range(5), 6, seed), None, "exogenous", 0) for seed in range(40)]
    assert stats.kstest([groups.p_value for groups in found], "uniform").pvalue > 0.05
    assert stats.kstest([stats.chi2.sf(groups.statistic, groups.df) for groups in found], "uniform").pvalue < 0.05


def test_one_degree_serves_all_groups_and_short_ones_can_bear_it(paths):
    groups = dw.fit_groups(paths.prepare(every=2))
    assert {fit.degree for fit in groups.fits.values()} == {groups.pooled.degree} == {1}
    assert len(groups.fits) == 6


def test_groups_that_start_later(paths):
    late = blanked(paths, slice(0, 2), slice(3, None))
    groups = dw.fit_groups(late, "diet", "logistic")
    assert groups.p_value < 0.01 and "start at different times" in groups.warnings[0]
    assert np.isnan(dw.fit_groups(late, "diet", "logistic", fixed={"b": 20}).p_value)


def test_stopping_keeps_the_finished_groups(paths):
    steps = fit_groups_steps(paths, model="logistic")
    assert "Stopped after 0 of 6" in repr(next(steps).result())
    groups = next(progress for progress in steps if progress.done == 2).result()
    assert list(groups.table.status) == ["fitted"] * 2 + ["not run"] * 4 and groups.df == 3


def test_workers_change_nothing(paths):
    serial, parallel = (dw.fit_groups(paths, "diet", "logistic", n_jobs=n_jobs) for n_jobs in (1, 2))
    pd.testing.assert_frame_equal(serial.table, parallel.table)
    assert parallel.fits["rich"].params.c == serial.table.c["rich"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"by": "deit"}, "Did you mean 'diet'"),
        ({"by": {"a": 1}}, "no single group for 'b'"),
        ({"by": []}, "empty list"),
        ({"model": "logistc"}, "Did you mean 'logistic'"),
    ],
)
def test_bad_arguments(paths, arguments, words):
    with pytest.raises(dw.InputError, match=words):
        dw.fit_groups(paths, **arguments)
    with pytest.raises(dw.InputError, match="have no labels"):
        dw.fit_groups(paths.to_frame(), "diet")
