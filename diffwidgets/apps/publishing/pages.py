"""Which notebooks of a project become pages, and which of its files are published with each."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from ..._errors import InputError
from ...data.downloads import CASE_NAMES, DataUnavailable, case_file
from .browser.page import CASE_DATA

_CASE_STUDY = re.compile(r"""case_(?:study|report)\(["'](\w+)["']\)""")
_QUOTED = re.compile(r"""(?=["']([^"'\n]+)["'])""")
_PICTURE = re.compile(r"!\[[^\]]*\]\(([^)\s]+)")
_IMPORTED = re.compile(r"^\s*(?:import|from)\s+(\w+)", re.MULTILINE)


@dataclass(frozen=True)
class Page:
    """A notebook without its outputs, the files that its code needs and the pictures in its text, by their paths."""

    name: str
    notebook: Any
    files: dict[str, Path]
    pictures: dict[str, Path]


def find_pages(project: Path) -> tuple[list[Page], list[str]]:
    """The pages of a folder or of one notebook, and a sentence on each notebook that was left out."""
    pages = []
    left_out = []
    for file in sorted(project.glob("[!.]*.ipynb")) if project.is_dir() else [project]:
        notebook = _read(file)
        code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
        try:
            cases = [case_file(name) for name in _CASE_STUDY.findall(code) if name in CASE_NAMES]
        except DataUnavailable as error:
            left_out.append(f"Left out {file.name}. {error}")
            continue
        files = _files_named(code, file.parent) | {f"{CASE_DATA}/{case.name}": case for case in cases}
        text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        shown = [file.parent / name for name in _PICTURE.findall(text)]
        pictures = {path: picture for picture in shown if (path := _path_within(file.parent, picture))}
        pages.append(Page(file.stem, notebook, files, pictures))
    if not pages:
        raise InputError(
            " ".join(
                [f"{str(project)!r} has no notebook to publish.", *left_out, "'diffwidgets new' writes a project."]
            )
        )
    return pages, left_out


def _read(file: Path) -> Any:
    try:
        notebook = nbformat.read(file, as_version=4)
        nbformat.validate(notebook)
    except (OSError, ValueError, TypeError, AttributeError, nbformat.ValidationError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{file} cannot be read as a notebook ({cause}). Save it again, or move it away.") from None
    # What was on the author's screen is not for the public.
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    return notebook


def _files_named(code: str, folder: Path) -> dict[str, Path]:
    """The files in ``folder`` that ``code`` names in quotes or imports, and those that these modules name in turn.

    Only these are published, since a project's folder may hold much that is not meant to be.
    """
    found: dict[str, Path] = {}
    unread = [code]
    while unread:
        code = unread.pop()
        named = [folder / text for text in _QUOTED.findall(code)]
        for module in _IMPORTED.findall(code):
            named += [folder / f"{module}.py", *(folder / module).rglob("*.py")]
        for file in named:
            path = _path_within(folder, file)
            if path and path not in found:
                found[path] = file
                unread += [file.read_text(encoding="utf-8", errors="replace")] if file.suffix == ".py" else []
    return found


def _path_within(folder: Path, file: Path) -> str | None:
    """None unless ``file`` is a file in ``folder`` that is not hidden."""
    try:
        path = file.relative_to(folder)
        is_public = file.is_file() and not any(part.startswith(".") for part in path.parts)
    except (OSError, ValueError):
        return None
    return path.as_posix() if is_public else None
