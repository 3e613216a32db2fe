"""Jupyter widgets for stochastic growth: lognormal diffusions dX = h(t) X dt + σ X dW."""

import lazy_loader as _lazy

# The stub beside this file lists the public names. Each loads on first use, so the core never loads the widgets.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
