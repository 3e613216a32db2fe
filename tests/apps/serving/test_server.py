import json
import os
import re
import socket
import sys
import time

import pytest
import requests

from diffwidgets import InputError
from diffwidgets.apps.serving.project import NOTEBOOKS, locate
from diffwidgets.apps.serving.server import bind
from diffwidgets.cli import main
from tests.browser import pages


def get(url, **options):
    with requests.Session() as session:
        session.trust_env = False
        return session.get(url, timeout=pages.PATIENCE, **options)


def test_a_notebook_is_found_by_name_or_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert locate(None) == NOTEBOOKS
    assert locate("explorer") == locate("explorer.ipynb") == NOTEBOOKS / "explorer.ipynb"
    (tmp_path / "explorer.ipynb").touch()
    (tmp_path / "a.csv").touch()
    assert (locate("explorer.ipynb"), locate(".")) == (tmp_path.resolve() / "explorer.ipynb", tmp_path.resolve())
    with pytest.raises(InputError, match="upload it"):
        locate("a.csv")


def test_a_port_in_use_is_refused_and_the_default_moves_on(capsys):
    (first,), (second,) = bind(None), bind(None)
    with first, second:
        host, port = first.getsockname()
        assert host == "127.0.0.1" and first.family == socket.AF_INET and second.getsockname()[1] != port
        assert main(["app", "--port", str(port), "--no-browser"]) == 2
    assert f"Port {port} is already in use" in capsys.readouterr().err


def test_a_shipped_name_makes_that_app_the_front_page(tmp_path):
    with pages.app_server("explorer", cwd=tmp_path) as url:
        assert get(url + "?a=1", allow_redirects=False).headers["Location"] == "/voila/render/explorer.ipynb?a=1"
        assert "Analysis workbench" in get(url + "voila/tree").text
        assert get(url + "voila/tree", headers={"Host": "elsewhere.invalid"}).status_code == 403
        missing = get(url + "voila/render/missing.ipynb")
        assert missing.status_code == 404 and "https://" not in missing.text


def test_a_users_notebook_runs_alone_on_this_interpreter_and_is_culled_when_abandoned(tmp_path):
    other = tmp_path / "jupyter" / "kernels" / "python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "Other", "language": "python"}))
    name = pages.write_notebook(tmp_path, "import os, sys; print(sys.executable + os.environ['QUERY_STRING'])")
    beside = pages.write_notebook(tmp_path, "print(1)")
    code = f"from diffwidgets.apps.serving.server import serve; serve('{name}.ipynb', 0, False, closed_seconds=15)"
    env = os.environ | {"JUPYTER_PATH": str(tmp_path / "jupyter")}
    with pages.running([sys.executable, "-c", code], cwd=tmp_path, env=env) as (server, url):
        page = get(url + "?level=15").text
        assert f"{sys.executable}level=15\n" in page and "All apps" not in page
        assert not re.search(r'(src|href)="https?:|import .*https?:', page) and 'name="viewport"' in page
        assert get(f"{url}voila/render/{beside}.ipynb").status_code == 403
        kernel = f"{url}api/kernels/" + re.search(r'"kernelId": "([\w-]+)"', page)[1]
        assert get(kernel).status_code == 200
        deadline = time.monotonic() + pages.PATIENCE
        while get(kernel).status_code != 404:
            assert time.monotonic() < deadline
            time.sleep(0.5)
    assert server.returncode == 0
