"""Write a static site: Voici's pages, a gallery before them, and their Python."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import jinja2
import nbformat
from jupyter_core.paths import jupyter_path

from ..._errors import InputError
from ..serving.project import TEMPLATE, VOILA_SETTINGS, offer_template
from .archives import write_archive
from .browser.page import FOLDER
from .packages import write_python
from .pages import Page, find_pages
from .runtime import Runtime

_KERNEL_EXTENSION = "@jupyterlite/pyodide-kernel-extension"
_EXTENSIONS = (_KERNEL_EXTENSION, "anywidget", "bqplot", "bqscales")
#: A folder that holds this file is a site of ours, which a new one may replace.
_MARK = "python/on_demand.py"
#: What JupyterLite writes that the pages use. The rest is its other applications, and copies of the notebooks.
_KEPT = ("voici/build", "voici/render", "extensions", "build/themes", "build/schemas", "service-worker.js")
_FIRST_CELL = "from diffwidgets.apps.publishing.browser.page import begin as _begin\n_begin(get_ipython())"
#: How much of a failed build's output is shown.
_LOG_LINES = 15


@dataclass(frozen=True)
class Published:
    """What went into a site, and a sentence on each notebook that did not."""

    pages: list[Page]
    left_out: list[str]


def publish(project: Path, site: Path, runtime: Path | None = None) -> Published:
    """Write the notebooks of ``project`` as the folder ``site``. It is replaced only when the new one is whole."""
    site = site.resolve()
    _check_replaceable(site, [project, *([runtime] if runtime else [])])
    bundled = Runtime(runtime) if runtime else None
    extensions = _find_extensions()
    pages, left_out = find_pages(project)
    try:
        site.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".diffwidgets-", dir=site.parent) as scratch:
            draft = Path(scratch, "site")
            (draft / "python").mkdir(parents=True)
            _write_pages(pages, extensions, Path(scratch), draft)
            _write_gallery(pages, draft)
            write_python(draft / "python", extensions[_KERNEL_EXTENSION], bundled)
            _write_empty_drive(draft)
            (draft / ".nojekyll").touch()  # Or GitHub Pages would drop the files whose names begin with _.
            _replace(site, draft)
    except OSError as error:
        raise InputError(
            f"The site cannot be written at {str(error.filename or site)!r}: {error.strerror}. Give another folder."
        ) from None
    return Published(pages, left_out)


def _check_replaceable(site: Path, sources: list[Path]) -> None:
    if any(source.resolve().is_relative_to(site) for source in sources):
        raise InputError(f"{site} holds what the site is made from. Give a new folder, such as -o site.")
    if site.exists() and not (site / _MARK).is_file() and (site.is_file() or any(site.iterdir())):
        raise InputError(f"{site} exists, and is not a site that this command wrote. Give a new or empty folder.")


def _replace(site: Path, draft: Path) -> None:
    """Put the draft's parts in place of the old site's. Whatever its owner has added beside them stays."""
    site.mkdir(exist_ok=True)
    for part in draft.iterdir():
        if (site / part.name).is_dir():
            shutil.rmtree(site / part.name)
        part.replace(site / part.name)


def _find_extensions() -> dict[str, Path]:
    found = {
        name: folder
        for root in reversed(jupyter_path("labextensions"))
        for name in _EXTENSIONS
        if ((folder := Path(root, name)) / "package.json").is_file()
    }
    if len(found) < len(_EXTENSIONS) or find_spec("voici_core") is None:
        raise InputError(
            "Publishing needs Voici and JupyterLite, which are not installed. Install diffwidgets again with its extra "
            "'publish': pip install '.[publish]' in a clone, or pip install -r binder/publish.txt in a project."
        )
    return found


def _write_pages(pages: list[Page], extensions: dict[str, Path], scratch: Path, site: Path) -> None:
    """Have Voici build in ``scratch``, and move what the pages use to ``site``."""
    lite = scratch / "lite"
    (lite / "files").mkdir(parents=True)
    for page in pages:
        _write_notebook(page, lite / "files", site / "python")
        for path, picture in page.pictures.items():  # Voici embeds those that it finds from where it runs.
            (lite / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(picture, lite / path)
    settings = {
        "LiteBuildConfig": {
            "federated_extensions": [str(folder) for folder in extensions.values()],
            "ignore_sys_prefix": True,
            "no_sourcemaps": True,
            "output_dir": str(scratch / "built"),
        },
        **VOILA_SETTINGS,
    }
    (lite / "jupyter_lite_config.json").write_text(json.dumps(settings), encoding="utf-8")
    environment = os.environ | {"JUPYTER_PATH": offer_template(scratch / "jupyter"), "PYTHONUTF8": "1"}
    command = [sys.executable, "-m", "voici_core.app", "build"]
    build = subprocess.run(command, cwd=lite, env=environment, capture_output=True, encoding="utf-8", check=False)
    if build.returncode:
        log = "\n".join((build.stdout + build.stderr).splitlines()[-_LOG_LINES:])
        raise InputError(f"Voici could not build the pages. Check what it says of your notebooks:\n{log}")
    for path in _KEPT:
        (site / path).parent.mkdir(parents=True, exist_ok=True)
        (scratch / "built" / path).replace(site / path)


def _write_notebook(page: Page, folder: Path, archives: Path) -> None:
    notebook = nbformat.from_dict(page.notebook)
    notebook.metadata.kernelspec = {"name": "python", "display_name": "Python", "language": "python"}
    notebook.metadata.site = {"folder": FOLDER}
    if page.files:
        files = {path: file.read_bytes() for path, file in page.files.items()}
        notebook.metadata.site["files"] = write_archive(archives, "files", files)["file_name"]
    first_code = next((place for place, cell in enumerate(notebook.cells) if cell.cell_type == "code"), None)
    if first_code is not None:
        notebook.cells.insert(first_code, nbformat.v4.new_code_cell(_FIRST_CELL))
    notebook.nbformat_minor = nbformat.v4.nbformat_minor
    for place, cell in enumerate(notebook.cells):
        cell.id = f"cell-{place}"
    nbformat.write(notebook, folder / f"{page.name}.ipynb")


def _write_empty_drive(site: Path) -> None:
    """JupyterLite asks for a list of the site's files. A page's own come to it in one archive instead."""
    listing = site / "api" / "contents" / "all.json"
    listing.parent.mkdir(parents=True)
    listing.write_text(json.dumps({"content": []}), encoding="utf-8")


def _write_gallery(pages: list[Page], site: Path) -> None:
    shutil.copytree(TEMPLATE / "static", site / "static", ignore=shutil.ignore_patterns("*.js"))
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(TEMPLATE), autoescape=True)
    notebooks = [{"type": "notebook", "name": f"{page.name}.ipynb", "path": f"{page.name}.html"} for page in pages]
    gallery = templates.get_template("tree.html").render(frontend="voici", base_url="", contents={"content": notebooks})
    (site / "index.html").write_text(gallery, encoding="utf-8")
