"""Using the workbench and its views with no browser."""

from html import unescape

import ipywidgets as w

from diffwidgets.apps.workbench.settings import TABS
from diffwidgets.widgets.base.transfer import Download, Upload
from diffwidgets.widgets.plotting.live import LivePlot
from diffwidgets.widgets.plotting.picking import PickNotice, PickTable
from tests.widgets.driving import parts


def control(page, label):
    return next(part for part in parts(page, w.ValueWidget) if getattr(part, "description", "") == label)


def said(page):
    return unescape(" ".join(part.value for part in parts(page, w.HTML | PickNotice | PickTable)))


def tab(page, title):
    page._open_tab(next(name for name, titles in TABS.items() if titles[-1] == title))


def upload(page, name, content):
    button = parts(page, Upload)[0]
    button._handle_custom_msg({"name": name, "size": len(content)}, [])
    if content:
        button._handle_custom_msg({"from": 0}, [content])


def download(page, label):
    return next(part for part in parts(page, Download) if part.label == label)._make()


def series(page, label):
    """What the page's first plot draws under that name in its legend."""
    return next(one for one in parts(page, LivePlot)[0].description.series if one.label == label)


def gesture(page, event, **details):
    """Send the page's first plot what the browser sends for a gesture."""
    parts(page, LivePlot)[0].surface._handle_custom_msg({"event": event, "with": details}, [])


def sentence(page):
    """The answer at the top of the page."""
    return next(unescape(part.value) for part in parts(page, w.HTML) if "dw-lead" in part._dom_classes)
