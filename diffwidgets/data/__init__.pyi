from .bundled import example, examples
from .downloads import DataUnavailable, case_study
from .grid import AmbiguousInput
from .paths import SamplePaths
from .reading.read import preview, read_paths, read_table

__all__ = [
    "AmbiguousInput",
    "DataUnavailable",
    "SamplePaths",
    "case_study",
    "example",
    "examples",
    "preview",
    "read_paths",
    "read_table",
]
