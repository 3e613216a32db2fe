"""Runs in the visitor's browser, before a notebook's first cell: makes the kernel behave as a served one does."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

#: The working folder of a page, which holds the project's files.
FOLDER = "/home/pyodide/project"
#: The folder in it for the case studies' files, since a page may not download from their publishers.
CASE_DATA = "case-data"


def begin(shell: Any) -> None:
    os.chdir(FOLDER)
    os.environ["DIFFWIDGETS_DATA"] = f"{FOLDER}/{CASE_DATA}"
    sys.path.append(FOLDER)
    shell.send_comm = partial(_send_as_json, shell.send_comm)


def _send_as_json(send: Callable[..., None], kind: str, content: dict[str, Any], *others: Any) -> None:
    """Left to itself, Pyodide turns None into undefined, so a widget's value that becomes None never arrives."""
    from js import JSON

    send(kind, JSON.parse(strict_json(content)), *others)


def strict_json(content: Any) -> str:
    """A widget's message as a served kernel writes it, with null for the numbers that JSON lacks."""
    text = json.dumps(content, default=_plain)
    if "NaN" in text or "Infinity" in text:
        return json.dumps(json.loads(text, parse_constant=lambda _: None))
    return text


def _plain(value: Any) -> Any:
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else list(value)
