"""Whether the libraries under the widgets are there. Some hosted notebooks keep older ones, or have them loaded."""

from __future__ import annotations

import re
import sys
from importlib import metadata

#: The first releases with the interfaces that the widgets use.
_OLDEST = {"ipywidgets": (8, 0), "bqplot": (0, 13), "anywidget": (0, 9)}
_WHAT_WORKS = "Fitting, forecasting, reports and each result's .plot() work without widgets."


def check_widget_libraries() -> None:
    """Raise an ImportError that says why widgets cannot work here, if they cannot."""
    for name, oldest in _OLDEST.items():
        need = f"The widgets need {name} {oldest[0]}.{oldest[1]} or later"
        install = f"Run 'pip install --upgrade {name}', and restart the kernel."
        loaded = getattr(sys.modules.get(name), "__version__", None)
        if loaded and _release(loaded) >= oldest:
            continue
        try:
            installed = metadata.version(name)
        except metadata.PackageNotFoundError:
            raise ImportError(f"{need}, which is not installed. {install} {_WHAT_WORKS}") from None
        if _release(installed) < oldest:
            raise ImportError(f"{need}, but {installed} is installed. {install} {_WHAT_WORKS}")
        if loaded:
            raise ImportError(
                f"{need}, but this kernel loaded {loaded} before {installed} was installed. Restart the kernel (in "
                f"Colab: Runtime, Restart session). {_WHAT_WORKS}"
            )


def _release(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))
