"""Safe file names, and writing that never leaves half a file."""

from __future__ import annotations

import os
import re
import secrets
import shutil
from pathlib import Path

from .._errors import InputError

#: At four bytes a character, this leaves room for a suffix within the 255 bytes that file systems allow.
_LONGEST_STEM = 60
#: Windows takes these for devices, whatever their suffix.
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def file_name(text: str, suffix: str) -> str:
    """A name for a download, made from any text, that is one plain file on every system.

    >>> file_name("../<b>Año 1</b>", "csv"), file_name("???", ".png"), file_name("NUL", "json")
    ('b-Año-1-b.csv', 'analysis.png', 'NUL-1.json')
    """
    stem = "-".join(re.findall(r"\w+", text))[:_LONGEST_STEM].rstrip("-") or "analysis"
    if _DEVICES.fullmatch(stem):
        stem += "-1"
    return f"{stem}.{suffix.lstrip('.')}"


def write_file(file: str | os.PathLike[str], content: bytes) -> None:
    """Put ``content`` in ``file``. If that fails, what was there before is still there."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"file is {file!r}, which is not a path. Give a name such as 'analysis.json'.")
    try:
        target = Path(file).expanduser()
        if target.exists() and not target.is_file():  # A pipe or a device must not be replaced.
            target.write_bytes(content)
        else:
            _replace(target.resolve(), content)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{os.fspath(file)!r} cannot be written: {cause}. Give another name or folder.") from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
