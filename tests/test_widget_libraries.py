import os
import subprocess
import sys
from importlib import metadata
from types import SimpleNamespace

import pytest

from diffwidgets._widget_libraries import check_widget_libraries


def test_with_an_old_library_the_core_plots_and_each_widget_says_why(tmp_path):
    (tmp_path / "ipywidgets-7.7.1.dist-info").mkdir()
    (tmp_path / "ipywidgets-7.7.1.dist-info" / "METADATA").write_text("Name: ipywidgets\nVersion: 7.7.1\n")
    (tmp_path / "ipywidgets.py").write_text("raise RuntimeError('imported')")
    code = """
import diffwidgets as dw
assert dw.fit(dw.example("orange"), "logistic").plot().lines
for call in ("dw.explore()", "dw.analyze()", "dw.case_report('oil_france')", "dw.widgets.PathsPlot()"):
    try:
        eval(call)
    except ImportError as error:
        print(error)
"""
    environment = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.count("need ipywidgets 8.0 or later, but 7.7.1 is installed") == 4, done.stderr


def test_a_library_that_was_loaded_before_its_upgrade_asks_for_a_restart(monkeypatch):
    monkeypatch.setitem(sys.modules, "bqplot", SimpleNamespace(__version__="0.12.47"))
    with pytest.raises(ImportError, match=r"loaded 0\.12\.47 before .* Restart the kernel"):
        check_widget_libraries()


def test_a_missing_library_is_named(monkeypatch):
    def missing(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.delitem(sys.modules, "ipywidgets", raising=False)
    monkeypatch.setattr(metadata, "version", missing)
    with pytest.raises(ImportError, match=r"ipywidgets 8\.0 or later, which is not installed"):
        check_widget_libraries()
