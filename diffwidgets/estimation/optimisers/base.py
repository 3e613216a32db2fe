"""The interface that every optimiser fills in."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..._errors import InputError, choice, number, whole
from ..likelihood.problem import Step

#: Called as ``run(problem, rng, **options)``. It evaluates points of the problem, which remembers the best,
#: and yields a `Step` every few milliseconds.
Run = Callable[..., Iterator[Step]]


@dataclass(frozen=True)
class Option:
    """One setting, declared once for checks and sliders. It is a whole number if its default is an int."""

    name: str
    label: str
    default: float
    low: float
    high: float
    #: Whether a slider should be logarithmic.
    log: bool = False

    def check(self, value: Any) -> float:
        result = whole(self.name, value, least=0) if isinstance(self.default, int) else number(self.name, value)
        if not self.low <= result <= self.high:
            raise InputError(
                f"The option {self.name} is {result:g}, outside its range. "
                f"Give a value from {self.low:g} to {self.high:g}; the default is {self.default:g}."
            )
        return result


@dataclass(frozen=True)
class Optimiser:
    name: str
    title: str
    options: tuple[Option, ...]
    run: Run

    def settings(self, given: Mapping[str, Any]) -> dict[str, float]:
        """Every option's value: the given one, checked, or else its default."""
        for name in given:
            if not self.options:
                raise InputError(f"The option {name!r} is given, but method {self.name!r} has none. Leave it out.")
            choice(f"The option for {self.name}", name, (option.name for option in self.options))
        return {option.name: option.check(given.get(option.name, option.default)) for option in self.options}


#: Every optimiser by its name as ``method`` in `fit`.
OPTIMISERS: dict[str, Optimiser] = {}


def optimiser(name: str, title: str, *options: Option) -> Callable[[Run], Run]:
    """Register a generator function as the method ``name``."""

    def register(run: Run) -> Run:
        OPTIMISERS[name] = Optimiser(name, title, options, run)
        return run

    return register


#: Declared by every method that searches a `Box`.
WIDEN = Option("widen", "Width of the search box", 1.0, 0.25, 50.0, log=True)
