"""Record what a release promises, in releases/VERSION. Give it the folder in which that release is checked out:

python tests/compatibility/record.py ../release
"""

import ast
import contextlib
import json
import re
import sys
import tempfile
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent


def record(checkout):
    sys.path.insert(0, str(checkout))
    import diffwidgets as dw

    sys.path[0] = str(HERE.parents[1])  # The package is the release's, and the tests are these.
    from tests.compatibility import analyses, links, surface

    assert Path(dw.__file__).is_relative_to(checkout), f"diffwidgets was imported from {dw.__file__}"
    folder = HERE / "releases" / dw.__version__
    (folder / "analyses").mkdir(parents=True)  # Fails if it exists: a record is never made again.

    write(folder / "python.json", surface.python())
    for part, describe in surface.PARTS.items():
        write(folder / f"{part}.json", describe())
    opened = {
        f"{page}?{query}": links.settings_after(page, query) for page in links.LINKS for query in links.LINKS[page]
    }
    write(folder / "links.json", opened)

    manual = (checkout / "docs" / "extending.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```$", manual, re.DOTALL | re.MULTILINE)
    write(folder / "extending.json", {f"block {number}": block.splitlines() for number, block in enumerate(blocks, 1)})

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        contents = {}
        for name, analysis in analyses.each_kind().items():
            analysis.save(folder / "analyses" / f"{name}.json")
            contents[name] = analyses.contents(analysis)
        write(folder / "contents.json", contents)
        surface.printed("new", "project", "--data", f"{analyses.FOLDER}/cases.csv", "--accumulate")
        sources = [*blocks, *notebook_cells(Path("project"))]

    scripts = tomllib.loads((checkout / "pyproject.toml").read_text())["project"]["scripts"]
    write(folder / "imports.json", imports(sources, scripts.values()))


def notebook_cells(project):
    for notebook in project.glob("*.ipynb"):
        for cell in json.loads(notebook.read_bytes())["cells"]:
            if cell["cell_type"] == "code":
                yield "".join(cell["source"])


def imports(sources, entry_points):
    """By module, the names that users' files and the installed command take from the package."""
    found = {module: {name} for module, name in (entry.split(":") for entry in entry_points)}
    for source in sources:
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("diffwidgets"):
                found.setdefault(node.module, set()).update(alias.name for alias in node.names)
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "dw":
                found.setdefault("diffwidgets", set()).add(node.attr)
    return {module: sorted(names) for module, names in sorted(found.items())}


def write(file, entries):
    """One entry a line, so that a search finds the whole of it."""
    lines = [f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in entries.items()]
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
