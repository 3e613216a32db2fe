"""Whole pages composed from the widgets, and the server that shows them."""

from .._widget_libraries import check_widget_libraries as _check

_check()  # A page may import a widget library before it imports our widgets.
