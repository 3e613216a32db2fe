"""Runs in the visitor's browser, before the kernel: fetches each of the site's packages when it is first imported.

Pyodide's own loader cannot be called from an import, and links every compiled module of a package whether or not it is
used. A package that is only unpacked has each module linked as it is imported.
"""

from __future__ import annotations

import hashlib
import io
import json
import os
import sys
import sysconfig
import zipfile
from collections import defaultdict
from collections.abc import Collection
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

#: Sources for compilers, which wheels carry for those who build on them.
_UNUSED = (".a", ".c", ".h", ".pxd", ".pyx")


def by_subpackage(paths: Collection[str]) -> dict[str, list[str]]:
    """The paths in a wheel, by the public subpackage that each belongs to. The rest are under the empty name."""
    groups = defaultdict(list)
    for path in paths:
        top = path.split("/")[:2]
        is_subpackage = f"{'/'.join(top)}/__init__.py" in paths and not top[-1].startswith("_")
        groups[".".join(top) if is_subpackage else ""].append(path)
    return groups


class Finder:
    """The last of the import system's finders, so it is asked only for what is not there yet."""

    def __init__(self, archives: list[dict[str, Any]]) -> None:
        self._unfetched = {archive["url"]: archive for archive in archives}
        self._packed: dict[str, tuple[zipfile.ZipFile, list[str]]] = {}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if url := next((url for url, archive in self._unfetched.items() if name in archive["imports"]), None):
            self.add(url, _download(url))
        if name in self._packed:
            _unpack(*self._packed.pop(name))
        # Not importlib.invalidate_caches, which takes a tenth of a second to read the standard library's zip again.
        for folder in path or [sysconfig.get_path("purelib")]:
            sys.path_importer_cache.pop(folder, None)
        return PathFinder.find_spec(name, path)

    def add(self, url: str, download: Any) -> None:
        """Install an archive, given the JavaScript buffer that holds it. Each subpackage is unpacked when imported."""
        content = download.to_bytes()
        if hashlib.sha256(content).hexdigest() != self._unfetched[url]["sha256"]:
            raise ImportError(f"{url} is not the file that this page expects. Reload the page.")
        archive = zipfile.ZipFile(io.BytesIO(content))
        groups = by_subpackage({path for path in archive.namelist() if not path.endswith(("/", *_UNUSED))})
        _unpack(archive, groups.pop("", []))
        self._packed |= {name: (archive, paths) for name, paths in groups.items()}
        del self._unfetched[url]


def _unpack(archive: zipfile.ZipFile, paths: list[str]) -> None:
    """In the browser's file system, this takes about half the time of ``extractall``."""
    root = sysconfig.get_path("purelib")
    for folder in {os.path.dirname(path) for path in paths}:
        os.makedirs(f"{root}/{folder}", exist_ok=True)
    for path in paths:
        with open(f"{root}/{path}", "wb", buffering=0) as file:
            file.write(archive.read(path))


def _download(url: str) -> Any:
    from js import XMLHttpRequest
    from pyodide.ffi import JsException

    request = XMLHttpRequest.new()
    request.open("GET", url, False)  # An import cannot await, and a worker may block.
    request.responseType = "arraybuffer"
    try:
        request.send()
        if request.status == 200:
            return request.response
    except JsException:
        pass
    raise ImportError(f"{url} could not be downloaded. Check the network, and try again.")


def install_finder(archives: str) -> Finder:
    """``archives`` is a JSON list of objects with ``url``, ``sha256`` and ``imports``."""
    finder = Finder(json.loads(archives))
    sys.meta_path.append(finder)
    # JupyterLite makes the working folder a drive on which each look for a module is a request to a service worker.
    sys.path[:] = filter(None, sys.path)
    sys.dont_write_bytecode = True  # The files last only as long as the page.
    return finder
