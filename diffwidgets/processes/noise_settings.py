"""The argument ``noise=`` of a process: the sizes of the composite noise, by name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._errors import InputError, choice, number
from ..curves import Curve
from ..noise.composite import Composite, Window
from ..noise.parts import PARAMETERS
from .inflections import natural_span

#: What ``noise=`` takes: the sizes of the parts, and the length of time against which they are measured.
SETTINGS = (*(name for name in PARAMETERS if name != "sigma"), "span")
#: These only shape other parts, and are no noise by themselves.
TIME_SCALES = frozenset({"memory", "span"})


def checked_noise(noise: Any) -> dict[str, float]:
    """A user's ``noise=``, in the order of `SETTINGS` and without the parts of size 0."""
    if not isinstance(noise, Mapping):
        raise InputError(f"noise is {noise!r}, but it gives sizes by name. Give a dict such as {{'error_sd': 0.05}}.")
    if "sigma" in noise:
        raise InputError("noise holds sigma, which is an argument of its own. Give it as sigma=.")
    sizes = {choice("A name in noise", name, SETTINGS): number(str(name), size) for name, size in noise.items()}
    for name, size in sizes.items():
        if size <= 0 and name in TIME_SCALES:
            raise InputError(f"{name} is {size:g}, but it is a length of time. Give a number above 0.")
        if size < 0:
            raise InputError(f"{name} is {size:g}, but a size cannot be negative. Give 0 to leave that part out.")
    if sizes.get("shared_share", 0) >= 1:
        raise InputError(f"shared_share is {sizes['shared_share']:g}, but it is a share. Give a number under 1.")
    return {name: sizes[name] for name in SETTINGS if sizes.get(name)}


def composite_of(curve: Curve, sigma: float, x0: float, noise: Mapping[str, float]) -> Composite:
    """The noise that a checked ``noise=`` describes."""
    sizes = dict(noise)
    span = sizes.pop("span", None) or natural_span(curve, sigma)
    return Composite(Window.even(min(span, curve.family.reach)), x0, sigma=sigma, **sizes)
