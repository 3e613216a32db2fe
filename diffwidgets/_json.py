"""The one way from the package's values to strict JSON."""

from __future__ import annotations

import datetime as dt
import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd


def encode(value: Any, convert: Callable[[Any], Any] | None = None) -> Any:
    """``value`` as the dictionaries, lists, text and finite numbers that strict JSON holds.

    Tuples and arrays become lists, dates become ISO text, and what is missing or not finite becomes None.

    Args:
        value: What to encode.
        convert: Sees every value first, at every depth. It returns a stand-in for a value that needs a form of
            its own, such as a curve, and any other value unchanged. The stand-in is encoded in its turn.

    >>> encode({"times": np.array([1.0, np.nan]), "t0": pd.Timestamp("2020-03-08")})
    {'times': [1.0, None], 't0': '2020-03-08T00:00:00'}
    >>> encode([1, 2j], lambda item: {"imaginary": item.imag} if isinstance(item, complex) else item)
    [1, {'imaginary': 2.0}]
    """
    if convert is not None:
        value = convert(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, Mapping):
        return {key: encode(item, convert) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [encode(item, convert) for item in value]
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, dt.date | np.datetime64):
        return None if pd.isna(value) else pd.Timestamp(value).isoformat()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def dumps(value: Any, *, indent: int | None = None) -> str:
    """JSON text of values that are already encoded: compact, unless it is indented for people to read.

    >>> dumps({"beta": [0.1, None]})
    '{"beta":[0.1,null]}'
    """
    separators = (",", ":") if indent is None else None
    return json.dumps(value, allow_nan=False, indent=indent, separators=separators)
