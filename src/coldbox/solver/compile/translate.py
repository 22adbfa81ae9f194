"""Pyomo expressions as CasADi symbols."""

from collections.abc import Callable
from functools import lru_cache, partial, reduce
from itertools import pairwise
from typing import Any

import casadi
from casadi import SX
from pyomo.core.expr import logical_expr as logic
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr import relational_expr as relations

from coldbox.errors import InputError
from coldbox.modelling.algebra import Call, Expr, Least, Output
from coldbox.modelling.interpreter import is_unit


def _folding(opcode: int) -> Callable[..., SX]:
    """`SX.binary` is seven times as quick as an operator, which tries each of CasADi's types."""
    operation = partial(SX.binary, opcode)
    return lambda *terms: reduce(operation, terms) if terms else _constant(0.0)


@lru_cache(4096)
def _constant(number: float) -> SX:
    return SX(number)


subtract, negative = partial(SX.binary, casadi.OP_SUB), partial(SX.unary, casadi.OP_NEG)
_least = _folding(casadi.OP_FMIN)
CASADI_NAMES = {"abs": "fabs"}
OPERATIONS: list[tuple[type, Callable[..., Any]]] = [
    (nodes.SumExpression, _folding(casadi.OP_ADD)),
    (nodes.ProductExpression, partial(SX.binary, casadi.OP_MUL)),
    (nodes.DivisionExpression, partial(SX.binary, casadi.OP_DIV)),
    (nodes.NegationExpression, negative),
    (nodes.PowExpression, partial(SX.binary, casadi.OP_POW)),
    (nodes.MaxExpression, _folding(casadi.OP_FMAX)),
    (nodes.MinExpression, _least),
    (nodes.Expr_ifExpression, casadi.if_else),
    (relations.EqualityExpression, partial(SX.binary, casadi.OP_EQ)),
    (relations.NotEqualExpression, lambda a, b: 1 - SX.binary(casadi.OP_EQ, a, b)),
    (logic.AndExpression, _folding(casadi.OP_AND)),
    (logic.OrExpression, _folding(casadi.OP_OR)),
    (logic.NotExpression, partial(SX.unary, casadi.OP_NOT)),
]


def _in_order(strict: bool | tuple[bool, bool], *terms: SX) -> SX:
    tests = zip(strict if isinstance(strict, tuple) else (strict,), pairwise(terms), strict=True)
    holds = (SX.binary(casadi.OP_LT if s else casadi.OP_LE, *pair) for s, pair in tests)
    return _folding(casadi.OP_MUL)(*holds)


class Computed:
    """In the place of a variable: a column that is no unknown, as a procedure gives its value."""

    value = None

    def is_fixed(self) -> bool:
        return True

    def is_variable_type(self) -> bool:
        return False


class Translator:
    """Translates each node once, however many expressions share it.

    Every variable and mutable parameter becomes a column, fixed or not, so that nothing needs
    translating again when values change. A formula's output becomes a symbol of its own, unless
    its arguments hold such symbols: then the formula is written in.
    """

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.symbols: list[SX] = []
        self.outputs: dict[int, Output] = {}
        """By the hash of their symbols."""
        self.named: list[tuple[Any, Expr]] = []
        """The model's named expressions, with what they held when they were translated."""
        self._vector = SX(0, 1)
        self._columns: dict[int, int] = {}
        self._done: dict[int, tuple[Any, bool, Expr]] = {}
        self._operations: dict[type, Callable[..., Any]] = {}
        self._written_in: dict[int, dict[Any, SX]] = {}

    def column(self, variable: Any) -> int:
        if id(variable) not in self._columns:
            self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)
            self.symbols.append(SX.sym("x"))
        return self._columns[id(variable)]

    def vector(self) -> SX:
        """All `symbols`, as one column."""
        if new := self.symbols[self._vector.numel() :]:
            self._vector = casadi.vertcat(self._vector, *new)
        return self._vector

    def has(self, variable: Any) -> bool:
        return id(variable) in self._columns

    def stand_in(self, node: Expr) -> int:
        """Let an expression be a column of its own, whatever it holds. Returns that column."""
        column = len(self.variables)
        self.variables.append(Computed())
        self.symbols.append(SX.sym("computed"))
        self._columns[id(node)], self._done[id(node)] = column, (self.symbols[-1], False, node)
        return column

    def __call__(self, node: Expr) -> Any:
        return self._translate(node)[0]

    def _translate(self, node: Expr) -> tuple[Any, bool, Expr]:
        """The translation, whether it holds a formula's output, and the node (to keep its id)."""
        if type(node) in (float, int):
            return _constant(node), False, node
        done = self._done.get(id(node))
        if done is None:
            done = self._done[id(node)] = (*self._new(node), node)
        return done

    def _new(self, node: Expr) -> tuple[Any, bool]:
        if type(node) is Output:
            return self._output(node), True
        if not hasattr(node, "is_expression_type"):
            return _constant(float(node)), False
        if not node.is_expression_type():
            if is_unit(node):
                return _constant(1.0), False
            if node.is_constant():
                return _constant(float(node())), False
            if node.is_parameter_type() and node(exception=False) is None:
                raise InputError(f"the parameter {node.name} has no value")
            column = self.column(node)
            return self.symbols[column], False
        if type(node) is Least:
            terms, inner = self._arguments(node.parts)
            return _least(*terms), inner
        if node.is_named_expression_type():
            if node.parent_component() is not None:
                self.named.append((node, node.expr))
            return self._translate(node.expr)[:2]
        arguments, inner = self._arguments(node.args)
        return self._operation(node)(*arguments), inner

    def _arguments(self, children: Any) -> tuple[list[Any], bool]:
        translations, inner = [], False
        for child in children:
            done = self._translate(child)
            translations.append(done[0])
            inner |= done[1]
        return translations, inner

    def _operation(self, node: Expr) -> Callable[..., Any]:
        if isinstance(node, nodes.UnaryFunctionExpression):
            name = CASADI_NAMES.get(node.getname(), node.getname())
            opcode = getattr(casadi, f"OP_{name.upper()}", None)
            return getattr(casadi, name) if opcode is None else partial(SX.unary, opcode)
        if isinstance(node, relations.InequalityExpression | relations.RangedExpression):
            return partial(_in_order, node.strict)
        if type(node) not in self._operations:
            found = [operation for base, operation in OPERATIONS if isinstance(node, base)]
            if not found:
                kind = type(node).__name__.removeprefix("NPV_").removesuffix("Expression")
                raise InputError(
                    f"the built-in solver takes algebra only, and not the {kind} {node.getname()}"
                )
            self._operations[type(node)] = found[0]
        return self._operations[type(node)]

    def _output(self, node: Output) -> SX:
        call: Call = node.call
        arguments, nested = self._arguments(call.arguments)
        if not nested:
            symbol = SX.sym("y")
            self.outputs[symbol.element_hash()] = node
            return symbol
        written = self._written_in.setdefault(id(call), {})
        if node.output not in written:
            names = tuple(call.outputs)
            values = call.formula.function(names)(casadi.vertcat(*arguments))
            written.update(zip(names, casadi.vertsplit(values), strict=True))
        return written[node.output]
