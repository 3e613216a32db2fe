"""Sample paths, file reading and example data."""

from .bundled import example, examples
from .grid import AmbiguousInput
from .paths import SamplePaths
from .reading import read_paths

__all__ = ["AmbiguousInput", "SamplePaths", "example", "examples", "read_paths"]
