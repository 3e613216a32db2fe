"""A process that imports the apps once, and forks a kernel for each visitor.

Such a kernel starts without importing anything, and shares most of its memory with the others. Only on Linux: Windows
cannot fork, and the system libraries of macOS do not survive it.
"""

from __future__ import annotations

import contextlib
import gc
import importlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

#: What a kernel, the explorer and a first fit import. Not matplotlib, which looks for a kernel as it loads.
_PRELOADED = (
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "diffwidgets.apps.explorer.page",
    "diffwidgets.apps.workbench",
    "scipy.optimize",
    "scipy.stats",
)
#: What pandas chooses when it is imported in a kernel.
_NOTEBOOK_COLUMNS = 20


@contextlib.contextmanager
def fork_server(private_folder: Path) -> Iterator[list[str]]:
    """Run the fork server. Gives the words to put before a kernel's command, which are none where it cannot run."""
    address = str(private_folder / "kernels")
    process = _start(address) if sys.platform == "linux" else None
    if process is None:
        yield []
        return
    with process:
        try:
            yield [sys.executable, "-I", "-S", str(Path(__file__).with_name("fork_request.py")), address]
        finally:
            process.terminate()


def _start(address: str) -> subprocess.Popen[bytes] | None:
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address)
        except OSError:  # A socket's path may have about 100 characters, and some temporary folders have more.
            return None
        listener.listen(socket.SOMAXCONN)
        # Nothing is written to its input: the pipe closes when the web server ends, however it ends.
        return subprocess.Popen(
            [sys.executable, "-P", "-Xfrozen_modules=off", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            start_new_session=True,
        )


def _wait_for_request(listener: socket.socket) -> socket.socket | None:
    """Fork at each request. Returns its connection in the child, and None in the parent once the web server is gone."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The system clears away the kernels that have ended.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        connection, _ = listener.accept()
        if os.fork() == 0:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            return connection
        connection.close()
    return None


def _become_kernel(connection: socket.socket) -> None:
    import ipywidgets
    import numpy as np
    import pandas as pd
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()
    with connection.makefile("rb") as stream:
        request = json.loads(stream.readline())
    connection.sendall(b"+")
    # The duplicate keeps the connection open until the process has gone, not only until Python begins to clear up.
    lifelines = [os.dup(connection.fileno()), os.dup(sys.stdin.fileno())]
    threading.Thread(target=_end_with, args=[lifelines], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.environ.update(request["environment"])
    os.chdir(request["folder"])

    # These libraries set themselves up on import, which here was before the fork and before there was a kernel.
    np.random.seed()  # noqa: NPY002
    pd.set_option("display.max_columns", _NOTEBOOK_COLUMNS)
    kernel = IPKernelApp.instance(parent_handle=1)  # So that it neither watches its parent nor prints a greeting.
    kernel.initialize(request["command"][request["command"].index("-f") :])
    if "" not in sys.path:
        sys.path.insert(0, "")  # A notebook may import the modules beside it.
    ipywidgets.register_comm_target()
    kernel.start()


def _end_with(lifelines: list[int]) -> None:
    """End this kernel, and what it has started, when one of ``lifelines`` is closed at the other end."""
    select.select(lifelines, [], [])
    os.killpg(0, signal.SIGKILL)


def _main(descriptor: int) -> None:
    for name in _PRELOADED:
        importlib.import_module(name)
    gc.freeze()  # Collecting garbage writes to each object that it looks at, which would copy the shared memory.
    with socket.socket(fileno=descriptor) as listener:
        connection = _wait_for_request(listener)
    if connection is not None:
        _become_kernel(connection)


if __name__ == "__main__":
    _main(int(sys.argv[1]))
