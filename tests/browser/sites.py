"""Static sites, built by the command and served as plain files under a path prefix."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
from dataclasses import dataclass, field
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tests.browser import pages

#: A folder that holds Pyodide; scripts/fetch_runtime.py makes one.
RUNTIME = os.environ.get("DIFFWIDGETS_RUNTIME")
PREFIX = "teacher/course"
PATIENCE = 3 * pages.PATIENCE


@dataclass
class StaticSite:
    """A site's address and folder, and the path and size of each file that has been sent."""

    url: str
    folder: Path
    sent: list = field(default_factory=list)


class Files(SimpleHTTPRequestHandler):
    """The plainest of web servers: it compresses nothing, and sets no header that a site could depend on."""

    def copyfile(self, source, target):
        self.server.sent.append((self.path, os.fstat(source.fileno()).st_size))
        with contextlib.suppress(ConnectionError):
            super().copyfile(source, target)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def published(*project):
    """`diffwidgets publish` with the runtime, served on loopback."""
    with tempfile.TemporaryDirectory() as root:
        folder = Path(root, PREFIX)
        command = [sys.executable, "-m", "diffwidgets", "publish", *project, "-o", folder, "--runtime", RUNTIME]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        with ThreadingHTTPServer(("127.0.0.1", 0), partial(Files, directory=root)) as server:
            site = StaticSite(f"http://127.0.0.1:{server.server_port}/{PREFIX}/", folder)
            server.sent = site.sent
            threading.Thread(target=server.serve_forever, daemon=True).start()
            try:
                yield site
            finally:
                server.shutdown()


def wait_for_python(page):
    """Wait until a page has run its cells. Fails at once if its Python says that it cannot start."""
    page.wait_for_function("!document.querySelector('#loading progress:not([hidden])')", timeout=PATIENCE * 1000)
    assert page.locator("#loading").all_text_contents() == []
    assert page.locator(pages.ERROR_OUTPUT).all_text_contents() == []
