# TRANSITIONAL: import from .serving.server.
from .serving.server import serve

__all__ = ["serve"]
