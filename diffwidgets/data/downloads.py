"""The data of the three case studies, fetched from its publishers and prepared as in the papers."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError, choice
from .grid import Grid
from .origin import Origin
from .paths import SamplePaths, from_grid
from .preparing import apply
from .reading.read import read_grid

_FOLDER_VARIABLE = "DIFFWIDGETS_DATA"
_TIMEOUT_SECONDS = 20.0
# The windows and the thinning are those of the papers.
_EUROPE_STARTS = {"France": "2020-03-30", "Italy": "2020-03-24", "Spain": "2020-03-21", "United_Kingdom": "2020-04-05"}
_EUROPE_DAYS = 251
_SPAIN_LEAST_CASES = 10
_SPAIN_EVERY = 4
_OIL_FIRST_YEAR = 1958.0
_OIL_LAST_YEAR = 2016.0


class DataUnavailable(InputError):
    """A case study's data could be neither found nor downloaded."""


def _complete(grid: Grid, times: pd.Index) -> Grid:
    """Refuse a series that lacks some of ``times``, as a file that was cut short does."""
    known = ~np.isnan(grid.values).any(axis=1)
    lacking = times.difference(pd.Index(grid.times[known]))
    if len(lacking):
        raise InputError(f"It lacks values for {grid.time_label} {lacking[0]}.")
    return grid


def _europe(file: Path) -> Grid:
    raw = read_grid(file, {"time": "Date", "value": list(_EUROPE_STARTS), "layout": "wide"})[0]
    columns = []
    for country, start in _EUROPE_STARTS.items():
        days = pd.date_range(start, periods=_EUROPE_DAYS)
        window = apply(raw, {"select": [country], "start": start, "end": str(days[-1].date())})
        columns.append(apply(_complete(window, days), {"divide_by": "last"}).values)
    starts = ", ".join(f"{country} on {start}" for country, start in _EUROPE_STARTS.items())
    note = f"Day 0 is {starts}. Each country is divided by its count on day {_EUROPE_DAYS - 1}."
    times = np.arange(float(_EUROPE_DAYS))
    return Grid(times, np.hstack(columns), raw.names, "day", "share of cases by the last day", notes=(note,))


def _spain(file: Path) -> Grid:
    start = "2020-03-08"
    end = "2020-12-21"
    raw = read_grid(file, {"time": "fecha", "value": "num_casos", "path": "ccaa_iso"})[0]
    totals = apply(_complete(raw, pd.date_range(start, end)), {"accumulate": True, "start": start, "end": end})
    regions = [name for name, first in zip(totals.names, totals.values[0], strict=True) if first >= _SPAIN_LEAST_CASES]
    grid = apply(totals, {"select": regions, "every": _SPAIN_EVERY, "divide_by": "first"})
    note = (
        f"Cumulative cases on every fourth day, in the regions with at least {_SPAIN_LEAST_CASES} on {start}, divided "
        "by that count."
    )
    return replace(grid, time_label="date", value_label="cases, relative to the first day", labels={}, notes=(note,))


def _oil(file: Path) -> Grid:
    # The publisher has spelt this heading in several ways.
    with file.open(encoding="utf-8-sig", errors="replace") as lines:
        headings = lines.readline().strip().split(",")
    value = next((h for h in headings if h.lower().startswith("oil") and "twh" in h.lower()), "Oil production (TWh)")
    raw = read_grid(file, {"time": "Year", "value": value, "path": "Entity"})[0]
    france = _complete(apply(raw, {"select": ["France"]}), pd.Index(np.arange(_OIL_FIRST_YEAR, _OIL_LAST_YEAR + 1)))
    grid = apply(france, {"accumulate": True, "start": _OIL_FIRST_YEAR, "end": _OIL_LAST_YEAR})
    kept = f"{_OIL_FIRST_YEAR:g} to {_OIL_LAST_YEAR:g}"
    note = f"Yearly production, accumulated from the start of the series and kept from {kept}."
    return replace(grid, time_label="year", value_label="cumulative oil production (TWh)", labels={}, notes=(note,))


class _Case(NamedTuple):
    file: str
    publisher: str
    credit: str
    prepare: Callable[[Path], Grid]


_CASES = {
    "covid_europe": _Case(
        "key-countries-pivoted.csv",
        "https://raw.githubusercontent.com/datasets/covid-19/main/data/",
        "Johns Hopkins CSSE, packaged by DataHub (PDDL)",
        _europe,
    ),
    "covid_spain": _Case(
        "casos_diag_ccaadecl.csv",
        "https://cnecovid.isciii.es/covid19/resources/",
        "Centro Nacional de Epidemiología, ISCIII",
        _spain,
    ),
    "oil_france": _Case(
        "oil-production-by-country.csv", "https://ourworldindata.org/grapher/", "Our World in Data", _oil
    ),
}


def case_study(name: str) -> SamplePaths:
    """The data of a case study: "covid_europe", "covid_spain" or "oil_france".

    The raw file is downloaded from its publisher on first use, checked, and cached. If the environment variable
    ``DIFFWIDGETS_DATA`` names a folder, the file is taken from there and nothing is downloaded. Publishers revise
    their series, so a fresh download may differ from the papers' data.

    Raises:
        DataUnavailable: An `InputError` that says why the data cannot be had, and how to supply it.
    """
    case = _CASES[choice("The case study", name, _CASES)]
    folder = os.environ.get(_FOLDER_VARIABLE)
    try:
        grid = case.prepare(Path(folder).expanduser() / case.file) if folder else _fetch(case)
        return from_grid(grid, case.credit, origin=Origin("case_study", name))
    except (InputError, OSError) as error:  # The errors of requests are OSErrors.
        attempt = f"read from {folder}, the folder in {_FOLDER_VARIABLE}" if folder else "downloaded"
        raise DataUnavailable(
            f"The data for {name} could not be {attempt}: {str(error).rstrip('.')}. Save {case.publisher}{case.file} "
            f"in a folder, and name that folder in the environment variable {_FOLDER_VARIABLE}."
        ) from error


def _fetch(case: _Case) -> Grid:
    import pooch

    def download(url: str, temporary: str, store: Any) -> None:
        pooch.HTTPDownloader(progressbar=True, timeout=_TIMEOUT_SECONDS)(url, temporary, store)
        case.prepare(Path(temporary))  # pooch caches the file only if this passes.

    cache = pooch.create(pooch.os_cache("diffwidgets"), case.publisher, registry={case.file: None})
    cached = cache.abspath / case.file
    if cached.exists():
        try:
            return case.prepare(cached)
        except InputError:
            cached.unlink()  # Damaged since it was checked, so fetch it again.
    return case.prepare(Path(cache.fetch(case.file, downloader=download)))
