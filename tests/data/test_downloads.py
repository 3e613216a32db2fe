import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pooch
import pytest
from numpy.testing import assert_array_equal

from diffwidgets.data import DataUnavailable, case_study, downloads, read_paths

OIL = "Entity,Code,Year,Oil production (TWh)\n" + "".join(f"France,FRA,{year},2\n" for year in range(1950, 2020))


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        if server.fault == "stall":
            server.released.wait(10)
            return
        body = OIL.replace("Year", "Period").encode() if server.fault == "columns" else OIL.encode()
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


def test_downloads_once(publisher, tmp_path, capsys):
    for _ in range(2):
        assert_array_equal(case_study("oil_france").values.ravel(), 18 + 2 * np.arange(59))
    assert publisher.requests == 1
    assert "100%" in capsys.readouterr().err
    (tmp_path / "cache" / "oil-production-by-country.csv").write_text("damaged")
    assert case_study("oil_france").times[-1] == 2016
    assert publisher.requests == 2


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("failure", "503"),
        ("truncated", "IncompleteRead|lacks values"),
        ("truncated, with no length", "lacks values|missing|no name"),
        ("columns", "'Year'"),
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


def test_a_folder_replaces_the_download(publisher, tmp_path, monkeypatch):
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(tmp_path))
    (tmp_path / "oil-production-by-country.csv").write_text(OIL.replace("Oil production (TWh)", "oil_production__twh"))
    assert case_study("oil_france").values[0, 0] == 18
    with pytest.raises(DataUnavailable, match="casos_diag_ccaadecl"):
        case_study("covid_spain")
    assert publisher.requests == 0


@pytest.mark.parametrize("name", ["covid_europe", "covid_spain", "oil_france"])
def test_gives_the_prepared_tables_to_their_ten_digits(shared, monkeypatch, name):
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(shared / "data"))
    paths = case_study(name)
    expected = read_paths(shared / "data" / f"{name.removeprefix('covid_').removesuffix('_france')}.csv")
    assert (paths.names, list(paths.times)) == (expected.names, list(expected.times))
    assert [float(f"{value:.10g}") for value in paths.values.flat] == list(expected.values.flat)
