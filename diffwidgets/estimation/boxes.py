"""The import path that the manual gives to authors of optimisers."""

from .search.boxes import Box

__all__ = ["Box"]
