"""A shared server of the tests' own, on loopback."""

from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
import websocket

from diffwidgets.apps.serving import sharing
from diffwidgets.cli import main
from tests.apps.serving.visitors import Visitor, shared_server

SECRET = "not for visitors"
PAGE = "voila/render/page.ipynb"
CODE = f"""
import os, ipywidgets as w  # {SECRET}
slider, double = w.IntSlider(description="x"), w.Label("query:" + os.environ["QUERY_STRING"])
slider.observe(lambda change: setattr(double, "value", str(2 * change.new)), "value")
w.HBox([slider, double, w.Image(value=b"bytes, which travel in a binary message")])
"""
PLACES = 3


def write(file, code):
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), file)


def label(visitor):
    return next(state["value"] for state in visitor.widgets().values() if state["_model_name"] == "LabelModel")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teacher") / "course"
    (folder / ".hidden").mkdir(parents=True)
    write(folder / "page.ipynb", CODE)
    write(folder / "broken.ipynb", f"1 / 0  # {SECRET}")
    for name in ("../outside.ipynb", ".hidden/page.ipynb"):
        write(folder / name, f"print({SECRET!r})")
    for name in ("marks.csv", "marks.png", "../outside.png"):
        (folder / name).write_text(SECRET)
    return folder


@pytest.fixture(scope="module")
def link(folder):
    with shared_server(folder, "--max-kernels", PLACES) as (_, link):
        yield link


@pytest.fixture
def visitor(link):
    with Visitor(link) as visitor:
        assert visitor.open(PAGE).ok
        visitor.connect()
        yield visitor
        visitor.leave()


def test_a_visitor_with_the_link_uses_the_page_and_its_notebook_never_sees_the_token(link):
    with Visitor(link) as visitor:
        page = visitor.open(f"{PAGE}?a=1&{visitor.link.partition('?')[2]}&b=2")
        assert SECRET not in page.text
        visitor.connect()
        assert label(visitor) == "query:a=1&b=2"
        visitor.move(next(name for name, state in visitor.widgets().items() if state.get("description") == "x"), 21)
        assert label(visitor) == "42"
        visitor.leave()


def test_binary_messages_reach_a_visitor_who_speaks_the_older_protocol(visitor):
    assert visitor.socket.getsubprotocol() is None
    assert "ImageModel" in [state["_model_name"] for state in visitor.widgets().values()]


@pytest.mark.parametrize("query", ["", "?token=", "?token=0123456789abcdef0123", "?token=é"])
def test_a_request_without_the_token_is_refused(link, visitor, query):
    allowed = ["", "voila/tree", "voila/static/voila.js", "voila/templates/diffwidgets/static/app.css"]
    allowed += ["voila/labextensions/bqplot/package.json", f"api/kernels/{visitor.kernel}"]
    assert all(visitor.request(path).ok for path in allowed)
    with Visitor(link) as stranger:
        for path in [*allowed, PAGE, "voila/files/marks.png", "login"]:
            reply = stranger.request(path + query)
            assert reply.status_code == 403 and "needs its link" in reply.text, path
        with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
            stranger.connect(visitor.kernel)


@pytest.mark.parametrize("channel", ["shell", "control"])
def test_a_request_to_execute_code_is_refused(folder, visitor, channel):
    code = "open('ran', 'w').close()"
    refused = [
        visitor.send("execute_request", {"code": code, "silent": False}, channel),
        visitor.send("complete_request", {"code": "os.", "cursor_pos": 3}, channel),
        visitor.send("inspect_request", {"code": "slider", "cursor_pos": 3, "detail_level": 1}, channel),
    ]
    said = visitor.ask("kernel_info_request", {}, channel=channel)  # A channel's messages are dealt with in order.
    assert not [message for message in said if message["parent_header"].get("msg_id") in refused]
    assert not (folder / "ran").exists()
    assert not visitor.request("api/kernels", "POST").ok
    assert not visitor.request("api/contents/mine.ipynb", "PUT", json={"type": "notebook"}).ok


def test_a_request_for_a_file_outside_the_pages_is_refused(visitor):
    routes = ["", "files/", "api/contents/", "voila/files/", "voila/render/", "voila/tree/", "voila/api/contents/"]
    files = ["marks.csv", "marks.png", "..%2Foutside.png", "..%2Foutside.ipynb", ".hidden/page.ipynb"]
    paths = [route + file for route in routes for file in files]
    for path in [*paths, "voila/files/page.ipynb", "voila/api/contents/", "voila/tree/..%2F"]:
        reply = visitor.request(path)
        assert reply.status_code in (403, 404) and SECRET not in reply.text, path


def test_a_failing_notebook_does_not_show_its_code(link):
    with Visitor(link) as visitor:
        page = visitor.open("voila/render/broken.ipynb").text
        visitor.leave()
    assert "There was an error" in page and SECRET not in page


def test_a_visitor_cannot_reach_anothers_kernel(link, visitor):
    with Visitor(link) as other:
        assert other.open(PAGE).ok
        for method, route in [("GET", "api/kernels"), ("DELETE", "api/kernels"), ("POST", "voila/api/shutdown")]:
            reply = other.request(f"{route}/{visitor.kernel}", method)
            assert reply.status_code == 403 and "another visitor" in reply.text
        assert other.request("api/kernels").status_code == 403
        with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
            other.connect(visitor.kernel)
        other.leave()
    assert label(visitor) == "query:"


def test_a_link_cannot_write_into_the_page(visitor):
    assert visitor.request(PAGE + '?theme="><b>').status_code == 400


def test_a_full_server_asks_the_next_visitor_to_wait_until_one_leaves(link):
    crowd = [Visitor(link) for _ in range(PLACES + 2)]
    with ThreadPoolExecutor(len(crowd)) as pool:
        replies = list(pool.map(lambda visitor: visitor.open(PAGE), crowd))
    turned_away = [reply for reply in replies if not reply.ok]
    assert [reply.status_code for reply in turned_away] == [503, 503]
    assert f"room for {PLACES} open pages" in turned_away[0].text and turned_away[0].headers["Refresh"]
    waiting = next(visitor for visitor in crowd if not visitor.kernel)
    for visitor in crowd:
        if visitor.kernel:
            visitor.leave()
    assert waiting.open(PAGE).ok
    waiting.leave()


def test_a_notebook_shared_by_name_is_preheated_and_links_still_carry_settings(folder):
    server = shared_server(folder / "page.ipynb", "--max-kernels", 2)
    with server as (_, link), Visitor(link) as first, Visitor(link) as second:
        assert first.open("marks.png").status_code == first.open("broken.ipynb").status_code == 403
        for visitor, query in [(first, ""), (second, "level=3")]:
            assert visitor.open(f"?{query}").ok
            visitor.connect()
            assert label(visitor) == f"query:{query}"


def test_each_server_has_a_new_token_and_a_link_for_each_network(monkeypatch):
    monkeypatch.setattr(sharing, "public_ips", lambda: ["192.0.2.1", "2001:db8::1"])  # Only written, never opened.
    first, second = sharing.Sharing(), sharing.Sharing()
    assert first.token != second.token
    assert first.links(80) == [f"http://{host}:80/?token={first.token}" for host in ("192.0.2.1", "[2001:db8::1]")]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--host", "127.0.0.1"], "Add --share"),
        (["--max-kernels", "5"], "Add --share"),
        (["--share", "--host", "127.0.0.1", "--max-kernels", "0"], "room for nobody"),
    ],
)
def test_bad_flags_are_refused(capsys, flags, message):
    assert main(["app", "--no-browser", *flags]) == 2
    assert message in capsys.readouterr().err
