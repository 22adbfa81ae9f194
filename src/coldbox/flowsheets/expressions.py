"""Sums, ratios and the like of a plant's quantities, read from text. Nothing in it is executed."""

import ast
import math
import operator
import re
from collections.abc import Mapping
from typing import Any

from coldbox import algebra
from coldbox.algebra import Expr, Least
from coldbox.errors import InputError, shown, unknown
from coldbox.quantities import NUMBER, Kind

LONGEST = 500
OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
FUNCTIONS = {"sqrt": algebra.sqrt, "exp": algebra.exp, "log": algebra.log, "abs": algebra.absolute}
ALLOWED = "numbers, names, + - * / ^, brackets, sqrt, exp, log, abs, min and max"
NAME = r"[^\W\d]\w*(?:\.\w+)?"


def parse(text: object, quantities: Mapping[str, Any]) -> tuple[Expr, Kind]:
    """The Pyomo expression, and its kind if it is a sum or a multiple of quantities of one kind."""
    if not isinstance(text, str) or len(text) > LONGEST:
        raise InputError(
            f"{shown(text)}: expected a name, or an expression of up to {LONGEST} characters"
        )
    found: dict[str, Any] = {}

    def stand_in(match: re.Match[str]) -> str:
        name = match["name"]
        if name not in quantities:
            raise unknown("result", name, quantities)
        found[f"q{len(found)}"] = quantities[name]
        return f"q{len(found) - 1}"

    # Known names first, as they may hold blanks or be Python's keywords.
    known = "|".join(map(re.escape, sorted(quantities, key=len, reverse=True))) or NAME
    plain = re.sub(rf"(?<![\w.])(?P<name>{known}|{NAME})(?![\w.]|\s*\()", stand_in, text)

    def build(node: ast.expr) -> tuple[Expr, Kind | None]:
        """A plain number has no kind."""
        match node:
            case ast.Name(id=name) if name in found:
                return found[name], found[name].kind
            case ast.Constant(value=int() | float() as number) if math.isfinite(number):
                return float(number), None
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                operand, kind = build(node.operand)
                return -operand if isinstance(sign, ast.USub) else operand, kind
            case ast.BinOp() if type(node.op) in OPERATORS:
                (a, kind_a), (b, kind_b) = build(node.left), build(node.right)
                return OPERATORS[type(node.op)](a, b), _kind(node.op, kind_a, kind_b)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if (
                name in FUNCTIONS
            ):
                operand, kind = build(argument)
                return FUNCTIONS[name](operand), kind if name == "abs" else kind and NUMBER
            case ast.Call(func=ast.Name(id="min" | "max" as name), args=[_, _, *_], keywords=[]):
                terms, kinds = zip(*map(build, node.args), strict=True)
                extreme = Least(terms) if name == "min" else -Least([-term for term in terms])
                return extreme, next(filter(None, kinds), None)
        raise SyntaxError

    try:
        expr, kind = build(ast.parse(plain.replace("^", "**").strip(), mode="eval").body)
    except (SyntaxError, ArithmeticError, TypeError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read the expression {shown(text)}; allowed are {ALLOWED}"
        ) from None
    if kind is None:
        raise InputError(f"the expression {shown(text)} names no quantity")
    return expr, kind.within()


def _kind(operation: ast.operator, a: Kind | None, b: Kind | None) -> Kind | None:
    if a is None and b is None:
        return None
    if isinstance(operation, ast.Add | ast.Sub):
        return NUMBER if a and b and a.unit != b.unit else a or b
    if isinstance(operation, ast.Mult) and None in (a, b):
        return a or b
    return a if isinstance(operation, ast.Div) and b is None else NUMBER
