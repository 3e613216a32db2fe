"""Stated limits on the size of input, set well above real use so that a mistake is refused quickly."""

from __future__ import annotations

from dataclasses import dataclass

from ._errors import InputError


@dataclass(frozen=True)
class Limit:
    """The most of something that is accepted, and what to do when there is more."""

    most: int
    unit: str
    remedy: str

    def check(self, what: str, amount: float) -> None:
        """Refuse ``what`` (the start of a sentence) if ``amount`` is over the limit."""
        if amount > self.most:
            raise InputError(f"{what} is {amount:,.0f} {self.unit}, over the limit of {self.most:,}. {self.remedy}")


FILE_BYTES = Limit(100_000_000, "bytes", "Save only the columns and rows that you need.")
UNPACKED_BYTES = Limit(300_000_000, "bytes", "Save the sheet that you need as CSV.")
OBSERVATIONS = Limit(10_000_000, "observations", "Keep fewer paths or fewer times.")
DEGREE = Limit(12, "powers of time", "Choose a lower degree: each further wave needs about two.")
SIMULATED_POINTS = Limit(50_000_000, "points", "Simulate fewer paths or fewer times, or work in batches.")
FORMULA_LENGTH = Limit(500, "characters", "Shorten it, or pass a Python function.")
