import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pooch
import pytest
from numpy.testing import assert_array_equal

from diffwidgets.data import DataUnavailable, case_study, downloads, read_paths

OIL_FILE = "oil-production-by-country.csv"
OLD_HEADING = "Entity,Code,Year,Oil production (TWh)"
OIL = f"{OLD_HEADING}\n" + "".join(f"France,FRA,{year},12\n" for year in range(1950, 2020))
DEATHS_FILE = "spain_ccaa_covid19_2020_cumulative_wide_deaths.csv"
DAYS = pd.date_range("2020-03-01", "2020-12-31")
DEATHS = "date,Madrid,Ceuta\n" + "".join(f"{day:%Y-%m-%d},{100 + i},1\n" for i, day in enumerate(DAYS))
CHANGED_DEATHS = DEATHS.replace("2020-12-21,395", "2020-12-21,396")


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        if server.fault == "stall":
            server.released.wait(10)
            return
        body = server.files[self.path.lstrip("/")].encode()
        self.send_response(503 if server.fault == "failure" else 200)
        if server.fault != "truncated, with no length":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if server.fault.startswith("truncated") else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def publisher(monkeypatch, tmp_path):
    """Every case's address is a server on loopback, and the cache is a fresh folder."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Publisher)
    server.requests, server.fault, server.released = 0, "", threading.Event()
    server.files = {OIL_FILE: OIL, DEATHS_FILE: DEATHS}
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}/"
    monkeypatch.setattr(
        downloads, "_CASES", {key: case._replace(publisher=address) for key, case in downloads._CASES.items()}
    )
    monkeypatch.setattr(pooch, "os_cache", lambda project: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("DIFFWIDGETS_DATA", raising=False)
    yield server
    server.released.set()
    server.shutdown()
    server.server_close()


@pytest.fixture
def pinned(publisher):
    """The deaths are pinned to this module's table. Gives its checksum."""
    checksum = hashlib.sha256(DEATHS.encode()).hexdigest()
    downloads._CASES["covid_spain_deaths"] = downloads._CASES["covid_spain_deaths"]._replace(sha256=checksum)
    return checksum


def refusal(name):
    with pytest.raises(DataUnavailable) as caught:
        case_study(name)
    return str(caught.value)


def test_downloads_once(publisher, tmp_path, capsys):
    for _ in range(2):
        assert_array_equal(case_study("oil_france").values.ravel(), 108 + 12 * np.arange(59))
    assert publisher.requests == 1
    assert "100%" in capsys.readouterr().err
    (tmp_path / "cache" / OIL_FILE).write_text("damaged")
    assert case_study("oil_france").times[-1] == 2016
    assert publisher.requests == 2


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("failure", "answered 503"),
        ("truncated", "cut short|lacks values"),
        ("truncated, with no length", "lacks values|missing|no name"),
        ("stall", "timed out"),
    ],
)
def test_a_bad_download_is_not_cached(publisher, tmp_path, monkeypatch, fault, cause):
    publisher.fault = fault
    with monkeypatch.context() as patch, pytest.raises(DataUnavailable, match=cause) as caught:
        patch.setattr(downloads, "_TIMEOUT_SECONDS", 0.2 if fault == "stall" else 20)
        case_study("oil_france")
    assert "DIFFWIDGETS_DATA" in str(caught.value)
    assert list((tmp_path / "cache").iterdir()) == []
    publisher.fault = ""
    assert case_study("oil_france").names == ("France",)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Entity,Code,Year,Oil", "France,FRA,{},12"),
        ("entity,code,year,oil_production__twh", "France,FRA,{},12"),
        ("\ufeffProduction,Period,ISO,Land", "12,{},FRA,France"),
        ('Entity,Year,Gas,"Oil, TWh",Oil (annotations)', "France,{},5,12,revised"),
    ],
)
def test_columns_are_found_by_their_role(publisher, heading, row):
    publisher.files[OIL_FILE] = "\n".join([heading, *map(row.format, range(1950, 2020))])
    paths = case_study("oil_france")
    assert_array_equal(paths.values.ravel(), 108 + 12 * np.arange(59))
    assert len(paths.notes) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not a table"),
        ("<html>\n<p>Please sign in</p>\n</html>", "holds years"),
        (OIL.replace("France", "Spain"), "names 'France'"),
        (OIL.replace(OLD_HEADING, "Entity,Oil exports,Year,Oil imports").replace("FRA", "3"), "plainly the one"),
    ],
)
def test_a_file_of_another_form_is_to_be_mended_and_not_just_saved(publisher, content, cause):
    publisher.files[OIL_FILE] = content
    message = refusal("oil_france")
    assert cause in message and "mend that fault" in message


def test_another_unit_is_noted(publisher):
    publisher.files[OIL_FILE] = OIL.replace(",12\n", ",12000\n")
    assert "changed the unit" in case_study("oil_france").notes[-1]


def test_with_no_network_the_advice_works(publisher, tmp_path):
    publisher.shutdown()
    publisher.server_close()
    message = refusal("oil_france")
    place = tmp_path / "cache" / OIL_FILE
    assert "no network" in message
    assert (
        f"Fetch http://127.0.0.1:{publisher.server_port}/{OIL_FILE} by other means, and save it as {place}" in message
    )
    place.write_text(OIL)
    assert case_study("oil_france").values[0, 0] == 108


def test_a_changed_checksum_is_refused_and_the_advice_works(publisher, pinned, tmp_path, monkeypatch):
    publisher.files[DEATHS_FILE] = CHANGED_DEATHS
    message = refusal("covid_spain_deaths")
    assert f"checksum is {hashlib.sha256(CHANGED_DEATHS.encode()).hexdigest()}, where {pinned} was expected" in message
    assert list((tmp_path / "cache").iterdir()) == []
    (tmp_path / DEATHS_FILE).write_text(CHANGED_DEATHS)
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(tmp_path))
    paths = case_study("covid_spain_deaths")
    assert paths.values[-1, 0] == 396 / 123
    assert "not the pinned version" in paths.notes[-1]


def test_line_endings_are_no_change(publisher, pinned):
    publisher.files[DEATHS_FILE] = DEATHS.replace("\n", "\r\n")
    assert case_study("covid_spain_deaths").names == ("Madrid",)


def test_another_version_in_the_cache_serves_until_the_pinned_one_can_be_had(publisher, pinned, tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / DEATHS_FILE).write_text(CHANGED_DEATHS)
    publisher.fault = "failure"
    assert "not the pinned version" in case_study("covid_spain_deaths").notes[-1]
    publisher.fault = ""
    for _ in range(2):
        assert case_study("covid_spain_deaths").values[-1, 0] == 395 / 123
    assert publisher.requests == 2


def test_a_folder_replaces_the_download(publisher, tmp_path, monkeypatch):
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(tmp_path))
    (tmp_path / OIL_FILE).write_text(OIL)
    assert case_study("oil_france").values[0, 0] == 108
    assert "has no casos_diag_ccaadecl.csv. Fetch http" in refusal("covid_spain")
    (tmp_path / OIL_FILE).write_text("damaged")
    assert "Mend that file" in refusal("oil_france")
    assert publisher.requests == 0


@pytest.mark.parametrize(
    ("name", "prepared", "renamed"),
    [
        ("covid_europe", "europe.csv", {}),
        ("covid_spain", "spain.csv", {}),
        ("covid_spain", "spain.csv", {"ccaa_iso": "region", "fecha": "dia", "num_casos": "casos"}),
        ("oil_france", "oil.csv", {}),
        ("oil_france", "oil.csv", {"Oil production (TWh)": "Oil"}),
    ],
)
def test_the_published_files_give_the_prepared_tables_to_their_ten_digits(publisher, shared, name, prepared, renamed):
    file = downloads._CASES[name].file
    publisher.files[file] = (shared / "data" / file).read_text(encoding="utf-8")
    for old, new in renamed.items():
        publisher.files[file] = publisher.files[file].replace(old, new)
    paths = case_study(name)
    expected = read_paths(shared / "data" / prepared)
    assert (paths.names, list(paths.times), len(paths.notes)) == (expected.names, list(expected.times), 1)
    assert [float(f"{value:.10g}") for value in paths.values.flat] == list(expected.values.flat)


def test_the_published_deaths_pass_their_checksum_and_start_on_24_march(publisher, shared):
    publisher.files[DEATHS_FILE] = (shared / "data" / DEATHS_FILE).read_text(encoding="utf-8")
    table = case_study("covid_spain_deaths").to_frame()
    assert list(table.index) == list(pd.date_range("2020-03-24", "2020-12-21", freq="4D"))
    raw = pd.read_csv(shared / "data" / DEATHS_FILE, index_col=0, parse_dates=True).loc[table.index]
    raw = raw.drop(columns=["Ceuta", "Melilla", "Murcia", "No consta"])
    assert list(table) == list(raw)
    assert_array_equal(table, raw / raw.iloc[0])
