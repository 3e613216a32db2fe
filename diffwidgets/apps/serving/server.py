"""Serve notebooks with Voilà, on loopback only, each visitor with a kernel of this interpreter."""

from __future__ import annotations

import asyncio
import contextlib
import copy
import errno
import logging
import os
import shutil
import signal
import socket
import tempfile
import threading
import time
import webbrowser
from pathlib import Path
from typing import Any

from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import RedirectHandler
from traitlets import Dict, Float, Set
from traitlets.config import Config
from voila.app import Voila

from ..._errors import InputError
from .project import NOTEBOOKS, TEMPLATE, TEMPLATE_HOME, VOILA_SETTINGS

HOST = "127.0.0.1"
FIRST_PORT = 8866
IDLE_SECONDS = 3600
CLOSED_SECONDS = 120  # long enough for a slow first load, or for a dropped connection to come back
#: How many ports are tried from the first, before the system is asked for any.
_PORTS_TRIED = 20
_LAST_PORT = 65535
#: Kernels are looked at this many times within the shorter of the two time-outs.
_CHECKS_PER_TIMEOUT = 4


class ThisInterpreter(KernelSpecManager):
    """Offers one kernel, so that a ``python3`` registered by another environment is never picked."""

    def find_kernel_specs(self) -> dict[str, str]:
        return {"python3": ""}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        return KernelSpec(**get_kernel_dict())


class Kernels(AsyncMappingKernelManager):
    """Also ends the kernels of pages that went away without saying so, even in the middle of an animation."""

    closed_seconds = Float(CLOSED_SECONDS).tag(config=True)
    _last_wanted = Dict()
    _visited = Set()

    def notify_connect(self, kernel_id: str) -> None:
        self._visited.add(kernel_id)
        super().notify_connect(kernel_id)

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        now = time.monotonic()
        kernel: Any = self.get_kernel(kernel_id)
        loading = kernel_id not in self._visited and kernel.execution_state == "busy"
        if loading or self._kernel_connections.get(kernel_id):
            self._last_wanted[kernel_id] = now
        if now - self._last_wanted.setdefault(kernel_id, now) > self.closed_seconds:
            await self.shutdown_kernel(kernel_id, now=True)
        else:
            await super().cull_kernel_if_idle(kernel_id)


class Server(Voila):
    """Voilà on sockets that are already bound."""

    sockets: list[socket.socket]
    front_page: str | None = None

    def init_handlers(self) -> list[Any]:
        target = {"url": f"/voila/render/{self.front_page}", "permanent": False}
        return [*([("/", RedirectHandler, target)] if self.front_page else []), *super().init_handlers()]

    def listen(self) -> None:
        HTTPServer(self.app).add_sockets(self.sockets)
        self.ioloop = IOLoop.current()
        print(f"Serving {self.connection_url} (press Ctrl+C to stop)", flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=[self.connection_url], daemon=True).start()
        try:
            with contextlib.suppress(KeyboardInterrupt):
                self.ioloop.start()
        finally:
            self.stop()


def send_xsrf_cookie(request: Any, notebook: Any, cwd: str) -> None:
    """A closing page needs this cookie to shut its kernel down, and Voilà without a login never sends it."""
    _ = request.xsrf_token


def locate(notebook: str | None) -> Path:
    """The folder or notebook that the user named."""
    if notebook is None:
        return NOTEBOOKS
    shipped = {file.stem: file for file in sorted(NOTEBOOKS.glob("*.ipynb"))}
    if notebook in shipped:
        return shipped[notebook]
    path = Path(notebook).expanduser().resolve()
    if path.is_dir() or (path.is_file() and path.suffix == ".ipynb"):
        return path
    if path.is_file():
        raise InputError(
            f"{notebook!r} is not a notebook (.ipynb). To analyse a data file, run 'diffwidgets app workbench' "
            "and upload it there."
        )
    if notebook.removesuffix(".ipynb") in shipped:
        return shipped[notebook.removesuffix(".ipynb")]
    raise InputError(f"There is no notebook or folder {notebook!r}. Give its path, or one of: {', '.join(shipped)}.")


def bind(port: int | None) -> list[socket.socket]:
    """Listen on ``port``, or with None on the first free one from 8866."""
    if port is None:
        for candidate in range(FIRST_PORT, FIRST_PORT + _PORTS_TRIED):
            with contextlib.suppress(OSError):
                return bind_sockets(candidate, HOST)
        port = 0
    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"The port is {port}, but ports run from 0 to {_LAST_PORT}. Try --port {FIRST_PORT}.")
    try:
        return bind_sockets(port, HOST)
    except OSError as error:
        cause = "is already in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise InputError(f"Port {port} {cause}. Give another with --port, or leave it out to get a free one.") from None


def serve(
    notebook: str | None = None,
    port: int | None = None,
    browser: bool = True,
    idle_seconds: int = IDLE_SECONDS,
    closed_seconds: int = CLOSED_SECONDS,
) -> None:
    """Serve until interrupted: the gallery, a shipped notebook by name, or the user's notebook or folder."""
    target = locate(notebook)
    sockets = bind(port)
    alone = target.is_file() and target.parent != NOTEBOOKS  # the notebooks beside it were not asked for
    config = Config(copy.deepcopy(VOILA_SETTINGS))
    config.VoilaConfiguration.update(
        kernel_spec_manager_class=ThisInterpreter,
        multi_kernel_manager_class=Kernels,
        prelaunch_hook=send_xsrf_cookie,
        show_tracebacks=True,
        resources={"gallery": not alone},
    )
    config.Kernels.update(
        cull_idle_timeout=idle_seconds,
        cull_interval=max(1, min(idle_seconds, closed_seconds) // _CHECKS_PER_TIMEOUT),
        cull_connected=True,
        closed_seconds=closed_seconds,
    )
    with tempfile.TemporaryDirectory(prefix="diffwidgets-") as data:
        # Templates are found only in Jupyter's data folders, and an editable install keeps none up to date there.
        shutil.copytree(TEMPLATE, Path(data, TEMPLATE_HOME))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [data, os.environ.get("JUPYTER_PATH")]))
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # small matrices, and one kernel for each visitor
        server = Server(
            config=config,
            config_file_paths=[],
            log_level=logging.WARNING,
            ip=HOST,
            port=sockets[0].getsockname()[1],
            open_browser=browser,
            root_dir=str(target if target.is_dir() else target.parent),
            notebook_path=str(target) if alone else None,
            tornado_settings={"allow_remote_access": False},  # refuse other sites' names that resolve to loopback
        )
        server.sockets = sockets
        server.front_page = target.name if target.is_file() and not alone else None
        server.initialize([])
        loop = asyncio.new_event_loop()
        asyncio.set_event_loop(loop)
        signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(loop.stop))
        server.start()
