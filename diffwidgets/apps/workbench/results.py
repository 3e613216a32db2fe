"""The workbench's results as traits, which Python can read, set and observe."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import traitlets as tl


class Result(tl.TraitType):
    """A trait that holds nothing itself: ``read(page)`` gives its value, and ``write(page, value)`` moves the page.

    So it is never out of date, and a costly value is worked out only for someone who asks. The page tells observers.
    """

    def __init__(self, read: Callable[[Any], Any], write: Callable[[Any, Any], None]) -> None:
        super().__init__()
        self._read = read
        self._write = write

    def get(self, obj: Any, cls: Any = None) -> Any:
        return self._read(obj)

    def set(self, obj: Any, value: Any) -> None:
        self._write(obj, value)
