"""The import path that the manual gives to authors of optimisers."""

from .likelihood.problem import Problem, Step

__all__ = ["Problem", "Step"]
