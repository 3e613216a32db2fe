"""Pyodide, the Python that runs in a browser: where a site gets it, and the copy that a site can carry."""

from __future__ import annotations

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

from ..._errors import InputError
from .archives import read_archive, write_archive
from .browser.on_demand import by_subpackage

VERSION = "0.27.7"
PUBLISHER = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
_LOCK = "pyodide-lock.json"
_INTERPRETER = ("pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip")
_REMEDY = f"Unpack pyodide-{VERSION}.tar.bz2 from Pyodide's releases, and give its folder. Or leave out --runtime."

#: Those that Pyodide must link itself: scipy's linear algebra, and the database that IPython imports.
LIBRARIES = ("openblas", "sqlite3")
#: The packages that a page takes from Pyodide, each when it is first imported.
PACKAGES = (
    *("numpy", "scipy", "pandas", "python-dateutil", "pytz", "six", "joblib"),
    *("matplotlib", "contourpy", "cycler", "fonttools", "kiwisolver", "pillow", "pyparsing"),
    *("ipython", "asttokens", "decorator", "executing", "matplotlib-inline", "prompt-toolkit", "pure-eval"),
    *("pygments", "stack-data", "traitlets", "wcwidth", "micropip", "packaging"),
)


class Runtime:
    """A folder that holds Pyodide, checked against its own lock file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        for name in (_LOCK, *_INTERPRETER):
            self._file(name)
        try:
            self._lock = json.loads(self._file(_LOCK).read_bytes())
            version = self._lock["info"]["version"]
            if version != VERSION:
                raise InputError(f"{folder} holds Pyodide {version}, but the site needs {VERSION}. {_REMEDY}")
            self._packages = {name: self._lock["packages"][name] for name in (*LIBRARIES, *PACKAGES)}
            checksums = {entry["file_name"]: entry["sha256"] for entry in self._packages.values()}
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            raise InputError(f"{folder / _LOCK} is damaged, or leaves packages out. {_REMEDY}") from None
        for name, checksum in checksums.items():
            if hashlib.sha256(self._file(name).read_bytes()).hexdigest() != checksum:
                raise InputError(f"{folder / name} is damaged: it does not have the checksum in {_LOCK}. {_REMEDY}")

    def copy_to(self, folder: Path) -> list[str]:
        """Copy what the pages can use. Returns the names, in the copy's lock file, of the packages to unpack."""
        folder.mkdir()
        for name in _INTERPRETER:
            shutil.copyfile(self._file(name), folder / name)
        packages: dict[str, Any] = {}
        for name, entry in self._packages.items():
            source = self._file(entry["file_name"])
            if name == "scipy":
                packages |= _split(name, entry, read_archive(source), folder)
            elif name == "openblas":  # Its publisher leaves the compressing to the web server, which may do none.
                packages[name] = entry | write_archive(folder, name, read_archive(source), entry["imports"])
            else:
                packages[name] = entry
                shutil.copyfile(source, folder / source.name)
        (folder / _LOCK).write_text(json.dumps(self._lock | {"packages": packages}), encoding="utf-8")
        return [name for name in packages if name not in LIBRARIES]

    def _file(self, name: str) -> Path:
        if not (self._folder / name).is_file():
            raise InputError(f"{str(self._folder)!r} has no {name}, so it is not a whole Pyodide. {_REMEDY}")
        return self._folder / name


def _split(name: str, entry: dict[str, Any], files: dict[str, bytes], folder: Path) -> dict[str, dict[str, Any]]:
    """Write an archive for each subpackage, since a page uses few of them. Returns their entries for the lock file."""
    entries = {}
    for subpackage, paths in by_subpackage(files).items():
        module = subpackage or name
        archive = write_archive(folder, module, {path: files[path] for path in paths}, [module])
        entries[module] = entry | archive | {"name": module}
    return entries
