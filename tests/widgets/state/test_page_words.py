import ast
import re
from pathlib import Path

import pytest

import diffwidgets as dw
from diffwidgets.widgets.state.page_words import for_page

PYTHON = re.compile(r"\w=|'auto'|\bfit\(|\w\(\)")
#: The modules whose warnings and errors a workbench shows as they are.
SOURCES = [
    "fitting/cautions.py",
    "fitting/contradictions.py",
    "fitting/composite/cautions.py",
    "diagnostics/diagnosis.py",
    "forecasting/trust.py",
    "perturbation/three_steps_result.py",
    "perturbation/three_steps_spline.py",
]


def messages(file):
    """Each text in a module that is no docstring, with an x for whatever is filled in."""
    nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
    skipped = [node.value for node in nodes if isinstance(node, ast.Expr)]
    skipped += [part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values]
    for node in nodes:
        if node in skipped:
            continue
        if isinstance(node, ast.JoinedStr):
            yield "".join(part.value if isinstance(part, ast.Constant) else "x" for part in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def test_no_warning_of_a_fit_names_a_python_option_on_a_page():
    folder = Path(dw.__file__).parent / "estimation"
    pythonic = [text for name in SOURCES for text in messages(folder / name) if " " in text and PYTHON.search(text)]
    assert len(pythonic) > 10
    assert [text for text in map(for_page, pythonic) if PYTHON.search(text)] == []


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Try growth (model='exogenous', degree=0).", "Try growth (“Polynomial rate”, degree 0 under “Growth curve”)."),
        ("Try a power of time (Custom('b/(t + a)', a=1, b=1)).", "Try a power of time."),
        ("Add rows, choose a lower degree, or fix some parameters.", "Add rows, or choose a lower degree."),
        ("The path 'auto' ends early.", "The path 'auto' ends early."),
    ],
)
def test_what_takes_their_place_reads_as_a_sentence(message, shown):
    assert for_page(message) == shown
