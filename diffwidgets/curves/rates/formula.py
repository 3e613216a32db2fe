"""Functions of time that users supply: formulas in text, which are parsed and never run as Python, and callables."""

from __future__ import annotations

import ast
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._clock import Array
from ..._errors import InputError
from ..._limits import FORMULA_LENGTH

_FUNCTIONS: dict[str, np.ufunc] = {
    name: getattr(np, name)
    for name in ("exp", "expm1", "log", "log1p", "log10", "sqrt", "abs", "sign", "sin", "cos", "tan", "arctan")
} | {"sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "ln": np.log, "min": np.minimum, "max": np.maximum}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_CONSTANTS = {"pi": math.pi, "e": math.e}
_ALLOWED = f"Use t, numbers, parameter names, + - * / ^, brackets and the functions {', '.join(_FUNCTIONS)}."


class Formula:
    """Arithmetic in ``t`` and named parameters.

    >>> formula = Formula("a * t^2")
    >>> formula.names, formula(np.array([1.0, 3.0]), a=2).tolist()
    (('a',), [2.0, 18.0])
    """

    def __init__(self, text: str) -> None:
        FORMULA_LENGTH.check("The formula", len(text))
        self.text = text.strip()
        #: Postfix steps: a number or a name is pushed, and a function takes its arguments off the stack.
        self._steps: list[float | str | np.ufunc] = []
        try:
            self._add(ast.parse(self.text.replace("^", "**").replace("−", "-"), mode="eval").body)
        except InputError:
            raise
        except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError):
            raise InputError(
                f"The formula {self.text!r} cannot be read. Close every bracket and write each product with *, "
                f"as in 0.5*exp(-0.2*t). {_ALLOWED}"
            ) from None
        used = dict.fromkeys(step for step in self._steps if isinstance(step, str))
        self.uses_time = "t" in used
        #: The parameters that need a value, in order of appearance.
        self.names = tuple(name for name in used if name != "t" and name not in _CONSTANTS)

    def _add(self, node: ast.expr) -> None:
        step: float | str | np.ufunc
        operands: list[ast.expr] = []
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                step = float(value)
            case ast.Name(id=name) if name not in _FUNCTIONS and not name.startswith("_"):
                step = name
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                step = _OPERATORS[type(op)]
                operands = [left, right]
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
                step = _OPERATORS[type(sign)]
                operands = [operand]
            case ast.Call(func=ast.Name(id=name), args=args, keywords=[]) if (
                name in _FUNCTIONS and len(args) == _FUNCTIONS[name].nin
            ):
                step = _FUNCTIONS[name]
                operands = args
            case _:
                raise InputError(f"The formula holds {ast.unparse(node)!r}, which is not allowed. {_ALLOWED}")
        for operand in operands:
            self._add(operand)
        self._steps.append(step)

    def __call__(self, t: Array, /, **params: Any) -> Array:
        known = _CONSTANTS | params | {"t": t}
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, np.ufunc):
                    stack[-step.nin :] = [step(*stack[-step.nin :])]
                else:
                    stack.append(known[step] if isinstance(step, str) else step)
        return stack[0] + np.zeros(np.shape(t))

    def __repr__(self) -> str:
        return repr(self.text)


class TimeFunction:
    """A user's function or formula of time, made to map any array of times to floats of the same shape.

    ``what`` names it in errors, and ``params`` are the names that it will be given values for.
    """

    def __init__(self, source: str | Callable[..., Any], what: str, params: tuple[str, ...] = ()) -> None:
        self.source = source
        self._what = what
        self._function = Formula(source) if isinstance(source, str) else source
        if not callable(self._function):
            raise InputError(f"{what} is {source!r}. Give a function of t, or a formula in text such as '0.5 + t/10'.")
        needed = self._function.names if isinstance(self._function, Formula) else ()
        missing = [name for name in needed if name not in params]
        if missing:
            raise InputError(
                f"{what} {source!r} uses {', '.join(missing)}, which has no value. "
                "Time is written t; give every other name a value, or write a number in its place."
            )

    def __call__(self, t: Array, /, **params: Any) -> Array:
        with np.errstate(all="ignore"):
            try:
                return np.asarray(self._function(t, **params), dtype=float) + np.zeros(np.shape(t))
            except (TypeError, ValueError):  # Written for one time at a time, with math.exp or an if.
                return np.array([self._at(float(one), params) for one in np.ravel(t)]).reshape(np.shape(t))

    def _at(self, t: float, params: dict[str, Any]) -> float:
        try:
            return float(self._function(t, **params))  # type: ignore[arg-type]
        except (ArithmeticError, ValueError):
            return math.nan
        except TypeError as error:
            call = ", ".join(["t", *params])
            raise InputError(f"{self._what} failed: {error}. It must take ({call}) and return a number.") from error
