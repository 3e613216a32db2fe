"""A project to serve, publish or put on Binder, written around the user's data."""

from __future__ import annotations

import base64
import hashlib
import io
import json
import os
import shutil
import zipfile
from importlib import metadata
from pathlib import Path

from ..._errors import InputError
from ..._version import __version__
from ...data import SamplePaths
from ...report import Analysis, file_name

PACKAGE = Path(__file__).resolve().parents[2]
NOTEBOOKS = PACKAGE / "notebooks" if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent / "notebooks"
TEMPLATE = PACKAGE / "apps" / "template"
#: Within a Jupyter data folder. A second folder named voila would hide Voilà's own themes.
TEMPLATE_HOME = "nbconvert/templates/diffwidgets"
VOILA_SETTINGS = {
    "VoilaConfiguration": {"template": "diffwidgets", "classic_tree": True, "allow_template_override": "NO"}
}
WHEEL = f"diffwidgets-{__version__}-py3-none-any.whl"
_START = """#!/bin/bash
# Binder's hosts have many cores but lend about one, and the matrices here are small.
export OPENBLAS_NUM_THREADS=1
exec "$@"
"""
_README = """# Growth curves with diffwidgets

Each notebook here is an app. Edit them in JupyterLab, and delete those that you do not want.

## Run it on this computer

In this folder, with Python 3.11 or later:

    pip install -r binder/requirements.txt
    diffwidgets app .

To serve a class on the same network, add `--share`, and hand out the link that it prints.

## Publish it as a web site

The site is plain files, and its Python runs in each visitor's browser. It shows the notebooks' code, and the data files
that they name, to anyone who can open it.

    pip install -r binder/publish.txt
    diffwidgets publish . -o site

Copy `site` to any web host. Or push this folder to GitHub, and under Settings, Pages, choose "GitHub Actions" as the
source: `.github/workflows/pages.yml` then publishes each push to `main`.

## Share it on Binder

1. Push this whole folder to a public GitHub repository. `binder/` holds a copy of diffwidgets, which Binder installs.
   Everything here becomes public, your data included.
2. Put your account and repository in place of OWNER and REPOSITORY:

   - the gallery: `https://mybinder.org/v2/gh/OWNER/REPOSITORY/HEAD?urlpath=voila/tree`
   - one app: `https://mybinder.org/v2/gh/OWNER/REPOSITORY/HEAD?urlpath=voila/render/{first}`
   - JupyterLab: `https://mybinder.org/v2/gh/OWNER/REPOSITORY/HEAD?urlpath=lab`

3. Open a link yourself first: the first visit after each push builds the image, which takes minutes.
"""
_WORKFLOW = """# Publishes the notebooks on GitHub Pages. Under Settings, Pages, choose "GitHub Actions" as the source.
name: Publish
on:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: read
  pages: write
  id-token: write
concurrency: pages
jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install -r binder/publish.txt
      - run: diffwidgets publish . -o site
      - uses: actions/upload-pages-artifact@v3
        with:
          path: site
      - id: deploy
        uses: actions/deploy-pages@v4
"""
#: The subject is cut here, so that " analysis" still fits in the name that `file_name` allows.
_SUBJECT_CHARACTERS = 45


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


def offer_template(folder: Path) -> str:
    """Copy the page template into ``folder``, and return the JUPYTER_PATH under which Voilà finds it there.

    Templates are found only in Jupyter's data folders, and an editable install keeps none up to date there.
    """
    shutil.copytree(TEMPLATE, folder / TEMPLATE_HOME)
    return os.pathsep.join(filter(None, [str(folder), os.environ.get("JUPYTER_PATH")]))


def create(folder: Path, data: SamplePaths | Analysis | None = None, file: Path | None = None) -> dict[str, bool]:
    """Write the project around ``data``, which was read from ``file`` unless it is an example.

    Returns, for each of the project's files, whether it was written. One that exists is left as it is.
    """
    own = {} if data is None else _own_files(data, file)
    files = {
        **own,
        **{notebook.name: notebook.read_bytes() for notebook in sorted(NOTEBOOKS.glob("*.ipynb"))},
        "README.md": _README.format(first=next(iter(own), "workbench.ipynb")).encode(),
        "voila.json": f"{json.dumps(VOILA_SETTINGS, indent=2)}\n".encode(),
        "binder/runtime.txt": b"python-3.11\n",
        "binder/requirements.txt": f"./binder/{WHEEL}[lab]\n".encode(),
        "binder/publish.txt": f"./binder/{WHEEL}[publish]\n".encode(),
        "binder/start": _START.encode(),
        ".github/workflows/pages.yml": _WORKFLOW.encode(),
        ".gitignore": b"/site/\n.venv/\n.ipynb_checkpoints/\n__pycache__/\n",
        f"binder/{WHEEL}": wheel(),
    }
    try:
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        return {name: _write_new(folder / name, content) for name, content in files.items()}
    except OSError as error:
        raise InputError(
            f"The project cannot be written at {str(error.filename or folder)!r}: {error.strerror}. "
            "Give another folder."
        ) from None


def _write_new(file: Path, content: bytes) -> bool:
    try:
        with file.open("xb") as stream:
            stream.write(content)
    except FileExistsError:
        return False
    if content.startswith(b"#!"):
        file.chmod(0o755)
    return True


def _own_files(data: SamplePaths | Analysis, file: Path | None) -> dict[str, bytes]:
    """The notebook that opens the workbench on the data, and the data's copy."""
    import nbformat
    from nbformat.v4 import new_code_cell, new_notebook

    paths = data.fit.paths if isinstance(data, Analysis) else data
    if file is None:
        assert paths.record.origin is not None  # Data with no file is an example.
        subject = str(paths.record.origin.argument)
    else:
        subject = file.stem
    loading = str(paths.record.python())
    copies = {}
    if file is not None:
        copy = f"data/{file_name(file.stem, file_name(file.suffix or 'txt', '')[:-1])}"
        copies[copy] = file.read_bytes()
        options = "".join(f", {name}={value!r}" for name, value in paths.record.options.items())
        loading = f"dw.Analysis.open({copy!r})" if isinstance(data, Analysis) else f"dw.read_paths({copy!r}{options})"
    notebook = new_notebook(cells=[new_code_cell(f"import diffwidgets as dw\n\ndw.analyze({loading})")])
    notebook.metadata.title = f"Analysis of {subject}"
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    name = file_name(f"{subject.removesuffix('-analysis')[:_SUBJECT_CHARACTERS]} analysis", "ipynb")
    return {name: nbformat.writes(notebook).encode(), **copies}


def wheel() -> bytes:
    """The installed package as a wheel, since there is no address to install it from."""
    try:
        installed = metadata.distribution("diffwidgets")
    except metadata.PackageNotFoundError:
        raise InputError("diffwidgets is not installed, so a project cannot carry it. Run 'pip install .'.") from None
    stem = f"diffwidgets-{__version__}"
    roots = {
        "diffwidgets": PACKAGE,
        "diffwidgets/notebooks": NOTEBOOKS,
        f"{stem}.data/data/share/jupyter/{TEMPLATE_HOME}": TEMPLATE,
    }
    files = {
        f"{prefix}/{path}": content for prefix, root in roots.items() for path, content in files_under(root).items()
    }
    about = {name: installed.read_text(name) or "" for name in ("METADATA", "entry_points.txt", "licenses/LICENSE")}
    # An editable install's record keeps the version that it had then.
    about["METADATA"] = about["METADATA"].replace(f"Version: {installed.version}\n", f"Version: {__version__}\n", 1)
    about["WHEEL"] = "Wheel-Version: 1.0\nGenerator: diffwidgets\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    files |= {f"{stem}.dist-info/{name}": text.encode() for name, text in about.items()}
    record = "".join(f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items())
    files[f"{stem}.dist-info/RECORD"] = f"{record}{stem}.dist-info/RECORD,,\n".encode()
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def files_under(root: Path) -> dict[str, bytes]:
    """The contents of a folder of the package, by their paths in it."""
    return {
        file.relative_to(root).as_posix(): file.read_bytes()
        for file in sorted(root.rglob("*"))
        if file.is_file() and not any(part.startswith((".", "__pycache__")) for part in file.relative_to(root).parts)
    }


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
