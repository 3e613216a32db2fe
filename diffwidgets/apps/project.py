"""What a published project is made of."""

from __future__ import annotations

from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
TEMPLATE = PACKAGE / "apps" / "template"
NOTEBOOKS = PACKAGE / "notebooks" if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent / "notebooks"
IDLE_SECONDS = 3600


def voila_settings() -> dict[str, Any]:
    """Voilà's settings, here and on Binder alike."""
    return {"VoilaConfiguration": {"template": "diffwidgets", "classic_tree": True, "allow_template_override": "NO"}}
