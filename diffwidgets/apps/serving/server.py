"""Serve notebooks with Voilà, each visitor with a kernel of this interpreter. On loopback, unless it is shared."""

from __future__ import annotations

import asyncio
import contextlib
import copy
import errno
import logging
import os
import signal
import socket
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Any, NoReturn

import jinja2
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import RedirectHandler
from traitlets.config import Config
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from ..._errors import InputError
from .fork_server import fork_server
from .handlers import AppHandler, KernelSocket
from .kernels import Kernels, ThisInterpreter
from .project import NOTEBOOKS, VOILA_SETTINGS, locate, offer_template
from .sharing import Sharing, guard

HOST = "127.0.0.1"
FIRST_PORT = 8866
IDLE_SECONDS = 3600
CLOSED_SECONDS = 120  # long enough for a slow first load, or for a dropped connection to come back
#: How many ports are tried from the first, before the system is asked for any.
_PORTS_TRIED = 20
_LAST_PORT = 65535
#: Kernels are looked at this many times within the shorter of the two time-outs.
_CHECKS_PER_TIMEOUT = 4
#: The gallery keeps a kernel ready for each of these.
_MOST_OPENED = ("workbench.ipynb", "explorer.ipynb")
#: How many kernels are preheated at first for an app that is shared by name.
_CLASS_SIZE = 30
#: A class's kernels all start at once, which can take a laptop minutes where they cannot be forked.
_STARTUP_SECONDS = 600
#: Seconds before a preheated kernel is replaced, so that its visitor's page has the processor first.
_REFILL_SECONDS = 3
#: A page would load these for nothing: one colours code, and the other comes with the extra 'publish'.
_UNUSED_EXTENSIONS = ["jupyterlab_pygments", "@jupyterlite/pyodide-kernel-extension"]


class CompileOnce(jinja2.BaseLoader):
    """Voilà compiles its templates anew for each visitor, which is half of the server's work.

    A loader is the only part of ours that sees their environment. This one finds nothing, and gives it a cache.
    """

    def __init__(self, folder: str) -> None:
        self._cache = jinja2.FileSystemBytecodeCache(folder)

    def get_source(self, environment: jinja2.Environment, template: str) -> NoReturn:
        environment.bytecode_cache = self._cache
        raise jinja2.TemplateNotFound(template)


class Server(Voila):
    """Voilà on sockets that are already bound."""

    sockets: list[socket.socket]
    front_page: str | None = None
    sharing: Sharing | None = None

    def init_handlers(self) -> list[Any]:
        ours = {TornadoVoilaHandler: AppHandler, VoilaKernelWebsocketHandler: KernelSocket}
        routes = [
            (pattern, ours.get(handler, handler), *options) for pattern, handler, *options in super().init_handlers()
        ]
        if self.front_page:
            routes.insert(0, ("/", RedirectHandler, {"url": f"/voila/render/{self.front_page}", "permanent": False}))
        return guard(routes) if self.sharing else routes

    def listen(self) -> None:
        HTTPServer(self.app).add_sockets(self.sockets)
        self.ioloop = IOLoop.current()
        if self.voila_configuration.preheat_kernel:
            for pool in self.kernel_manager.kernel_pools_config.values():
                pool["pool_size"] = min(pool["pool_size"], 1)  # Once a class is in, one spare kernel is enough.
        links = self.sharing.links(self.port) if self.sharing else [self.connection_url]
        print(f"Serving {' and '.join(links)} (press Ctrl+C to stop)", flush=True)
        if self.sharing:
            print(f"Anyone with the link can use the pages, up to {self.sharing.max_kernels} at once.", flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=[links[0]], daemon=True).start()
        try:
            with contextlib.suppress(KeyboardInterrupt):
                self.ioloop.start()
        finally:
            self.stop()


def bind(port: int | None, host: str = HOST) -> list[socket.socket]:
    """Listen on ``port``, or with None on the first free one from 8866."""
    if port is None:
        for candidate in range(FIRST_PORT, FIRST_PORT + _PORTS_TRIED):
            with contextlib.suppress(OSError):
                return bind_sockets(candidate, host)
        port = 0
    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"The port is {port}, but ports run from 0 to {_LAST_PORT}. Try --port {FIRST_PORT}.")
    try:
        return bind_sockets(port, host)
    except OSError as error:
        if isinstance(error, socket.gaierror) or error.errno == errno.EADDRNOTAVAIL:
            raise InputError(
                f"{host!r} is not an address of this computer. Give one that is, or leave out --host to serve on all."
            ) from None
        cause = "is already in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise InputError(f"Port {port} {cause}. Give another with --port, or leave it out to get a free one.") from None


def preheated(target: Path, sharing: Sharing | None) -> dict[str, int]:
    """How many kernels run each notebook before anyone asks. Not a notebook that its author may still be editing."""
    if target == NOTEBOOKS:
        return dict.fromkeys(_MOST_OPENED, 1)
    if target.is_file() and sharing:
        return {target.name: min(_CLASS_SIZE, sharing.max_kernels)}
    return {target.name: 1} if target.parent == NOTEBOOKS else {}


def serve(
    notebook: str | None = None,
    port: int | None = None,
    browser: bool = True,
    idle_seconds: int = IDLE_SECONDS,
    closed_seconds: int = CLOSED_SECONDS,
    sharing: Sharing | None = None,
) -> None:
    """Serve until interrupted: the gallery, a shipped notebook by name, or the user's notebook or folder."""
    target = locate(notebook)
    host = sharing.host if sharing else HOST
    sockets = bind(port, host)
    alone = target.is_file() and target.parent != NOTEBOOKS  # the notebooks beside it were not asked for
    config = _configuration(preheated(target, sharing), sharing)
    config.VoilaConfiguration.resources = {"gallery": not alone}
    config.Kernels.update(
        cull_idle_timeout=idle_seconds,
        cull_interval=max(1, min(idle_seconds, closed_seconds) // _CHECKS_PER_TIMEOUT),
        cull_connected=True,
        closed_seconds=closed_seconds,
    )
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # small matrices, and one kernel for each visitor
    with tempfile.TemporaryDirectory(prefix="diffwidgets-") as private, fork_server(Path(private)) as launcher:
        os.environ["JUPYTER_PATH"] = offer_template(Path(private))
        config.ThisInterpreter.launcher = launcher
        config.VoilaExporter.extra_loaders = [CompileOnce(private)]
        server = Server(
            config=config,
            config_file_paths=[],
            log_level=logging.WARNING,
            ip=host,
            port=sockets[0].getsockname()[1],
            open_browser=browser,
            root_dir=str(target if target.is_dir() else target.parent),
            notebook_path=str(target) if alone else None,
            # With no token, other sites' names that resolve to loopback must be refused.
            tornado_settings={"allow_remote_access": sharing is not None, "sharing": sharing},
        )
        server.sockets = sockets
        server.front_page = target.name if target.is_file() and not alone else None
        server.sharing = sharing
        server.initialize([])
        server.log.addFilter(lambda record: "is not trusted" not in record.getMessage())  # Of outputs never shown.
        loop = asyncio.new_event_loop()
        asyncio.set_event_loop(loop)
        signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(loop.stop))
        server.start()


def _configuration(pools: dict[str, int], sharing: Sharing | None) -> Config:
    config = Config(copy.deepcopy(VOILA_SETTINGS))
    config.VoilaConfiguration.update(
        kernel_spec_manager_class=ThisInterpreter,
        multi_kernel_manager_class=Kernels,
        extension_denylist=_UNUSED_EXTENSIONS,
        preheat_kernel=bool(pools),
        show_tracebacks=sharing is None,  # They quote the notebook's code.
    )
    config.VoilaKernelManager.update(
        kernel_pools_config={name: {"pool_size": size} for name, size in (pools | {"default": 0}).items()},
        fill_delay=_REFILL_SECONDS,
    )
    config.VoilaExecutor.startup_timeout = _STARTUP_SECONDS
    # A busy server is late in reading a cell's outputs. After the usual 4 s it would drop them, and serve a blank page.
    config.VoilaExecutor.iopub_timeout = _STARTUP_SECONDS
    config.Kernels.max_kernels = sharing.max_kernels if sharing else None
    return config
