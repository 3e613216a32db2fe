"""Time and memory for reading a million observations, and a plate reader's export: python benchmarks/reading.py

Each file is read in a fresh process, so that its peak memory is its own. Needs Linux or macOS.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from diffwidgets.data import read_paths


def wide(n_times, n_paths):
    steps = np.random.default_rng(1).normal(3 / n_times, 0.3 / np.sqrt(n_times), (n_times, n_paths))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0))).add_prefix("plant ").rename_axis("day")


def write(folder):
    square = wide(1000, 1000)
    long = square.reset_index().melt("day", var_name="plant", value_name="weight").set_index("plant")
    dated = long.assign(day=(np.datetime64("2020-01-01") + long["day"].to_numpy()).astype(str))
    gappy = square.mask(np.random.default_rng(2).random(square.shape) < 0.05)
    for name, table, style in [
        ("wide, 1,000 times by 1,000 paths", square, {}),
        ("wide, 100,000 times by 10 paths", wide(100_000, 10), {}),
        ("wide, 50 times by 20,000 paths", wide(50, 20_000), {}),
        ("wide, one path", wide(1_000_000, 1), {}),
        ("wide, decimal commas and gaps", gappy, {"sep": ";", "decimal": ",", "na_rep": "NA"}),
        ("long", long, {}),
        ("long, with dates", dated, {}),
    ]:
        table.to_csv(folder / name, float_format="%.8g", **style)
    for n_times in (400, 4000):
        (folder / f"export, 96 wells at {n_times:,} times").write_text(export(n_times), encoding="utf-8")


def export(n_times):
    """Settings, then a clock, a temperature and 96 wells in each row."""
    wells = [f"{letter}{number}" for letter in "ABCDEFGH" for number in range(1, 13)]
    clock = [f"{step // 6}:{step % 6}0:00" for step in range(n_times)]
    table = wide(n_times, len(wells)).set_axis(wells, axis=1).set_axis(pd.Index(clock, name="Time"))
    table.insert(0, "T° 600", 37.0)
    return "Software Version\t3.11\nReader Type:\tsimulated\n\n600\n\n" + table.to_csv(sep="\t", float_format="%.3f")


def measure(file):
    wall = time.perf_counter()
    cpu = time.process_time()
    paths = read_paths(file)
    wall = time.perf_counter() - wall
    cpu = time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{file.name:34} {paths.values.size:,} cells  {cpu:.2f} s CPU  {wall:.2f} s wall  {peak:.0f} MB peak")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        target = Path(sys.argv[1])
        (write if target.is_dir() else measure)(target)
    else:
        with tempfile.TemporaryDirectory() as temporary:
            subprocess.run([sys.executable, __file__, temporary], check=True)
            for each in sorted(Path(temporary).iterdir()):
                subprocess.run([sys.executable, __file__, each], check=True)
