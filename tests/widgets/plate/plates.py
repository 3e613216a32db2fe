"""A simulated Magellan export and its map: two strains by six doses, in replicate, and a row of blanks."""

import numpy as np

import diffwidgets as dw
from tests.data.reading.exports import text

DOSES = [0, 1, 2, 4, 8, 64]
#: The specific rate of each strain at each dose. The last dose stops growth.
RATES = {"wild": [0.9, 0.8, 0.7, 0.5, 0.3, 0], "mutant": [0.6, 0.6, 0.55, 0.5, 0.45, 0]}
MEDIUM = 0.08
HOURS = np.arange(0, 24.1, 0.5)


def contents(letters):
    """Each well's strain and dose. The last row holds the blanks."""
    wells = {}
    for letter in letters:
        for column in range(12):
            strain = "blank" if letter == letters[-1] else list(RATES)[column // 6]
            wells[f"{letter}{column + 1}"] = (strain, DOSES[column % 6])
    return wells


def export(letters="ABCDEFGH"):
    noise = np.random.default_rng(1)
    rows = [["Well positions", "Raw data"], ["", *(f"{3600 * hour:.0f}s" for hour in HOURS)]]
    for well, (strain, dose) in contents(letters).items():
        cells = np.zeros_like(HOURS)
        if strain != "blank":
            rate = RATES[strain][DOSES.index(dose)] * noise.normal(1, 0.02)
            cells = 0.02 * np.exp(4 * np.exp(-np.exp(rate * np.e / 4 * (3 - HOURS) + 1))) if rate else cells + 0.02
        rows.append([well, *np.round(MEDIUM + cells + noise.normal(0, 0.0004, len(HOURS)), 4).tolist()])
    return text(rows).encode("utf-16")


def plate_map(letters="ABCDEFGH"):
    return text([["Well", "strain", "dose"], *([well, *held] for well, held in contents(letters).items())]).encode()


def paths(letters="ABH"):
    return dw.read_paths(export(letters), plate_map=plate_map(letters), blank="blank", nonpositive="censor")
