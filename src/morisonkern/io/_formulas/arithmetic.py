"""Parses a formula, and evaluates it with its exact derivatives. The text is never executed."""

import ast
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

# Room for a sum of twenty sines, and shallow enough for Python's limit on recursion.
_MOST_CHARACTERS, _MOST_DEPTH = 1000, 60


class Value(NamedTuple):
    """A number or an array, with its first and second derivatives in time."""

    itself: Any
    first: Any = 0.0
    second: Any = 0.0


class Operation(NamedTuple):
    name: str
    operands: tuple["Term", ...]


#: A string is the name of a variable.
Term = float | str | Operation


def _chained(x: Value, result: Any, slope: Any, curvature: Any) -> Value:
    """The chain rule, given a function's result and its two derivatives at ``x``."""
    return Value(result, slope * x.first, curvature * x.first**2 + slope * x.second)


def _function(rule: Callable[[Any], tuple[Any, Any, Any]]) -> Callable[[Value], Value]:
    return lambda x: _chained(x, *rule(x.itself))


def _product(a: Value, b: Value) -> Value:
    return Value(
        a.itself * b.itself,
        a.first * b.itself + a.itself * b.first,
        a.second * b.itself + 2 * a.first * b.first + a.itself * b.second,
    )


def _quotient(a: Value, b: Value) -> Value:
    result = a.itself / b.itself
    first = (a.first - result * b.first) / b.itself
    return Value(result, first, (a.second - 2 * first * b.first - result * b.second) / b.itself)


def _power(base: Value, exponent: Value) -> Value:
    x, n = base.itself, exponent.itself
    if np.ndim(n):
        logarithm = _product(exponent, _ONE_OPERAND["log"](base))
        return _chained(logarithm, *[x**n] * 3)
    slope = n * x ** (n - 1) if n != 0 else 0.0
    return _chained(base, x**n, slope, n * (n - 1) * x ** (n - 2) if n not in (0, 1) else 0.0)


def _either(pick: np.ufunc) -> Callable[[Value, Value], Value]:
    def picked(a: Value, b: Value) -> Value:
        result = pick(a.itself, b.itself)
        is_a = result == a.itself
        return Value(result, np.where(is_a, a.first, b.first), np.where(is_a, a.second, b.second))

    return picked


_ONE_OPERAND = {
    "sin": _function(lambda x: (y := np.sin(x), np.cos(x), -y)),
    "cos": _function(lambda x: (y := np.cos(x), -np.sin(x), -y)),
    "tan": _function(lambda x: (y := np.tan(x), 1 + y * y, 2 * y * (1 + y * y))),
    "sinh": _function(lambda x: (y := np.sinh(x), np.cosh(x), y)),
    "cosh": _function(lambda x: (y := np.cosh(x), np.sinh(x), y)),
    "tanh": _function(lambda x: (y := np.tanh(x), 1 - y * y, -2 * y * (1 - y * y))),
    "exp": _function(lambda x: (y := np.exp(x), y, y)),
    "log": _function(lambda x: (np.log(x), 1 / x, -1 / x**2)),
    "sqrt": _function(lambda x: (y := np.sqrt(x), 0.5 / y, -0.25 / (x * y))),
    "abs": _function(lambda x: (abs(x), np.sign(x), 0.0)),
}
_TWO_OPERANDS = {"min": _either(np.minimum), "max": _either(np.maximum)}
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_OPERATIONS: dict[str, Callable[..., Value]] = {
    "+": lambda a, b: Value(*map(np.add, a, b)),
    "-": lambda a, b: Value(*map(np.subtract, a, b)),
    "negative": lambda a: Value(*map(np.negative, a)),
    "*": _product,
    "/": _quotient,
    "^": _power,
    **_ONE_OPERAND,
    **_TWO_OPERANDS,
}


def parse(text: str) -> Term:
    """A ValueError says why the text is no formula."""
    if len(text) > _MOST_CHARACTERS:
        raise ValueError(f"it is over the limit of {_MOST_CHARACTERS} characters")
    # Python's own ^ binds more loosely than a sum. Quoted names are passed over.
    text = re.sub(r"""("[^"]*"|'[^']*')|\^""", lambda found: found[1] or "**", text)
    try:
        return _term(ast.parse(text.strip(), mode="eval").body, 0)
    except (SyntaxError, OverflowError, RecursionError, MemoryError):
        raise ValueError(
            "it is not well formed. Write each * out, and put quotes around a name with spaces"
        ) from None


def _term(node: ast.expr, depth: int) -> Term:
    if depth > _MOST_DEPTH:
        raise ValueError(f"it is over the limit of {_MOST_DEPTH} operations within each other")

    def operation(name: str, *operands: ast.expr) -> Operation:
        return Operation(name, tuple(_term(operand, depth + 1) for operand in operands))

    match node:
        case ast.Constant(str(name)):
            return name
        case ast.Constant(int(number) | float(number)) if not isinstance(number, bool):
            return float(number)
        case ast.Name() | ast.Attribute(ast.Name()):  # Such as ForceFluid.x.
            return ast.unparse(node)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _term(operand, depth + 1)
        case ast.UnaryOp(ast.USub(), operand):
            return operation("negative", operand)
        case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
            return operation(_SIGNS[type(sign)], left, right)
        case ast.Call(ast.Name(name), [operand], []) if name in _ONE_OPERAND:
            return operation(name, operand)
        case ast.Call(ast.Name(name), [left, right], []) if name in _TWO_OPERANDS:
            return operation(name, left, right)
    raise ValueError(
        f"it may hold only numbers, columns, t, pi, + - * / ^, {', '.join(_ONE_OPERAND)}, "
        "min(a, b) and max(a, b)"
    )


def leaves(term: Term, through: tuple[str, ...] = tuple(_OPERATIONS)) -> Iterator[float | str]:
    """The numbers and variables that are reached through those operations alone."""
    if not isinstance(term, Operation):
        yield term
    elif term.name in through:
        for operand in term.operands:
            yield from leaves(operand, through)


@np.errstate(all="ignore")
def evaluate(term: Term, variables: Mapping[str, Value]) -> Value:
    if isinstance(term, Operation):
        return _OPERATIONS[term.name](*(evaluate(x, variables) for x in term.operands))
    return variables[term] if isinstance(term, str) else Value(np.float64(term))
