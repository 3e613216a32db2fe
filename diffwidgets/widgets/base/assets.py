"""The scripts and styles that the kernel sends to the page."""

from importlib.resources import files


def static(*names: str, package: str = "base") -> str:
    """The text of files in the static folder of one of the widgets' packages, one after another."""
    folder = files(f"diffwidgets.widgets.{package}") / "static"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
