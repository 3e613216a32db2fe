"""Sample paths, file reading and example data."""

from .paths import SamplePaths

__all__ = ["SamplePaths"]
