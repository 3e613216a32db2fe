"""Growth figures: how often their intervals hold the truth, and real plates. Run: python -m benchmarks.growth [COUNT]

The real plates need the folder ../shared, or that in DIFFWIDGETS_DATA.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import diffwidgets as dw

DATA = Path(os.environ.get("DIFFWIDGETS_DATA", "../shared/data"))
#: A curve, the hours between readings, the relative error and the floor of the error.
DESIGNS = {
    "Zwietering, every 15 min": (dw.Zwietering(0.9, 5, 4.6), 0.25, 0.02, 0.0),
    "Zwietering, hourly": (dw.Zwietering(0.5, 4, 3), 1.0, 0.03, 0.0),
    "Baranyi, every 10 min, near the blank": (dw.Baranyi(0.7, 4, 4.5), 1 / 6, 0.01, 0.002),
    "Logistic, every 30 min": (dw.Logistic(b=80, c=0.6), 0.5, 0.02, 0.0005),
}
HOURS = 24
START = 0.01


def true_figures(curve):
    u = np.linspace(0, HOURS, 24_001)
    logs = curve.log_growth(u)
    steepest = curve.rate(u).argmax()
    rate = curve.rate(u)[steepest]
    values = START * np.exp(logs)
    area = (values[1:] + values[:-1]) @ np.diff(u) / 2
    return pd.Series(
        {"specific_rate": rate, "lag": u[steepest] - logs[steepest] / rate, "capacity": values[-1], "area": area}
    )


def simulated(design, wells, seed):
    curve, step, relative, floor = design
    u = np.arange(0, HOURS + step / 2, step)
    rng = np.random.default_rng(seed)
    true = START * np.exp(curve.log_growth(u))[:, None]
    values = true * np.exp(relative * rng.standard_normal((u.size, wells)))
    values += floor * rng.standard_normal(values.shape)
    return dw.read_paths(pd.DataFrame(values, pd.Index(u, name="hours")).add_prefix("w"), nonpositive="censor")


def scores(tables, truth):
    cells = np.array([table.loc[truth.index] for table in tables])
    held = (cells[:, :, 1] <= truth.to_numpy() + 1e-9) & (truth.to_numpy() <= cells[:, :, 2])
    bias = np.nanmean(cells[:, 0, 0]) / truth.iloc[0] - 1
    return dict(zip(truth.index, held.mean(axis=0), strict=True)) | {"bias of rate": bias}


def coverage(count):
    rows = {}
    for name, design in DESIGNS.items():
        truth = true_figures(design[0])
        plate = dw.fit_plate(simulated(design, 10 * count, 0), progress=False)
        rows[name, "well"] = scores([well.figures for well in plate.wells.values()], truth)
        fits = (dw.fit(simulated(design, 3, seed), "auto", progress=False) for seed in range(count))
        rows[name, "auto, 3 wells"] = scores([fit.growth() for fit in fits], truth)
    print("Share of 95% intervals that hold the truth")
    print(pd.DataFrame(rows).T.round(3).to_string())


def sliding_rate(u, values, width=5, quota=0.95):
    """The rate of growthrates' fit_easylinear, and the half width of its regression's 95% interval.

    From Hall, Acar, Nandipati and Barlow, "Growth rates made easy".
    """
    from scipy import stats

    logs = np.log(values)
    slopes = np.array([np.polyfit(u[i : i + width], logs[i : i + width], 1)[0] for i in range(u.size - width + 1)])
    steep = np.flatnonzero(slopes >= quota * slopes.max())
    rows = slice(steep.min(), steep.max() + width)
    line = stats.linregress(u[rows], logs[rows])
    return line.slope, line.stderr * stats.t.ppf(0.975, u[rows].size - 2)


def against_sliding_fit(plate):
    table = plate.table
    paths = plate.paths
    sliding, margin = np.transpose([sliding_rate(paths.times, column) for column in paths.values.T])
    lower = table["specific_rate_lower"]
    upper = table["specific_rate_upper"]
    found = {
        "sliding": sliding,
        "inside": (lower <= sliding) & (sliding <= upper),
        "overlap": (lower <= sliding + margin) & (sliding - margin <= upper),
    }
    return table[["specific_rate", "specific_rate_lower", "specific_rate_upper"]].assign(**found)


def read_bacteria():
    return dw.read_paths(DATA / "bactgrowth.txt", time="time", value="value", path=["strain", "conc", "replicate"])


def real_plates():
    plate = dw.fit_plate(read_bacteria(), progress=False)
    table = against_sliding_fit(plate)
    print(f"\nbactgrowth: of {len(table)} wells, the sliding fit is inside the interval for {table['inside'].sum()},")
    print(f"and the two intervals overlap for {table['overlap'].sum()}. The wells where it is not inside:")
    print(table[~table["inside"]].round(3).to_string())
    print(plate.groups().table["specific_rate"].unstack(0).round(2).to_string())

    paths = dw.read_paths(DATA.parent / "exports" / "tecan-magellan-1.asc")
    began = time.process_time()
    plate = dw.fit_plate(paths, progress=False)
    print(f"\ntecan-magellan-1.asc: {len(plate.wells)} wells in {time.process_time() - began:.2f} s of CPU time")


if __name__ == "__main__":
    coverage(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
    if DATA.is_dir():
        real_plates()
