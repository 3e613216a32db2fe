"""One description of each figure. A page draws it with bqplot, and `export` with matplotlib.

A builder, such as `answer_plot`, turns a result and a `Look` into a `Plot` or `Panels`.
"""

import lazy_loader as _lazy

# The stub beside this file lists the names. Each loads on first use, so matplotlib waits until a figure is exported.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
