"""The command that starts a kernel: ``python fork_request.py SOCKET KERNEL_COMMAND...``.

It asks the fork server for a kernel, and lives exactly as long as that kernel does, so Jupyter can watch and end it
like any other. With no fork server, it becomes an ordinary kernel. It is run as a script, and imports nothing slow.
"""

import json
import os
import signal
import socket
import sys


def main(address: str, *command: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Jupyter interrupts a kernel before asking it to end.
    request = {"command": command, "environment": dict(os.environ), "folder": os.getcwd()}
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            connection.sendall(json.dumps(request).encode() + b"\n")
            has_forked = bool(connection.recv(1))
        except OSError:
            has_forked = False
        if has_forked:
            connection.recv(1)
            return
    os.execv(command[0], command)


if __name__ == "__main__":
    main(*sys.argv[1:])
