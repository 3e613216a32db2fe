"""Components that can be shown alone, or linked by giving them the same state."""

import lazy_loader as _lazy

from .._widget_libraries import check_widget_libraries as _check

_check()

# The stub beside this file lists the public names. Each loads on first use, so a page pays only for what it shows.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
