"""Saved analyses, HTML reports, and table and figure exports."""

import lazy_loader as _lazy

# The stub beside this file lists the names. Each loads on first use, so a page that only draws loads no fitting code.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
