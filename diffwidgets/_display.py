"""Text and HTML reprs for results, from one description."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Beyond this, a number written out in full is harder to read than one with an exponent.
_LARGEST_IN_FULL = 1e12


def figure(value: float, digits: int = 4) -> str:
    """A number for a sentence.

    >>> figure(1234567.8), figure(0.000123456), figure(2.0)
    ('1,234,568', '0.0001235', '2')
    """
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < _LARGEST_IN_FULL else f"{value:.{digits}g}"


def percent(share: float) -> str:
    """A probability for a sentence, never rounded to impossible or certain.

    >>> percent(0.6563), percent(1e-9), percent(0.99999)
    ('65.6%', 'under 0.1%', 'over 99.9%')
    """
    if share < 0.001:
        return "under 0.1%"
    if share > 0.999:
        return "over 99.9%"
    digits = 3 if share >= 0.1 else 2
    return f"{100 * share:.{digits}g}%"


def render(template: str, **values: Any) -> str:
    """A file of ``templates/`` filled with ``values``, which stay text."""
    return str(_templates().get_template(template).render(values))


@cache
def _templates() -> Any:
    import jinja2  # Here, since most programs show no HTML and should not wait for it.

    loader = jinja2.PackageLoader("diffwidgets")
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)


def table_html(table: pd.DataFrame, index: bool = True) -> str:
    """A table whose cells and headings stay text."""
    return str(table.to_html(index=index, border=0, escape=True, na_rep="–", float_format=lambda x: figure(x, 5)))


@dataclass(frozen=True)
class Card:
    """What a result shows of itself. Every field is plain text."""

    title: str
    lines: Sequence[str] = ()
    table: pd.DataFrame | None = None
    warnings: Sequence[str] = ()

    def text(self) -> str:
        table = [] if self.table is None else [self.table.to_string(float_format=lambda x: f"{x:.6g}")]
        return "\n".join([self.title, *self.lines, *table, *(f"Warning: {warning}" for warning in self.warnings)])

    def html(self) -> str:
        return render("card.html", card=self, table="" if self.table is None else table_html(self.table))


class Displayed:
    """Gives a result both reprs from its `_card`."""

    def _card(self) -> Card:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()


class Plotted(Displayed):
    """A result that can also draw itself.

    Figures are built from results, in a layer above them. This is the one place that reaches up to it, by name and
    only when called, as pandas reaches its plotting backend. So no result imports a figure, or matplotlib.
    """

    def plot(
        self,
        ax: Any = None,
        *,
        level: Any = None,
        log: bool = False,
        band: float | None = None,
        colour_by: str | None = None,
        pick: str | None = None,
    ) -> Axes:
        """Draw the figure that the pages show of this result, with matplotlib, and return its axes.

        Where the figure has several panels, the first one's axes are returned, and ``.figure.axes`` has them all.

        Args:
            ax: The axes to draw on; by default a new figure is made. Of several panels, one is drawn for each axes
                that is given.
            level: For a fit or a forecast, a level to draw, or a list of them.
            log: Whether the axis of values is logarithmic.
            band: The chance that the bands claim; by default 0.95, or a forecast's own.
            colour_by: One of the paths' labels, "path", or "" for one colour; by default what suits the data.
            pick: The name of a path to mark.
        """
        figures = importlib.import_module("diffwidgets.report.figures.results")
        return figures.plot(self, ax, level, log, band, colour_by, pick)


def card_of(result: Displayed) -> Card:
    """What a result shows of itself, for the pages and reports that lay it out in their own way."""
    return result._card()  # noqa: SLF001 (the one reader of this hook, which must not be a public member of results)


class CaptionedTable(pd.DataFrame):
    """A DataFrame that shows a sentence above itself. Whatever is computed from it is a plain DataFrame."""

    @classmethod
    def of(cls, table: pd.DataFrame, sentence: str) -> CaptionedTable:
        """Internal: ``table`` with ``sentence`` above it."""
        captioned = cls(table)
        captioned.attrs["sentence"] = sentence
        return captioned

    def __repr__(self) -> str:
        return Card(self.attrs.get("sentence", ""), table=pd.DataFrame(self)).text()

    def _repr_html_(self) -> str:
        return Card(self.attrs.get("sentence", ""), table=pd.DataFrame(self)).html()
