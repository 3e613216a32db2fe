"""A figure as plain numbers and text, and the choices that a viewer makes about it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._clock import Array, Clock
from ...data import SamplePaths
from ..palette import DATA
from ..spreadsheets import printable
from .series import Band, Line, Paths, Points, Rule, Series

FORMATS = ("png", "svg", "pdf")
#: Enough for a line to look smooth across a page.
LINE_POINTS = 200
#: Fitted ends stay within these sizes, so that margins and ticks neither overflow nor underflow.
_LARGEST = 1e250
_SMALLEST = 1e-250
#: Below this size a constant is taken for 0, and gets a margin of 1.
_NEARLY_ZERO = 1e-200
#: Relative differences below this are rounding.
_ROUNDING = 1e-9
#: The margin at each end: as a share of the values' range, or of their size if they are constant.
_MARGIN = 0.07
_CONSTANT_MARGIN = 0.1
#: The time axis goes this share of its length past each end, so that the first and last dots are whole.
_TIME_MARGIN = 0.012
#: A band with no more opacity than this has a fainter key.
_FAINT = 0.15
#: Longer words would leave no room for the plot.
_LONGEST_LABEL = 40
_LONGEST_TITLE = 80
_LONGEST_TICK = 22
#: So many characters fit along an axis at a phone's width. Words as short as a plate's columns are never slanted.
_CHARACTERS_ACROSS = 36
_SHORT_TICK = 2


@dataclass(frozen=True)
class Look:
    """How a viewer wants figures drawn.

    Attributes:
        log: Whether the axis of values is logarithmic.
        band_level: The chance that each band claims.
        time_title: The title of the time axis, if not the data's own.
        value_title: The same for the axis of values.
        colour_by: One of the paths' labels, "path", or "" for one colour. None chooses what suits the data.
        picked: The name of the path that is marked.
    """

    log: bool = False
    band_level: float = 0.95
    time_title: str = ""
    value_title: str = ""
    colour_by: str | None = None
    picked: str | None = None

    @property
    def band_name(self) -> str:
        return f"{100 * self.band_level:g}% band"

    @property
    def shares(self) -> Array:
        """Of the band's lower edge, the median, and the band's upper edge."""
        return np.array([(1 - self.band_level) / 2, 0.5, (1 + self.band_level) / 2])


#: What builders draw if they are given no other look.
PLAIN = Look()


@dataclass(frozen=True)
class Scale:
    """An axis from ``low`` to ``high``.

    With a ``clock``, its values are elapsed times, and its ticks show the data's own. ``ticks`` are words by their
    places, in place of numbers.
    """

    title: str
    low: float
    high: float
    log: bool = False
    clock: Clock | None = None
    ticks: Mapping[float, str] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", _shortened(self.title, _LONGEST_TITLE))
        if self.ticks is not None:
            ticks = {place: _shortened(word, _LONGEST_TICK) for place, word in self.ticks.items()}
            object.__setattr__(self, "ticks", ticks)

    @property
    def is_crowded(self) -> bool:
        """Whether its words, side by side, would run together on a narrow page. They are then slanted."""
        lengths = [len(word) for word in (self.ticks or {}).values()]
        return max(lengths, default=0) > _SHORT_TICK and max(lengths) * len(lengths) > _CHARACTERS_ACROSS

    @classmethod
    def spanning(cls, title: str, *values: Any, log: bool = False, zero: bool = False) -> Scale:
        """One that holds the finite ``values`` with a margin; with ``zero``, a linear one includes 0.

        >>> scale = Scale.spanning("mass", [20, np.nan], 100, zero=True)
        >>> scale.low, scale.high
        (0.0, 107.0)
        """
        data = np.concatenate([np.ravel(np.asarray(part, dtype=float)) for part in values] + [np.empty(0)])
        usable = np.isfinite(data) & (data > 0) if log else np.isfinite(data)
        data = np.clip(data[usable], _SMALLEST if log else -_LARGEST, _LARGEST)
        if log:
            data = np.log10(data)
        elif zero:
            data = np.append(data, 0.0)
        low = float(data.min()) if data.size else 0.0
        high = float(data.max()) if data.size else 1.0
        margin = _margin(low, high, log)
        if log:
            return cls(title, 10.0 ** (low - margin), 10.0 ** (high + margin), log=True)
        return cls(title, low if zero and low == 0 else low - margin, high + margin)

    @classmethod
    def of_time(cls, title: str, first: float, last: float, clock: Clock) -> Scale:
        """One that holds the elapsed times from ``first`` to ``last``."""
        margin = _TIME_MARGIN * (last - first) or 1.0
        return cls(title, float(first - margin), float(last + margin), clock=clock)


class Key(NamedTuple):
    """An entry of a legend.

    ``shape`` is "line", "dashed", "area", "wash" (a faint area), "dot", another shape of `Points`, or "none" for words.
    """

    label: str
    colour: str
    shape: str = "line"


@dataclass(frozen=True, eq=False)
class Plot:
    """Series on one pair of axes, drawn in their order.

    Attributes:
        keys: Entries of the legend, before those of the series.
        note: What was left out, if anything.
        picked: The name of the path that is marked.
        paths: The data that is drawn, if any.
        follows: The fields of `Look` that change this plot, so that a page offers those and no others.
        height: In pixels, where nothing else decides it.
    """

    x: Scale
    y: Scale
    series: Sequence[Series] = ()
    keys: Sequence[Key] = ()
    title: str = ""
    note: str = ""
    picked: str | None = None
    paths: SamplePaths | None = None
    follows: Sequence[str] = ()
    height: int = 330

    @property
    def legend(self) -> list[Key]:
        keys = [*self.keys, *filter(None, map(_key, self.series))]
        return [key._replace(label=_shortened(key.label, _LONGEST_LABEL)) for key in dict.fromkeys(keys)]

    @property
    def picked_keys(self) -> list[Key]:
        """What names the picked path on paper, if the plot has it. A page shows that name on the plot itself."""
        has_it = any(self.picked in getattr(one, "names", ()) for one in self.series)
        return [Key(_shortened(f"marked: {self.picked}", _LONGEST_LABEL), "", "none")] if has_it else []

    def zoomed(self, x: Sequence[float] | None = None, y: Sequence[float] | None = None) -> Plot:
        """With other ends for either axis."""
        return replace(
            self,
            x=self.x if x is None else replace(self.x, low=x[0], high=x[1]),
            y=self.y if y is None else replace(self.y, low=y[0], high=y[1]),
        )


@dataclass(frozen=True, eq=False)
class Panels:
    """Plots in rows. Those of one row share its width."""

    rows: Sequence[Sequence[Plot]]

    @property
    def plots(self) -> list[Plot]:
        return [plot for row in self.rows for plot in row]


Figure = Plot | Panels


def as_panels(figure: Figure) -> Panels:
    return figure if isinstance(figure, Panels) else Panels([[figure]])


def _key(series: Series) -> Key | None:
    if not isinstance(series, Paths | Line | Band | Points | Rule) or not series.label:
        return None
    # A series in the colours of its groups is explained in a neutral one.
    colour = series.colour if isinstance(series.colour, str) else DATA
    if isinstance(series, Band):
        return Key(series.label, colour, "area" if series.opacity > _FAINT else "wash")
    if isinstance(series, Points):
        return Key(series.label, colour, "dot" if series.shape == "circle" else series.shape)
    return Key(series.label, colour, "dashed" if series.dashed else "line")


def _shortened(text: str, longest: int) -> str:
    text = printable(str(text))
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _margin(low: float, high: float, log: bool) -> float:
    if high - low > _ROUNDING * abs(high) + _SMALLEST:
        return _MARGIN * (high - low)
    return _CONSTANT_MARGIN * abs(high) + (1.0 if log or abs(high) < _NEARLY_ZERO else 0.0)
