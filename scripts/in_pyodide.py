"""Run tests in the static site's Python: python scripts/in_pyodide.py FOLDER [pytest options]

FOLDER holds Pyodide, which is run by Node.js. Its indices have 32 bits, and it has no threads or other processes, so
code that passes everywhere else can fail there.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
#: What Pyodide lacks. Later versions of hypothesis have compiled parts.
PURE = ["pytest", "iniconfig", "pluggy", "hypothesis==6.100.0", "attrs", "sortedcontainers", "odfpy", "xlwt"]
PURE += ["cma", "defusedxml", "jinja2", "markupsafe", "lazy-loader", "openpyxl", "et-xmlfile", "tqdm", "xlrd"]
OWN = ["numpy", "scipy", "pandas", "joblib", "pygments", "packaging", "sqlite3"]
OWN += ["contourpy", "cycler", "fonttools", "kiwisolver", "pillow", "pyparsing"]
RUN = """
const [runtime, mounts, packages, code] = JSON.parse(process.argv[1]);
require(`${runtime}/pyodide.js`).loadPyodide().then(async (pyodide) => {
  for (const [inside, root] of Object.entries(mounts)) pyodide.mountNodeFS(inside, root);
  await pyodide.loadPackage(packages, { messageCallback() {} });
  process.exit(pyodide.runPython(code));
});
"""
TEST = """
import os, sys
sys.path.append("/packages")
sys.dont_write_bytecode = True
os.environ["MPLBACKEND"] = "agg"
os.chdir("/project/main")
import pytest
int(pytest.main(["--capture=sys", "-p", "no:cacheprovider", "-p", "no:faulthandler", *{options!r}]))
"""

runtime, *options = sys.argv[1:]
with tempfile.TemporaryDirectory() as packages:
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--target", packages]
    subprocess.run([*install, *PURE], check=True)
    mounts = {"/packages": packages, "/project/main": str(ROOT)}
    if (shared := ROOT.parent / "shared").is_dir():
        mounts["/project/shared"] = str(shared.resolve())
    folder = Path(runtime).resolve()
    matplotlib = next(folder.glob("matplotlib-*.whl"))  # By name, it would download a backend that is not needed.
    settings = json.dumps([str(folder), mounts, [*OWN, str(matplotlib)], TEST.format(options=options)])
    sys.exit(subprocess.run(["node", "--eval", RUN, settings], check=False).returncode)
