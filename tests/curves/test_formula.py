import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import diffwidgets as dw
from diffwidgets.curves.rates.formula import Formula

T = np.array([0.5, 2.0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*t^2 + 1", 2 * T**2 + 1),
        ("-t**2", -(T**2)),
        ("max(t, 1) − min(t, 1)/pi", np.maximum(T, 1) - np.minimum(T, 1) / np.pi),
        ("  exp(-t) * ln(e)", np.exp(-T)),
        ("3", [3, 3]),
        ("9^9^9^9", [np.inf, np.inf]),
    ],
)
def test_arithmetic(text, expected):
    assert Formula(text)(T) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        *("__import__('os')", "t.real", "open('file')", "[t]", "t if t else 1", "lambda: 1", "'text'", "t < 1", "exp"),
        *("exp(t, t)", "exp(x=t)", "(y := 1)", "True", "1j", "2t", "", "t\0", "(" * 240 + "t" + ")" * 240, "9" * 400),
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(dw.InputError, match="Use t, numbers"):
        Formula(text)


def test_a_long_formula_is_refused():
    with pytest.raises(dw.InputError, match="501 characters, over the limit of 500"):
        Formula("t" + "+t" * 250)


@given(st.text("t1.+-*/^() expa,_'[]", max_size=14))
def test_any_text_is_a_formula_or_a_clear_error(text):
    try:
        formula = Formula(text)
    except dw.InputError as error:
        assert "Use t" in str(error)
    else:
        assert formula(T, **dict.fromkeys(formula.names, 1.0)).shape == T.shape
