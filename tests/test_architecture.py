import graphlib
import re
import subprocess
import sys
import tomllib
from collections import Counter
from importlib.metadata import packages_distributions
from pathlib import Path

import grimp
import pytest
from importlinter.cli import lint_imports

import diffwidgets as dw

PACKAGE = Path(dw.__file__).parent
PROJECT = PACKAGE.parent / "pyproject.toml"
WIDGET_LIBRARIES = {"ipywidgets", "bqplot", "anywidget"}
MOST_EXEMPTIONS = 20
MOST_MODULES = 15


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph("diffwidgets", include_external_packages=True, cache_dir=None)


def test_imports_keep_the_contracts():
    assert lint_imports(str(PROJECT), no_cache=True) == 0, "The captured output names the imports."


def test_no_modules_import_each_other(graph):
    """The contracts compare a folder's children, and so miss a circle through its own __init__.py."""
    imports = {module: graph.find_modules_directly_imported_by(module) - {module} for module in graph.modules}
    graphlib.TopologicalSorter(imports).prepare()  # Raises CycleError, with the circle.


def test_few_lines_reach_into_private_members_and_each_says_why():
    exemptions = []
    for file in PACKAGE.rglob("*.py"):
        for line in file.read_text(encoding="utf-8").splitlines():
            assert not re.search(r"# (ruff|flake8): *(noqa|disable)|# noqa(?!:)", line), f"{file} exempts too much"
            if re.search(r"noqa:.*SLF", line):
                assert re.search(r"SLF001\W+\w+ \w+", line), f"{file} gives no reason: {line}"
                exemptions.append(line)
    assert len(exemptions) <= MOST_EXEMPTIONS
    lint = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["tool"]["ruff"]["lint"]
    assert [files for files, rules in lint["per-file-ignores"].items() if "SLF001" in rules] == ["!diffwidgets/**"]


def test_no_folder_is_crowded():
    modules = Counter(file.parent for file in PACKAGE.rglob("*.py") if file.name != "__init__.py")
    assert {folder: count for folder, count in modules.items() if count > MOST_MODULES} == {}


def test_the_core_and_the_command_line_load_no_widgets():
    code = f"""
import sys, diffwidgets as dw, diffwidgets.cli
dw.Analysis(dw.fit(dw.example("orange"), "logistic"), level=150)
assert not {WIDGET_LIBRARIES} & sys.modules.keys()
dw.explore
assert {WIDGET_LIBRARIES} <= sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_import_is_declared(graph):
    def plain(name):
        return re.split(r"[^\w.-]", name)[0].lower().replace("_", "-")

    project = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]
    declared = {plain(need) for need in project["dependencies"]}
    providers = packages_distributions()
    used = {module.partition(".")[0] for module in graph.modules}
    outside = (
        used - {"diffwidgets", "js", "pyodide"} - sys.stdlib_module_names
    )  # Those two are part of a site's Python.
    assert [name for name in sorted(outside) if not declared & set(map(plain, providers[name]))] == []


@pytest.mark.parametrize(
    ("module", "names"),
    [
        (
            dw,
            """Analysis Baranyi Bass Bertalanffy BirthDeath Custom DataUnavailable Exogenous Exponential FirstPassage
            Fit Gompertz InputError Logistic LognormalProcess MultiGompertz MultiLogistic MultiWeibull PerturbedRichards
            Power Richards SamplePaths Zwietering __version__ analyze backtest bootstrap case_report case_study compare
            diagnose example examples explore fit fit_groups fit_plate fit_three_steps forecast perturbation_test
            read_paths read_table study widgets""",
        ),
        (
            dw.widgets,
            """AnnealingLab AnnealingProgress ChainPlot ComparisonView DiagnosticsView FitPlot ForecastPlot
            InflectionPlot Panel ParameterSliders PassagePlot PathsPlot PerturbationPlot PlateView ProcessState
            SampleSizePlot ThreeStepsView""",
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
