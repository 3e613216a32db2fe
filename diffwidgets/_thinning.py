"""Choosing a few of many items, evenly: for plots, traces, samples of cells and coarse grids."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

_Item = TypeVar("_Item")


def even_indices(count: int, most: int) -> NDArray[np.intp]:
    """At most ``most`` rising positions among ``count``, evenly spaced from the first to the last.

    >>> even_indices(101, 5).tolist(), even_indices(3, 5).tolist()
    ([0, 25, 50, 75, 100], [0, 1, 2])
    """
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


@overload
def thinned(items: NDArray[Any], most: int) -> NDArray[Any]: ...
@overload
def thinned(items: Sequence[_Item], most: int) -> list[_Item]: ...
def thinned(items: NDArray[Any] | Sequence[_Item], most: int) -> NDArray[Any] | list[_Item]:
    """The items at `even_indices`: the rows of an array, or else a list."""
    if isinstance(items, np.ndarray):
        return items if len(items) <= most else items[even_indices(len(items), most)]
    return [items[index] for index in even_indices(len(items), most)]
