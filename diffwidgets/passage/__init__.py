"""First-passage times: the location function, the Volterra solver and the resulting distribution."""

from .barrier import Diffusion
from .result import FirstPassage, first_passage

__all__ = ["Diffusion", "FirstPassage", "first_passage"]
