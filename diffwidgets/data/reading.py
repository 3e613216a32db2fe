"""From a file to sample paths."""

from __future__ import annotations

import io
from typing import Any

import pandas as pd

from .paths import SamplePaths


def read_paths(source: Any, *, name: str | None = None) -> SamplePaths:
    """Read a wide CSV file whose first column is the time."""
    return SamplePaths.from_frame(pd.read_csv(io.BytesIO(source) if isinstance(source, bytes) else source, index_col=0))
