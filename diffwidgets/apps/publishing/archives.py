"""Zip files that a page fetches, and their entries in the index that tells it what is in each."""

from __future__ import annotations

import hashlib
import io
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

#: This much of an archive's checksum goes in its name, so that a browser never uses a stale copy.
_NAME_DIGITS = 10


def write_archive(
    folder: Path, name: str, files: Mapping[str, bytes], imports: Iterable[str] = (), suffix: str = ".zip"
) -> dict[str, Any]:
    """Write ``files`` as one archive in ``folder``. Returns an entry in the form of Pyodide's lock file."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for path, content in sorted(files.items()):
            archive.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED)
    checksum = hashlib.sha256(out.getvalue()).hexdigest()
    file_name = f"{name}-{checksum[:_NAME_DIGITS]}{suffix}"
    (folder / file_name).write_bytes(out.getvalue())
    return {"file_name": file_name, "sha256": checksum, "imports": sorted(imports)}


def read_archive(file: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}
