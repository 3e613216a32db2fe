"""Using the workbench and its views with no browser."""

from html import unescape

import ipywidgets as w

from diffwidgets.apps.workbench.settings import TABS
from diffwidgets.widgets.base.transfer import Download, Upload
from tests.widgets.driving import parts


def control(page, label):
    return next(part for part in parts(page, w.ValueWidget) if getattr(part, "description", "") == label)


def said(page):
    return unescape(" ".join(part.value for part in parts(page, w.HTML)))


def tab(page, title):
    page._open_tab(next(name for name, titles in TABS.items() if titles[-1] == title))


def upload(page, name, content):
    button = parts(page, Upload)[0]
    button._handle_custom_msg({"name": name, "size": len(content)}, [])
    if content:
        button._handle_custom_msg({"from": 0}, [content])


def download(page, label):
    return next(part for part in parts(page, Download) if part.label == label)._make()
