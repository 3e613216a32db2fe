import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import diffwidgets as dw

PACKAGE = Path(dw.__file__).parent
#: A module may import from its own layer, and from any with a lower number. Private top-level modules are layer 0.
LAYERS = {"curves": 1, "data": 1, "passage": 2, "processes": 3, "estimation": 4, "report": 5, "papers": 6}
LAYERS |= {"widgets": 7, "apps": 8, "cli": 9, "__main__": 10}
WIDGET_LIBRARIES = {"ipywidgets", "bqplot", "anywidget"}


def imports(file):
    """The absolute name of everything that a file imports, anywhere in it."""
    package = file.relative_to(PACKAGE.parent).parts[:-1]
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = [*package[: len(package) - node.level + 1]] if node.level else []
            yield from ([*base, *(node.module.split(".") if node.module else []), alias.name] for alias in node.names)


def test_imports_run_one_way():
    wrong = []
    for file in PACKAGE.rglob("*.py"):
        own = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        rank = LAYERS.get(own, 0)
        for name in imports(file):
            upwards = name[0] == "diffwidgets" and name[1] != own and LAYERS.get(name[1], -1) >= rank
            if upwards or (name[0] in WIDGET_LIBRARIES and rank < LAYERS["widgets"]):
                wrong.append(f"{file.relative_to(PACKAGE)} imports {'.'.join(name)}")
    assert wrong == []


def test_the_core_and_the_command_line_load_no_widgets():
    code = f"""
import sys, diffwidgets as dw, diffwidgets.cli
dw.Analysis(dw.fit(dw.example("orange"), "logistic"), level=150)
assert not {WIDGET_LIBRARIES} & sys.modules.keys()
dw.explore
assert {WIDGET_LIBRARIES} <= sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_import_is_declared():
    def plain(name):
        return re.split(r"[^\w.-]", name)[0].lower().replace("_", "-")

    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text())["project"]
    declared, providers = {plain(need) for need in project["dependencies"]}, packages_distributions()
    used = {name[0] for file in PACKAGE.rglob("*.py") for name in imports(file)}
    outside = used - {"diffwidgets"} - sys.stdlib_module_names
    assert [name for name in sorted(outside) if not declared & set(map(plain, providers[name]))] == []


@pytest.mark.parametrize(
    ("module", "names"),
    [
        (
            dw,
            """Analysis Bertalanffy BirthDeath Custom DataUnavailable Exogenous FirstPassage Fit Gompertz InputError
            Logistic LognormalProcess MultiGompertz MultiLogistic MultiWeibull PerturbedRichards Richards SamplePaths
            __version__ analyze backtest bootstrap case_report case_study compare diagnose example examples explore fit
            fit_groups fit_three_steps forecast perturbation_test read_paths study widgets""",
        ),
        (
            dw.widgets,
            """AnnealingLab AnnealingProgress ChainPlot ComparisonView DiagnosticsView FitPlot ForecastPlot
            InflectionPlot Panel ParameterSliders PassagePlot PathsPlot PerturbationPlot ProcessState SampleSizePlot
            ThreeStepsView""",
        ),
    ],
    ids=["diffwidgets", "widgets"],
)
def test_the_public_names_are_deliberate_and_documented(module, names):
    """Each name is a promise: add one here on purpose, and never take one away."""
    assert sorted(module.__all__) == names.split()
    reference = (PACKAGE.parent / "docs" / "api.md").read_text(encoding="utf-8")
    for name in set(names.split()) - {"__version__", "widgets"}:
        assert getattr(module, name).__doc__, name
        assert f"::: {module.__name__}.{name}\n" in reference
