"""The data of the case studies: where each file is published, and how it is fetched, checked and cached."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .._errors import InputError, choice
from . import case_files
from .grid import Grid
from .origin import Origin
from .paths import SamplePaths, from_grid

_FOLDER_VARIABLE = "DIFFWIDGETS_DATA"
_TIMEOUT_SECONDS = 20.0
_USE_A_FOLDER = f"name its folder in the environment variable {_FOLDER_VARIABLE}"


class DataUnavailable(InputError):
    """A case study's data could be neither found nor downloaded."""


class _Case(NamedTuple):
    """``sha256`` is None for a publisher that keeps only its latest version. Otherwise the address names a commit."""

    file: str
    publisher: str
    sha256: str | None
    credit: str
    prepare: Callable[[Path], Grid]

    @property
    def address(self) -> str:
        return self.publisher + self.file


_CASES = {
    "covid_europe": _Case(
        "key-countries-pivoted.csv",
        "https://raw.githubusercontent.com/datasets/covid-19/daefa2fe355b1900e0f3b2e206512d54432cab92/data/",
        "1de7a980b738d0b6d5822a533a8c8a99235fcf66168a63d33401c809c89636ff",
        "Johns Hopkins CSSE, packaged by DataHub (PDDL)",
        case_files.europe,
    ),
    "covid_spain": _Case(
        "casos_diag_ccaadecl.csv",
        "https://cnecovid.isciii.es/covid19/resources/",
        None,
        "Centro Nacional de Epidemiología, ISCIII",
        case_files.spain_cases,
    ),
    "covid_spain_deaths": _Case(
        "spain_ccaa_covid19_2020_cumulative_wide_deaths.csv",
        "https://raw.githubusercontent.com/IdaTateo/Covid-19/8a8ef28c9bc9913405a39b6843f376c9a14f67b7/",
        "373084973f603735ae3b795b84c660787d6b10b5402ccad02a0324f09ecd015e",
        "Datadista, accumulated in the repository IdaTateo/Covid-19 (MIT)",
        case_files.spain_deaths,
    ),
    "oil_france": _Case(
        "oil-production-by-country.csv",
        "https://ourworldindata.org/grapher/",
        None,
        "Our World in Data",
        case_files.oil,
    ),
}
CASE_NAMES = tuple(_CASES)


def case_study(name: str) -> SamplePaths:
    """The data of a case study: "covid_europe", "covid_spain", "covid_spain_deaths" or "oil_france".

    The raw file is downloaded from its publisher on first use, checked, and cached. If the environment variable
    ``DIFFWIDGETS_DATA`` names a folder, the file is taken from there and nothing is downloaded.

    The European cases and the Spanish deaths are pinned to a commit and a checksum. A download that differs is
    refused; a file of your own that differs is read, and the paths' ``notes`` say so. The other two publishers keep
    only their latest version, which may differ from the papers' data.

    Raises:
        DataUnavailable: An `InputError` that says why the data cannot be had, and how to supply it.
    """
    case = _CASES[choice("The case study", name, _CASES)]
    folder = os.environ.get(_FOLDER_VARIABLE)
    try:
        grid = _from_folder(case, Path(folder).expanduser()) if folder else _from_cache(case)
        return from_grid(grid, case.credit, origin=Origin("case_study", name))
    except InputError as error:
        raise DataUnavailable(f"The data for {name} could not be loaded. {error}") from error


def case_file(name: str) -> Path:
    """The raw file from which `case_study` reads, fetched if need be, for a site that must carry it."""
    case_study(name)
    if folder := os.environ.get(_FOLDER_VARIABLE):
        return Path(folder).expanduser() / _CASES[name].file
    return _cached_file(_CASES[name])


def _cached_file(case: _Case) -> Path:
    import pooch

    return Path(pooch.os_cache("diffwidgets")) / case.file


def _from_folder(case: _Case, folder: Path) -> Grid:
    file = folder / case.file
    if not file.is_file():
        raise InputError(
            f"{folder}, the folder in {_FOLDER_VARIABLE}, has no {case.file}. Fetch {case.address} and save it there, "
            f"or unset {_FOLDER_VARIABLE} to have it downloaded."
        )
    try:
        return _read(case, file)
    except (InputError, OSError) as error:
        raise InputError(
            f"{file}, in the folder in {_FOLDER_VARIABLE}, cannot be used: {_sentence(error)} Mend that file, or "
            f"replace it with {case.address}"
        ) from error


def _from_cache(case: _Case) -> Grid:
    file = _cached_file(case)
    try:
        cached = _read(case, file)
    except (InputError, OSError):  # Not fetched yet, or damaged since.
        return _download(case, file)
    if not _change(case, file):
        return cached
    try:
        return _download(case, file)
    except InputError:
        return cached  # Another version, with a note that says so, serves better than none.


def _download(case: _Case, file: Path) -> Grid:
    """Fetch the publisher's file. It takes the place of ``file`` only once it has passed every check."""
    import pooch

    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:
            fresh = Path(folder, case.file)
            pooch.HTTPDownloader(progressbar=True, timeout=_TIMEOUT_SECONDS)(case.address, str(fresh), None)
            grid = _checked_download(case, fresh)
            fresh.replace(file)
    except OSError as error:  # The errors of requests are OSErrors.
        raise InputError(
            f"{_cause(error)} Fetch {case.address} by other means, and save it as {file}. Or keep it elsewhere, and "
            f"{_USE_A_FOLDER}."
        ) from error
    return grid


def _cause(error: OSError) -> str:
    """Why a download failed, without the pools and retries of the library's own message."""
    import requests

    if isinstance(error, requests.Timeout):
        return f"The download timed out: the publisher was silent for {_TIMEOUT_SECONDS:g} seconds."
    if isinstance(error, requests.exceptions.SSLError):
        return "The publisher's certificate could not be verified."
    if isinstance(error, requests.ConnectionError):
        return "The publisher could not be reached, so there may be no network."
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"The publisher answered {error.response.status_code} ({error.response.reason})."
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "The download was cut short."
    return f"The download failed: {_sentence(error)}"


def _checked_download(case: _Case, file: Path) -> Grid:
    if change := _change(case, file):
        raise InputError(
            f"The download of {case.address} is not the pinned version: {change}. It was changed or cut short on the "
            f"way, and is not kept. Try again. To use such a file all the same, save it and {_USE_A_FOLDER}."
        )
    try:
        return case.prepare(file)
    except InputError as error:
        raise InputError(
            f"{case.address} was downloaded, but cannot be used: {_sentence(error)} If it is the same when you try "
            f"again, the publisher has changed it. Then save a copy, mend that fault in it, and {_USE_A_FOLDER}."
        ) from error


def _read(case: _Case, file: Path) -> Grid:
    """A file that is already here, with a note if it is not the pinned version."""
    grid = case.prepare(file)
    if change := _change(case, file):
        note = f"This {case.file} is not the pinned version, so the figures may differ from the manual's: {change}."
        return grid.noting(note)
    return grid


def _change(case: _Case, file: Path) -> str:
    """How the checksum of ``file`` differs from the pinned one; empty if it does not."""
    if case.sha256 is None:
        return ""
    # Git on Windows changes the line endings, which changes no data.
    found = hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    return "" if found == case.sha256 else f"its SHA-256 checksum is {found}, where {case.sha256} was expected"


def _sentence(error: Exception) -> str:
    return f"{str(error).rstrip('.')}."
