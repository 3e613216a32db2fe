"""First-passage times: the location function, the Volterra solver and the resulting distribution."""

from .barrier import Diffusion
from .problem import first_passage
from .result import FirstPassage

__all__ = ["Diffusion", "FirstPassage", "first_passage"]
