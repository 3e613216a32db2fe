"""What the heading of a column or a row says that it holds."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .cells import folded

DATE_WORDS = "date|datetime|timestamp|fecha|datum"
UNIT_WORDS = (
    "time|tiempo|temps|zeit|tempo|age|edad|days?|dias?|jours?|tage?|giorn[oi]|hours?|horas?|heures?|stunden?|"
    "minutes?|seconds?|weeks?|semanas?|semaines?|wochen?|months?|mes|meses|mois|monate?|years?|anos?|annees?|"
    "jahre?|ann[oi]"
)
NOT_TIME, MAYBE_TIME, SURELY_TIME = range(3)

_TIME_WORD = f"({DATE_WORDS}|{UNIT_WORDS})"
_SURELY_TIME = re.compile(
    rf"(elapsed )?{_TIME_WORD}( ?[(\[/].*| (in )?({UNIT_WORDS}|h|d|s|min|hrs?|point|period))?"
    r"|(meas|measurement|avg|kinetic) time ?\[\w+\]|time period ?:.*"
)
_MAYBE_TIME = re.compile(rf"(t|hrs?)( ?[(\[/].*)?|{_TIME_WORD} \D+|(?!.*\bpe?r )\D+ \(?{_TIME_WORD}\)?")
_SUMMARY = re.compile(r"(grand )?(totals?|totale|sum|suma|summe|gesamt|mean|average|avg|media|median|sd|std|stdev)\W*")
_KEY = re.compile(
    r"(.* )?(id|path|series|name|group|rep|replicate|subject|individual|animal|patient|sample|well|plot|plant|tree|"
    r"chick|mouse|seed|strain|variety|treatment|diet|dose|conc|concentration|batch|block|run|site|zone|region|"
    r"country|entity|variable|province[/ ]state|country/region|.*[/\\]time([ _]period)?)"
    r"( (id|no|number|name))?"
)
_REMARK = re.compile(r"(remark|note|comment|status|flag|unit|operator|observer|source)s?|(obs|conf) (flag|status)")
_TEMPERATURE = re.compile(
    r"((start|end|air|plate|incubator|actual|target) )?temp(erature?|eratura)?( ?[(\[].*| ?\W?o?[cf])?"
    r"|t ?[(\[]\W?c[)\]]"
)
# Gen5 writes "T° 600", and the degree sign is often garbled by a wrong encoding.
_DEGREE_SIGN = re.compile(r"[Tt][Ââ]?([^\w\x00-\x7f]{1,3}|[?º])C?( .*)?")
_CYCLE = re.compile(r"(cycles?|zyklus|zyklen|reading|repeat|kinetic read)( ?(nr|no|number|#))?:?|cycles / well")
# Alone, O2 is a well of a large plate.
_ATMOSPHERE = re.compile(r"(c?o2|humidity)( ?[(\[].*|\b.*%.*)|% ?c?o2|co2|humidity|.*\[°c\]")
_WAVELENGTH = re.compile(r"(wavelengths?|wavel)( ?[(\[].*)?")
_LATITUDE = re.compile(r"lat(itude?)?")
_LONGITUDE = re.compile(r"lon|long|lng|longitude?")
_CODE = re.compile(r"(.* )?(code|codigo)\d?|cod .*|fips|uid|zip|iso ?\d|barcode")
# Rows A to P and columns 1 to 24 make a plate of 384 wells. SkanIt writes a sample's name before it: "Un0001 (A01)".
_WELL = re.compile(r"(?:.*\()?([A-P]) ?0?([1-9]|1\d|2[0-4])\)?")
_WELL_HEADING = re.compile(r"wells?( ?(positions?|id|name|no))?|<>")
_UNIT = re.compile(r".*[(\[/ ](ms|s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?)[)\]]?")

#: The rows and columns of the usual plates: 6 to 384 wells.
PLATE_SHAPES = ((2, 3), (3, 4), (4, 6), (6, 8), (8, 12), (16, 24))
SECONDS_IN = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86_400}


def simplified(heading: str) -> str:
    """A heading without case, accents, points and underscores."""
    return " ".join(re.sub(r"[_.]", " ", folded(heading)).split())


def time_likeness(heading: str) -> int:
    """SURELY_TIME for a heading such as "Day" or "time (h)"; MAYBE_TIME for one such as "days after sowing"."""
    text = simplified(heading)
    if _SURELY_TIME.fullmatch(text):
        return SURELY_TIME
    return MAYBE_TIME if _MAYBE_TIME.fullmatch(text) else NOT_TIME


def is_time(heading: str) -> bool:
    return time_likeness(heading) == SURELY_TIME


def time_unit(heading: str) -> str | None:
    """The key of `SECONDS_IN` that a heading states.

    >>> time_unit("Time [s]"), time_unit("time (minutes)"), time_unit("Time")
    ('s', 'min', None)
    """
    match = _UNIT.fullmatch(f" {simplified(heading)}")
    return short_unit(match[1]) if match else None


def states_seconds(heading: str) -> bool:
    """Whether a heading ends as an instrument's heading of times does, in whatever language."""
    return heading.lower().endswith(("[s]", "[ms]"))


def short_unit(word: str) -> str:
    """The key of `SECONDS_IN` for an English unit of time."""
    if word == "ms":
        return word
    return "min" if word.startswith("m") else word[0]


def is_summary(heading: str) -> bool:
    return bool(_SUMMARY.fullmatch(folded(heading)))


def is_key(heading: str) -> bool:
    """Whether a column would tell paths apart, as "strain" or "Plot ID" does."""
    return bool(_KEY.fullmatch(folded(heading)))


def is_observed_value(heading: str) -> bool:
    """Whether a heading is that of the values in SDMX, the statistical offices' standard. A label may follow it."""
    return simplified(heading).partition(":")[0].strip() == "obs value"


def is_remark(heading: str) -> bool:
    return bool(_REMARK.fullmatch(simplified(heading)))


def is_temperature(heading: str) -> bool:
    """Whether a heading is that of a measured temperature. "temp 37" is not: it names a treatment."""
    return has_degree_sign(heading) or bool(_TEMPERATURE.fullmatch(simplified(heading)))


def has_degree_sign(heading: str) -> bool:
    return bool(_DEGREE_SIGN.fullmatch(heading))


def is_atmosphere(heading: str) -> bool:
    """Whether a heading is that of a reader's oxygen, carbon dioxide, humidity or, in any language, temperature."""
    return bool(_ATMOSPHERE.fullmatch(simplified(heading)))


def is_wavelength(heading: str) -> bool:
    return bool(_WAVELENGTH.fullmatch(simplified(heading)))


def is_cycle(heading: str) -> bool:
    """Whether a heading is that of an instrument's count of its readings."""
    return bool(_CYCLE.fullmatch(simplified(heading)))


def ancillary(headings: Sequence[str]) -> list[int]:
    """The positions of temperatures, cycle numbers, coordinates and codes: numbers that are neither paths nor times."""
    texts = [simplified(heading) for heading in headings]
    mapped = any(_LATITUDE.fullmatch(text) for text in texts)  # Without a latitude, "Long" is a name.
    return [
        i
        for i, (heading, text) in enumerate(zip(headings, texts, strict=True))
        if is_temperature(heading)
        or _CYCLE.fullmatch(text)
        or _CODE.fullmatch(text)
        or _LATITUDE.fullmatch(text)
        or (mapped and _LONGITUDE.fullmatch(text))
    ]


def is_well_heading(heading: str) -> bool:
    return bool(_WELL_HEADING.fullmatch(simplified(heading)))


def well_of(name: str) -> str | None:
    """The well that a name stands for, if any.

    >>> well_of("B07"), well_of("Un0001 (A01)"), well_of("north")
    ('B7', 'A1', None)
    """
    match = _WELL.fullmatch(name.upper())
    return match[1] + match[2] if match else None
