"""The Python of a site: the packages that it carries, and the index from which a page starts them."""

from __future__ import annotations

import json
import shutil
from importlib import metadata
from pathlib import Path, PurePath
from typing import Any

from ..serving.project import PACKAGE, files_under
from . import runtime
from .archives import read_archive, write_archive
from .runtime import Runtime

_BROWSER = Path(__file__).with_name("browser")
#: What Pyodide lacks. These are pure Python, or can do without their compiled parts, so the installed ones are copied.
CARRIED = (
    *("anywidget", "psygnal", "typing-extensions", "bqplot", "bqscales", "traittypes", "ipywidgets", "comm"),
    *("cma", "defusedxml", "jinja2", "markupsafe", "lazy-loader", "openpyxl", "et-xmlfile", "tqdm", "xlrd"),
)
#: JupyterLite's stand-ins for a kernel, among the wheels in its extension.
_KERNEL = ("ipykernel", "piplite", "pyodide_kernel")
#: What every page imports. These are downloaded together while Python starts, and the rest one by one when needed.
_FIRST = (
    *(*_KERNEL, "micropip", "packaging", "IPython", "asttokens", "decorator", "executing", "prompt_toolkit"),
    *("pure_eval", "pygments", "stack_data", "traitlets", "wcwidth", "six", "comm", "typing_extensions"),
    *("numpy", "pandas", "dateutil", "pytz", "scipy", "scipy.special", "scipy.linalg", "scipy.sparse"),
    *("diffwidgets", "lazy_loader", "jinja2", "markupsafe", "ipywidgets", "anywidget", "psygnal"),
    *("bqplot", "bqscales", "traittypes"),
)
#: Of no use in a browser: machine code, and scripts that the site has elsewhere.
_LEFT_OUT_SUFFIXES = {".so", ".pyd", ".pyc", ".js", ".map"}
_LEFT_OUT_FOLDERS = {"..", "tests"}
_SERVER_ONLY = ("notebooks/", "apps/template/", "apps/serving/")


def write_python(folder: Path, kernel_extension: Path, bundled: Runtime | None) -> None:
    """Write all that browser/start.js reads."""
    folder.mkdir(exist_ok=True)
    for name in ("start.js", "on_demand.py"):
        shutil.copyfile(_BROWSER / name, folder / name)
    packages = {name: _installed(name) for name in CARRIED}
    for name in _KERNEL:
        packages[name] = read_archive(next((kernel_extension / "static" / "pypi").glob(f"{name}-*.whl")))
    packages["diffwidgets"] = {
        f"diffwidgets/{path}": content
        for path, content in files_under(PACKAGE).items()
        if not path.startswith(_SERVER_ONLY)
    }
    index: dict[str, Any] = {
        "runtime": "pyodide/" if bundled else runtime.PUBLISHER,
        "libraries": runtime.LIBRARIES,
        "from_runtime": bundled.copy_to(folder / "pyodide") if bundled else runtime.PACKAGES,
        "from_site": [write_archive(folder, name, files, _modules(files)) for name, files in packages.items()],
        "first": _FIRST,
    }
    (folder / "index.json").write_text(json.dumps(index), encoding="utf-8")


def _installed(name: str) -> dict[str, bytes]:
    """An installed package's files, with its metadata and licence."""
    return {
        file.as_posix(): file.read_binary()
        for file in metadata.files(name) or ()
        if file.suffix not in _LEFT_OUT_SUFFIXES and _LEFT_OUT_FOLDERS.isdisjoint(file.parts)
    }


def _modules(files: dict[str, bytes]) -> set[str]:
    """The top-level names that can be imported from ``files``."""
    return {PurePath(path).parts[0].removesuffix(".py") for path in files if path.endswith(".py")}
