"""Sums, ratios and the like of a plant's quantities, read from text. Nothing in it is executed."""

import ast
import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import product
from typing import Any

from coldbox.errors import InputError, shown, unknown
from coldbox.flowsheets.terms import UNSTATED, IllDimensioned, Term, apply, combine
from coldbox.measures import notation
from coldbox.measures.dimensions import of_unit
from coldbox.modelling.algebra import Expr
from coldbox.quantities import NUMBER, Kind

LONGEST = 500
MOST_DEGREES = 8
ALLOWED = (
    "numbers with or without units, names, + - * / ^, brackets, sqrt, exp, log, abs, min and max"
)
NAME = r"[^\W\d]\w*(?:\.\w+)*"
FIGURES = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
SIGN = r"(?:(?<![^(,=] )(?<![^(,= ])-)?"
"""A minus that subtracts nothing is part of its number, as in -10 degC."""
Lookup = Callable[[str], Any]


@dataclass(frozen=True)
class Measured:
    """A number with a unit."""

    number: float
    unit: notation.Measure

    @property
    def is_degrees(self) -> bool:
        """Then it may be a temperature or a difference."""
        return self.unit.zero != 0 and self.unit.dimension == of_unit("K")

    def term(self, is_difference: bool) -> Term:
        si = self.number * self.unit.size + (0.0 if is_difference else self.unit.zero)
        level = float(not is_difference) if self.is_degrees else None
        return Term.measured(si, self.unit.dimension, level)


class Expression:
    def __init__(self, text: object, names: Collection[str], look_up: Lookup) -> None:
        if not isinstance(text, str) or len(text) > LONGEST:
            raise InputError(
                f"{shown(text)}: expected a name, or an expression of up to {LONGEST} characters"
            )
        self.text = text
        self.names: list[str] = []
        self.currencies: set[str] = set()
        self._leaves: dict[str, Any] = {}
        # Known names first, as they may hold blanks or be Python's keywords.
        present = sorted((name for name in names if name in text), key=len, reverse=True)
        known = f"(?:{'|'.join(map(re.escape, present)) or '(?!)'})"
        symbol = r"(?:[^\W\d_]+(?![^\W\d]|\.[^\W\d])|°[CF]|%)(?:\^?-?\d(?![\d.]))?"
        no_name = rf"(?!{known}(?![\w.])){symbol}"
        more = rf"[/*·](?:{no_name}|\({symbol}(?:[ *·]{symbol}|/{no_name})*\))"
        pattern = rf"(?<![\w.])(?:(?P<name>{known}|{NAME})(?![\w.]|\s*\()"
        pattern += rf"|(?P<number>{SIGN}{FIGURES}) ?(?![eE][-+\d])(?P<unit>{symbol}(?:{more})*))"

        def leaf(match: re.Match[str]) -> str:
            if name := match["name"]:
                if name not in names:
                    raise unknown("result", name, names)
                self.names.append(name)
            found = (
                look_up(name)
                if name
                else Measured(float(match["number"]), self._unit(match["unit"]))
            )
            self._leaves[key := f"q{len(self._leaves)}"] = found
            return key

        mended = text if present and not all(map(str.isascii, present)) else notation.tidy(text)
        self._plain = re.sub(pattern, leaf, mended).replace("^", "**").strip()

    def _unit(self, unit: str) -> notation.Measure:
        self.currencies |= notation.currencies(unit)
        try:
            return notation.measure(notation.as_normal_volume(unit))
        except notation.Ambiguous as error:
            raise InputError(f"{shown(self.text)} is ambiguous: {error}") from None
        except notation.NoUnit:
            raise InputError(f"{shown(unit)} in {shown(self.text)} is no unit") from None

    def figure(self) -> tuple[Expr, Kind]:
        """A result, with its kind if that follows. Its dimensions need not agree."""
        term = self._read(lambda term: term.level in (0, 1), strict=False)
        if not self.names:
            raise InputError(f"the expression {shown(self.text)} names no quantity")
        return term.expr, (term.kind or NUMBER).within()

    def kind(self) -> Kind:
        term = self._read(lambda term: term.level in (0, 1), strict=True)
        return UNSTATED if term.dimension is None or term.kind is None else term.kind.within()

    def value(self, kind: Kind) -> Expr:
        """What a quantity of this kind is to follow."""
        goal = Term.of(0.0, kind)
        term = self._read(lambda term: term.level == goal.level, strict=True)
        self._checked(lambda: combine(ast.Sub(), goal, term, strict=True, as_value=True))
        return term.expr

    def residual(self) -> Expr:
        """Of an equation, as `left = right`."""
        if len(sides := re.split("==?", self._plain)) != 2 or re.search("[<>!]", self._plain):
            raise InputError(
                f"{shown(self.text)}: an equation has two sides and one = between them"
            )
        self._plain = "({}) - ({})".format(*sides)
        if not self.names:
            raise InputError(f"the equation {shown(self.text)} names no quantity")
        return self._read(lambda term: term.level == 0, strict=True).expr

    def _read(self, fits: Callable[[Term], bool], strict: bool) -> Term:
        """`20 degC` is a temperature or a difference, whichever makes sense of the whole."""
        degrees = [k for k, x in self._leaves.items() if isinstance(x, Measured) and x.is_degrees]
        if len(degrees) > MOST_DEGREES:
            raise InputError(
                f"{shown(self.text)} has too many temperatures in degrees; write them in K"
            )
        readings = [
            self._checked(lambda: self._term(dict(zip(degrees, choice, strict=True)), strict))  # noqa: B023
            for choice in product((False, True), repeat=len(degrees))
        ]
        if (term := next(filter(fits, readings), None)) is not None:
            return term
        in_degrees = degrees or any(getattr(x, "in_degrees", False) for x in self._leaves.values())
        if strict and in_degrees and readings[0].level is not None and readings[0].is_temperature:
            raise InputError(
                f"{shown(self.text)} mixes up temperatures and differences; write a difference in K"
            )
        return readings[0]

    def _checked(self, build: Callable[[], Term]) -> Term:
        try:
            return build()
        except IllDimensioned as error:
            raise InputError(
                f"the dimensions of {shown(self.text)} do not agree: {error}"
            ) from None
        except (SyntaxError, ArithmeticError, TypeError, ValueError, RecursionError, MemoryError):
            raise InputError(
                f"cannot read the expression {shown(self.text)}; allowed are {ALLOWED}"
            ) from None

    def _term(self, is_difference: dict[str, bool], strict: bool) -> Term:
        def build(node: ast.expr) -> Term:
            match node:
                case ast.Name(id=name) if name in self._leaves:
                    if isinstance(leaf := self._leaves[name], Measured):
                        return leaf.term(is_difference.get(name, False))
                    return Term.of(leaf, leaf.kind)
                case ast.Constant(value=int() | float() as number) if math.isfinite(number):
                    return Term.bare(float(number))
                case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                    factor = Term.bare(-1.0 if isinstance(sign, ast.USub) else 1.0)
                    return combine(ast.Mult(), factor, build(node.operand), strict)
                case ast.BinOp():
                    return combine(node.op, build(node.left), build(node.right), strict)
                case ast.Call(func=ast.Name(id=name), args=[_, *_], keywords=[]):
                    return apply(name, list(map(build, node.args)), strict)
            raise SyntaxError

        return build(ast.parse(self._plain, mode="eval").body)


def parse(text: object, quantities: Any) -> tuple[Expr, Kind]:
    """The Pyomo expression of a result, and its kind."""
    return Expression(text, quantities, quantities.__getitem__).figure()
