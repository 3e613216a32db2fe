import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import diffwidgets as dw
from benchmarks.growth import DESIGNS, against_sliding_fit, scores, simulated, true_figures
from diffwidgets.estimation.plates.plate import fit_plate_steps

HOURS = np.arange(0, 24.1, 0.25)
RATE = 0.8


def culture(rate=RATE, seed=0, start=0.01):
    noise = np.random.default_rng(seed).standard_normal(HOURS.size)
    return start * np.exp(dw.Zwietering(rate, 4, 4.6).log_growth(HOURS) + 0.01 * noise)


def medium(level, noise, seed=0):
    return level + noise * np.random.default_rng(seed).standard_normal(HOURS.size)


def analysed(readings):
    """A well beside a good one."""
    table = pd.DataFrame({"hours": HOURS, "A1": 0.6 * culture(seed=9), "A2": readings})
    return dw.fit_plate(dw.read_paths(table, layout="wide", nonpositive="censor")).wells["A2"]


def over(values, limit):
    return [value if value < limit else "OVER" for value in values]


@pytest.mark.parametrize("name", DESIGNS)
def test_intervals_hold_the_truth(name):
    plate = dw.fit_plate(simulated(DESIGNS[name], 40, seed=2))
    found = scores([well.figures for well in plate.wells.values()], true_figures(DESIGNS[name][0]))
    assert abs(found.pop("bias of rate")) < 0.05
    assert min(found.values()) >= 0.8  # Of 40 wells at 95%, fewer is a chance of 1 in 7,000.
    assert set(plate.table.status) == {"grew"}


@pytest.mark.parametrize(
    ("readings", "status"),
    [
        (medium(0.08, 0.001), "no growth"),
        (medium(0.08, 0.0) + 0.0004 * HOURS, "no growth"),
        (medium(0.0, 0.002), "no growth"),
        (medium(0.001, 0.0002) + 0.0002 * HOURS, "no growth"),
        (medium(-0.01, 0.001) + 0.02 * (HOURS == 3), "no growth"),
        (medium(0.08, 0.001) + 0.5 * (HOURS == 3), "no growth"),
        (culture()[::-1], "no growth"),
        (medium(0.08, 0.001) + 0.3 * (HOURS > 9), "jumped"),
        (culture() + 0.05 * (HOURS > 2), "jumped"),
        (over(culture(), 0.03), "saturated"),
        (over(culture(), 0.0), "saturated"),
        (np.where(HOURS < 1, culture(), np.nan), "too few readings"),
    ],
)
def test_a_well_that_shows_no_rate_gets_none(readings, status):
    well = analysed(readings)
    assert well.status == status and well.note
    assert well.figures.drop("area").isna().all(axis=None)


@pytest.mark.parametrize(
    ("readings", "status"),
    [
        (over(culture(), 0.7), "saturated"),
        (np.minimum(culture(start=0.02), 1.5), "saturated"),
        (culture() + 0.5 * (HOURS > 18), "jumped"),
        (culture() * np.where(HOURS > 18, 0.5, 1), "jumped"),
    ],
)
def test_a_late_fault_leaves_the_rate_but_no_capacity(readings, status):
    well = analysed(readings)
    assert well.status == status
    assert well.figures.estimate.specific_rate == pytest.approx(RATE, rel=0.05)
    assert well.figures.loc[["capacity", "area"]].isna().all(axis=None)


@pytest.mark.parametrize(
    "readings",
    [
        culture() * np.where(HOURS == 2, 5, 1),
        culture() * np.exp(-0.1 * np.maximum(HOURS - 16, 0)),
        np.where((HOURS > 9) & (HOURS < 20), np.nan, culture()),
        np.round(culture(), 3),
        culture() * np.where(HOURS == 0, 3, 1),
    ],
    ids=["bubble", "lysis", "overnight", "rounded", "misted lid"],
)
def test_what_is_no_fault_bends_no_figure(readings):
    well = analysed(readings)
    assert well.status == "grew"
    assert well.figures.estimate[:2].tolist() == pytest.approx([RATE, 4], rel=0.08)


def test_paths_that_are_no_wells_may_differ_in_size():
    paths = dw.SamplePaths(HOURS, np.column_stack([culture(), 1000 * culture(seed=1)]), ["Iceland", "India"])
    assert dw.fit_plate(paths).table.specific_rate.tolist() == pytest.approx([RATE, RATE], rel=0.05)


@given(st.lists(st.floats(1e-6, 1e6) | st.sampled_from([1.0, 2.0, np.nan]), min_size=2, max_size=30), st.integers(0, 9))
def test_any_readings_get_a_status_and_ordered_intervals(values, seed):
    times = np.cumsum(np.random.default_rng(seed).exponential(size=len(values) + 1) + 1e-3)
    (well,) = dw.fit_plate(dw.SamplePaths(times, [1.0, *values])).wells.values()
    figures = well.figures.dropna()
    assert ((figures.lower <= figures.estimate) & (figures.estimate <= figures.upper)).all()
    assert well.flags or figures.lower.specific_rate > 0 or figures.estimate.specific_rate > 0


@pytest.fixture(scope="module")
def plate():
    doses = [10, 0, 1] * 3 + [100, 100]
    rates = [0.8 / (1 + dose / 10) + 0.02 * (i // 3) for i, dose in enumerate(doses[:9])]
    columns = [culture(rate, seed) for seed, rate in enumerate(rates)] + [medium(0.01, 1e-4, seed) for seed in (1, 2)]
    names = [f"A{i + 1}" for i in range(11)]
    labels = {"replicate": [1, 1, 1, 2, 2, 2, 3, 3, 3, 1, 2], "dose": doses, "note": ["x"] * 11}
    return dw.fit_plate(dw.SamplePaths(HOURS, np.column_stack(columns), names, labels=labels, time_label="hours"))


def test_replicates_are_the_unit_of_error(plate):
    groups = plate.groups()
    assert (groups.by, groups.dose, list(groups.table.index)) == (["dose"], "dose", [0, 1, 10, 100])
    rates = plate.table.specific_rate[groups.members[10]]
    row = groups.table.loc[10]
    assert [row.specific_rate_lower, row.specific_rate_upper] == pytest.approx(
        stats.ttest_1samp(rates, 0).confidence_interval()
    )
    dead = groups.table.loc[100]
    assert (dead.wells, dead.grew, dead.note) == (2, 0, "Flagged: no growth (2).")
    assert np.isnan(dead.specific_rate) and dead.area == pytest.approx(0.24, rel=0.01)


def test_one_well_gives_its_group_no_interval(plate):
    groups = plate.groups(["replicate", "dose"])
    assert groups.table.specific_rate_lower.isna().all() and "single well" in groups.warnings[0]


def test_the_tidy_table_has_a_row_for_each_well_and_group(plate):
    tidy = plate.tidy()
    assert tidy["Row"].value_counts().to_dict() == {"well": 11, "group": 4} and tidy.columns.is_unique
    rates = [*plate.table.specific_rate, *plate.groups().table.specific_rate]
    assert tidy["Greatest specific rate (log scale) [per hour]"].tolist() == pytest.approx(rates, nan_ok=True)
    assert tidy["dose"].tolist()[-4:] == [0, 1, 10, 100]


def test_a_stopped_plate_has_the_wells_that_are_done(plate):
    steps = fit_plate_steps(plate.paths)
    partial = next(step for step in steps if step.done == 2).result()
    steps.close()
    assert len(partial.table) == 2 and "Stopped after 2 of 11 wells" in partial.warnings[0]
    assert partial.groups().table.wells.tolist() == [1, 0, 1, 0]


def test_wells_with_no_labels_have_no_groups():
    plate = dw.fit_plate(dw.SamplePaths(HOURS, np.column_stack([culture() + 0.08, medium(0.08, 0.001)])))
    assert len(plate.tidy()) == 2 and "subtract the blank" in plate.warnings[0]
    with pytest.raises(dw.InputError, match="plate_map="):
        plate.groups()


def test_real_rates_agree_with_a_sliding_fit_and_fall_with_the_dose(shared):
    columns = {"time": "time", "value": "value", "path": ["strain", "conc", "replicate"]}
    plate = dw.fit_plate(dw.read_paths(shared / "data" / "bactgrowth.txt", **columns))
    table = against_sliding_fit(plate)
    assert table["overlap"].all() and table["inside"].mean() > 0.85
    groups = plate.groups()
    assert (groups.by, groups.dose) == (["strain", "conc"], "conc")
    rates = groups.table.specific_rate.unstack("strain")
    assert (rates.loc[62.5:].max() < 0.6 * rates.loc[0]).all()


def test_the_wells_of_medium_on_a_real_plate_are_those_that_did_not_grow(shared):
    exports = shared / "exports"
    paths = dw.read_paths(exports / "tecan-magellan-1.asc", plate_map=exports / "tecan-magellan-1-platemap.txt")
    table = dw.fit_plate(paths).table
    assert list(table.index[table.specific_rate.isna()]) == [name for name in table.index if name.startswith("H")]
