"""Sample paths, file reading and example data."""

import lazy_loader as _lazy

# The stub beside this file lists the names. Each loads on first use, so a page that reads no file loads no reader.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
