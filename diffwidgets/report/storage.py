"""The file of a saved analysis: strict JSON, with a format name and a version."""

from __future__ import annotations

import datetime as dt
import json
import math
import os
from typing import Any

import numpy as np
import pandas as pd

from .. import _json
from .._errors import InputError
from .._limits import FILE_BYTES
from .._version import __version__
from ..data import saving as saved_paths
from ..data.reading.sources import read_file, read_stream
from ..estimation.fitting import saving as saved_fit
from ..estimation.fitting.result import Fit
from .findings import REMARKS, Findings

FORMAT = "diffwidgets-analysis"
#: Version 2 has the question's start and the view, fits under the composite noise, and data with censored, saturated or
#: set-aside readings. A reader of version 1 would pass over those in silence, and so must be told to refuse the file.
VERSION = 2
#: The types of column that their values alone do not bring back.
_KEPT_TYPES = ("Int64", "Float64", "boolean", "object")
#: Enough of a file's beginning to hold the name of the format.
HEAD_BYTES = 100


def dumps(findings: Findings) -> bytes:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "saved_by": f"diffwidgets {__version__}",
        "question": {
            "level": findings.level,
            "until": _encoded(findings.until),
            "given": findings.given,
            "start": findings.start,
        },
        "view": findings.view,
        "fit": saved_fit.to_dict(findings.fit.solution),
        "tables": {title: _from_table(table) for title, table in findings.tables.items()},
        "paths": saved_paths.to_dict(findings.fit.paths),
    }
    content = _json.dumps(document).encode()
    FILE_BYTES.check("The saved analysis", len(content))  # Never write what cannot be opened.
    return content


def is_saved(content: bytes) -> bool:
    """Whether a file's first bytes look like JSON, and so not like a table."""
    return content[:HEAD_BYTES].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{")


def read(source: Any) -> Any:
    """The content of a path, an open file or bytes."""
    if isinstance(source, str | os.PathLike):
        return read_file(os.fsdecode(source))
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if hasattr(source, "read"):
        return read_stream(source)
    raise InputError(f"The source is a {type(source).__name__}. Give a saved analysis's path, open file or bytes.")


@np.errstate(all="ignore")  # Damaged numbers overflow. What comes of them is refused, or warned of in words.
def loads(content: bytes | str) -> dict[str, Any]:
    """The arguments of the `Analysis` that ``content`` holds."""
    FILE_BYTES.check("The saved analysis", len(content))
    foreign = "This is not a saved diffwidgets analysis. Choose a file that one was saved to, or read this one as data."
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        ours = FORMAT in str(content[:HEAD_BYTES])
        raise (damaged(f"it is cut short or altered: {error}") if ours else InputError(foreign)) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(foreign)
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise damaged(f"its version is {version!r}")
    if version > VERSION:
        raise InputError(
            f"This analysis has format version {version}, which is newer than diffwidgets {__version__} can open "
            f"(up to {VERSION}). Upgrade diffwidgets."
        )
    try:
        if version == 1:
            document = _from_version_1(document)
        question = document["question"]
        paths = saved_paths.from_dict(document["paths"])
        fit = Fit(saved_fit.from_dict(document["fit"], paths))
        _ = fit.warnings, fit.raw  # These are worked out on first use, and damage must show now.
        return {
            "fit": fit,
            "level": question["level"],
            "until": _decoded(question["until"]),
            "given": question["given"],
            "start": question["start"],
            "view": document["view"],
            "tables": {title: _to_table(table) for title, table in document["tables"].items()},
        }
    except KeyError as error:
        raise damaged(f"it lacks {error}") from None
    except (ArithmeticError, AttributeError, IndexError, RecursionError, TypeError, ValueError) as error:
        raise damaged(str(error)) from None


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    """It could not ask about the observed paths from now, and kept nothing of the view."""
    return document | {"question": document["question"] | {"start": "new"}, "view": {}}


def damaged(cause: str) -> InputError:
    return InputError(f"The saved analysis is damaged ({cause}). Use another copy, or fit the data and save again.")


def _from_table(table: pd.DataFrame) -> dict[str, Any]:
    return {
        "index": {"names": _encoded(table.index.names), "labels": _encoded(list(table.index))},
        "columns": {"names": _encoded(table.columns.names), "labels": _encoded(list(table.columns))},
        "types": [str(kind) if str(kind) in _KEPT_TYPES else None for kind in table.dtypes],
        "values": [_encoded(list(column)) for _, column in table.items()],
        **{key: table.attrs[key] for key in REMARKS if key in table.attrs},
    }


def _to_table(data: dict[str, Any]) -> pd.DataFrame:
    def axis(names: list[Any], labels: list[Any]) -> pd.Index:
        if len(names) > 1:
            return pd.MultiIndex.from_tuples([tuple(label) for label in _decoded(labels)], names=names)
        plain = [tuple(label) if isinstance(label, list) else label for label in _decoded(labels)]
        return pd.Index(plain, name=names[0], tupleize_cols=False)

    index = axis(**data["index"])
    columns = [
        pd.Series(_decoded(values), range(len(index)), dtype=kind if kind in _KEPT_TYPES else None)
        for values, kind in zip(data["values"], data["types"], strict=True)
    ]
    table = pd.DataFrame(dict(enumerate(columns)), index=range(len(index)))
    table.index = index
    table.columns = axis(**data["columns"])
    table.attrs = {key: data[key] for key in REMARKS if key in data}
    return table


def _encoded(value: Any) -> Any:
    return _json.encode(value, _tagged)


def _tagged(value: Any) -> Any:
    """What plain JSON would not bring back as it was, as an object whose key names its kind. Other cells are text."""
    if isinstance(value, dt.date | np.datetime64):
        moment = pd.Timestamp(value)
        zone = {} if moment.tz is None else {"zone": str(moment.tz)}
        return {"date": moment.isoformat(), **zone}
    if isinstance(value, dt.timedelta):
        return {"duration": pd.Timedelta(value).isoformat()}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"number": str(value)}
    if value is None or value is pd.NA or isinstance(value, list | tuple | int | float | str):
        return value
    return str(value)


def _decoded(value: Any) -> Any:
    if isinstance(value, list):
        return [_decoded(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "date" in value:
        moment = pd.Timestamp(value["date"])
        return moment.tz_convert(value["zone"]) if "zone" in value else moment
    return pd.Timedelta(value["duration"]) if "duration" in value else float(value["number"])
