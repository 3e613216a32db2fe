"""Links that use every setting of the two pages, and what a page makes of one."""

import os
from unittest import mock
from urllib.parse import parse_qsl

import diffwidgets as dw

_WORKBENCH = "example=orange&model=logistic&level=150&until=1600"
_TABS = ("answer", "diagnostics", "forecast", "compare", "groups", "search", "course", "chain", "save")
_CURVES = (
    "multi-logistic multi-gompertz multi-weibull gompertz logistic bertalanffy richards perturbed-richards "
    "exogenous custom"
)
_VIEWS = ("Diffusion", "Change of course", "Birth-death chain")
LINKS = {
    "explore": [
        "level=12&sigma=0.05",
        'curve=logistic&params={"b":20,"c":0.5}&sigma=0.04&x0=2&x0_sigma=0.1&t0=3&until=25&level=12;4%2Bt&paths=7'
        '&seed=5&method=euler&pinned=[{"curve":"gompertz","sigma":0.02}]&log=1&zoom=0&density=0.4',
        'curve=custom&params={"rate":"a*sin(t)%2B0.1","a":0.3}&t0=2024-03-01&at=2024-03-03&until=2024-03-20&paths=3',
        *(f"curve={name}&paths=3" for name in _CURVES.split()),
        *(f"view={name}&paths=3" for name in _VIEWS),
    ],
    "analyze": [
        "example=pines&model=multi-gompertz&degree=2&level=50;60&until=30",
        f"{_WORKBENCH}&start=tree 2",
        *(f"{_WORKBENCH}&tab={name}" for name in _TABS),
    ],
}


def settings_after(function, query):
    """Open a page as Voilà would at this link. Gives the settings of the link that the page then offers to copy."""
    with mock.patch.dict(os.environ, QUERY_STRING=query):
        page = getattr(dw, function)()
    try:
        parts = list(_descendants(page))
        assert not [part for part in parts if "settings were not used" in str(getattr(part, "value", ""))], query
        link = next(part for part in parts if type(part).__name__ == "CopyLink")
        return dict(parse_qsl(link.text))
    finally:
        page.close()


def _descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from _descendants(child)
