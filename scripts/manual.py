"""Write what the tutorial and the guides print and draw back into them: python -m scripts.manual [PAGE ...]

A `text` block after a `python` block holds what that code prints. A picture after either is the figure that it draws.
"""

import contextlib
import io
import re
import sys
import tempfile
import textwrap
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", DOCS / "index.md", *sorted((DOCS / "guides").glob("*.md"))]
STEP = re.compile(
    r"^```python\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<printed>.*?)^```\n)?"
    r"(?:\n!\[[^]]*\]\((?P<picture>[^)]+)\)\n)?",
    re.DOTALL | re.MULTILINE,
)
#: Enough for a plot's lines and bands, at a third of the size of a full-colour file.
COLOURS = 256
DOTS_PER_INCH = 100
#: Longer printed lines are wrapped, as a terminal would, so that no one has to scroll sideways.
WIDTH = 92


def save(png, file):
    file.parent.mkdir(exist_ok=True)
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(COLOURS).save(file, optimize=True)


def refresh(page, folder):
    """Run the page's Python in ``folder``, which keeps the files that it makes."""
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    names = {}

    def run(step):
        with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as output:
            exec(compile(step["code"], str(page), "exec"), names)
        if step["picture"] and pyplot.get_fignums():
            png = io.BytesIO()
            pyplot.savefig(png, dpi=DOTS_PER_INCH, bbox_inches="tight")
            save(png.getvalue(), page.parent / step["picture"])
        pyplot.close("all")
        if step["printed"] is None:
            return step[0]
        lines = [textwrap.fill(line, WIDTH) for line in output.getvalue().splitlines()]
        printed = "".join(f"{line.rstrip()}\n" for line in lines)
        return (
            step.string[step.start() : step.start("printed")] + printed + step.string[step.end("printed") : step.end()]
        )

    page.write_text(STEP.sub(run, page.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder:
            refresh(page, folder)
