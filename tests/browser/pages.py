"""Real pages in a real browser, as plain context managers for tests, benchmarks and scripts.

    with chromium() as browser, app_server() as url, app_page(browser, url, "explorer") as page:
        page.wait_for_selector(".bqplot")
        page.screenshot(path="explorer.png")

    with chromium() as browser, scratch_server() as site, code_page(browser, site, "import ...") as page: ...
    with chromium() as browser, lab_server() as site, lab_page(browser, site, "import ...", dark=True) as page: ...

A page is given once its cells have run and its widgets have begun to appear. Leaving it shuts its kernel down and
raises AssertionError if anything went wrong on it; `problems(page)` lists those so far, and a test that expects one
removes it from that list.
"""

import contextlib
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import nbformat
from playwright.sync_api import Error, sync_playwright

from diffwidgets.apps.serving.project import NOTEBOOKS

DESKTOP, PHONE = (1366, 768), (390, 844)
PATIENCE = 120  # seconds; generous, because a busy machine is not a failure
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
LAB_FLAGS = [
    *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
    *("--LabApp.extension_manager=readonly", "--LabApp.news_url=None"),
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
OUTSIDE = re.compile(r"^(?:http|ws)s?://(?!(?:127\.0\.0\.1|localhost)(?::\d+)?/)")
#: The extra `publish` installs this extension for JupyterLite. JupyterLab loads it even if disabled, and logs an error.
LITE_IN_LAB = "/lab/extensions/@jupyterlite/pyodide-kernel-extension/"
ERROR_OUTPUT = (
    "[data-mime-type='application/vnd.jupyter.stderr'], [data-mime-type='application/vnd.jupyter.error'], "
    ".jupyter-widgets-error-widget, .jupyter-widgets.widget-error"
)


@dataclass
class Site:
    """A running server, and the folder that it serves."""

    url: str
    folder: Path
    token: str = ""


@contextlib.contextmanager
def chromium():
    """The headless Chromium on PATH."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextlib.contextmanager
def running(command, ready=r"http://127\.0\.0\.1:[1-9]\d*/", patience=PATIENCE, **options):
    """Run a server until the block ends. Gives its process, and the first text in its output that matches `ready`."""
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w") as log:
        process = subprocess.Popen([str(word) for word in command], stdout=log, stderr=log, **options)
        try:
            deadline = time.monotonic() + patience
            while not (found := re.search(ready, output := Path(log.name).read_text(errors="replace"))):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{output}")
                time.sleep(0.1)
            yield process, found.group()
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


@contextlib.contextmanager
def app_server(*arguments, **options):
    """`diffwidgets app`, on a free port. Gives its address. Options, such as `env` and `cwd`, go to Popen."""
    command = [sys.executable, "-m", "diffwidgets", "app", *arguments, "--port", "0", "--no-browser"]
    with running(command, **options) as (_, url):
        yield url


@contextlib.contextmanager
def scratch_server():
    """`diffwidgets app` on an empty folder, for `code_page`."""
    with tempfile.TemporaryDirectory() as folder, app_server(folder) as url:
        yield Site(url, Path(folder))


@contextlib.contextmanager
def lab_server():
    """JupyterLab on an empty folder, with none of the user's settings and no look-ups of news or extensions."""
    with tempfile.TemporaryDirectory() as home:
        folder, token = Path(home, "work"), secrets.token_hex(16)
        folder.mkdir()
        private = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
        env = {name: str(Path(home, name)) for name in private}
        env |= {"JUPYTERLAB_SETTINGS_DIR": str(Path(home, "settings")), "JUPYTER_TOKEN": token}
        command = [sys.executable, "-m", "jupyterlab", *LAB_FLAGS]
        with running(command, cwd=folder, env=os.environ | env) as (_, url):
            yield Site(url, folder, token)


def problems(page):
    """The live list of what has gone wrong on a page."""
    return page._problems


@contextlib.contextmanager
def watched_page(browser, size=DESKTOP, **options):
    """A blank page of a new visitor, that can reach only loopback and must end with no problem."""
    context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
    context.set_default_timeout(PATIENCE * 500)
    context.set_default_navigation_timeout(PATIENCE * 2000)
    page = context.new_page()
    found = page._problems = []
    kernels = set()

    def block(route):
        found.append(f"request to another host: {route.request.url}")
        route.abort()

    def on_console(message):
        if message.type == "error" and LITE_IN_LAB not in message.text:
            found.append(f"console error: {message.text} ({message.location.get('url')})")

    def on_socket(socket):
        if OUTSIDE.match(socket.url):
            found.append(f"request to another host: {socket.url}")
        elif match := re.match(r"ws(.*/api/kernels/[\w-]+)/channels", socket.url):
            kernels.add(f"http{match[1]}")

    context.route(OUTSIDE, block)
    page.on("console", on_console)
    page.on("pageerror", lambda error: found.append(f"page error: {error.stack or error}"))
    page.on("websocket", on_socket)
    try:
        yield page
        if not page.is_closed():
            found += [f"error output: {text}" for text in page.locator(ERROR_OUTPUT).all_text_contents()]
        seen = list(dict.fromkeys(found))
    except BaseException as error:
        error.add_note(f"Problems on the page: {found}")
        raise
    finally:
        with contextlib.suppress(Error):
            page.close()
            xsrf = {"X-XSRFToken": next((c["value"] for c in context.cookies() if c["name"] == "_xsrf"), "")}
            for kernel in kernels:
                context.request.delete(kernel, headers=xsrf)
        context.close()
    assert not seen, "\n".join(seen)


def wait_for_app(page):
    """Wait until Voilà has shown its cells, and has put something in place of each output."""
    page.wait_for_selector("#rendered_cells", state="visible", timeout=PATIENCE * 1000)
    page.wait_for_function(
        """() => [...document.querySelectorAll("script[type='application/vnd.voila.cell-output+json']")].every(
            (script) => script.parentElement.querySelector(
                script.text.includes("widget-view+json") ? ".jupyter-widgets" : ":scope > :not(script)"))""",
        timeout=PATIENCE * 1000,
    )


@contextlib.contextmanager
def app_page(browser, url, name, query="", size=DESKTOP, **options):
    """The notebook `name` (no suffix) of the Voilà server at `url`."""
    with watched_page(browser, size, **options) as page:
        reply = page.goto(f"{url}voila/render/{quote(name)}.ipynb" + (f"?{query.lstrip('?')}" if query else ""))
        assert reply.ok, f"{reply.url} gave {reply.status}"
        wait_for_app(page)
        yield page


def write_notebook(folder, source):
    """Put code, a notebook's path or a shipped notebook's name in `folder` as a new notebook. Returns its name."""
    if isinstance(source, str) and re.fullmatch(r"\w+(\.ipynb)?", source):
        source = NOTEBOOKS / f"{source.removesuffix('.ipynb')}.ipynb"
    if isinstance(source, Path):
        notebook = nbformat.read(source, as_version=4)
    else:
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    name = f"page_{uuid.uuid4().hex[:8]}"
    nbformat.write(notebook, folder / f"{name}.ipynb")
    return name


def code_page(browser, site, source, query="", size=DESKTOP, **options):
    """A one-cell notebook under Voilà, on a `scratch_server`."""
    return app_page(browser, site.url, write_notebook(site.folder, source), query, size, **options)


@contextlib.contextmanager
def lab_page(browser, site, source, dark=False, size=DESKTOP, **options):
    """Code, a notebook's path or a shipped notebook's name, run on a `lab_server`."""
    settings = {
        "apputils-extension/themes": {"theme": "JupyterLab Dark" if dark else "JupyterLab Light"},
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "notebook-extension/tracker": {"windowingMode": "none"},  # draw the cells that are out of sight too
    }
    for plugin, values in settings.items():
        file = site.folder.parent / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    name = write_notebook(site.folder, source)
    with watched_page(browser, size, **options) as page:
        page.goto(f"{site.url}lab/workspaces/{name}/tree/{name}.ipynb?token={site.token}")
        run_in_lab(page)
        yield page


def run_in_lab(page):
    """Run every cell of the notebook that JupyterLab is opening."""
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'",
        timeout=PATIENCE * 1000,
    )
    page.wait_for_selector("#jupyterlab-splash", state="detached")
    page.evaluate("jupyterapp.shell.collapseLeft(), jupyterapp.commands.execute('notebook:run-all-cells')")
