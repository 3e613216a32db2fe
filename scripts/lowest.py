"""Run the core's tests on the lowest versions that pyproject.toml allows: python scripts/lowest.py [pytest options]"""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
CORE = ["curves", "data", "passage", "processes", "estimation", "report"]
#: The core imports none of these, so they are left out to keep the run short.
PAGES_ONLY = {"anywidget", "bqplot", "ipykernel", "ipython", "ipywidgets", "voila"}
PAGES_ONLY |= {"jupyter-client", "jupyter-core", "jupyter-server", "orjson", "tornado"}

project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
pins = [need.replace(">=", "==") for need in project["dependencies"] if re.split("[>=]", need)[0] not in PAGES_ONLY]
with tempfile.TemporaryDirectory() as folder:
    python = Path(folder, "bin", "python")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-compile"]
    subprocess.run([*install, *pins, "hypothesis", "odfpy", "pytest", "pytest-xdist", "xlwt"], check=True)
    print("Lowest versions:", *pins, flush=True)
    tests = [f"{top}/{name}" for top in ("diffwidgets", "tests") for name in CORE]
    sys.exit(subprocess.run([python, "-m", "pytest", *tests, *sys.argv[1:]], cwd=ROOT, check=False).returncode)
