"""The one place where widgets make HTML."""

from __future__ import annotations

from typing import Any

import jinja2

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("diffwidgets.widgets.base"), autoescape=True, undefined=jinja2.StrictUndefined
)
#: Compiled once. Calling a macro is quicker than rendering a template, and each move of a slider calls several.
_MACROS = _ENVIRONMENT.get_template("parts.html").module


def render(macro: str, *arguments: Any) -> str:
    """The HTML that a macro of templates/parts.html gives. Text in ``arguments`` stays text."""
    return str(getattr(_MACROS, macro)(*arguments))
