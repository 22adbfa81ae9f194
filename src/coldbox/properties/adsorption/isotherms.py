"""Isotherms, as algebra. Each takes any units that agree with those of its constants."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from coldbox.modelling.algebra import Expr, exp, log, positive, shared

ROUNDING = 1e-5
"""Of the potential over its characteristic energy, where the vapour reaches saturation."""


class Isotherm(Protocol):
    def loadings(self, gas: Sequence[Expr]) -> list[Expr]:
        """Of each gas, from its partial pressure or its concentration."""


@dataclass(frozen=True)
class Linear:
    henry: Sequence[Expr]

    def loadings(self, gas: Sequence[Expr]) -> list[Expr]:
        return [shared(K * c) for K, c in zip(self.henry, gas, strict=True)]


@dataclass(frozen=True)
class Langmuir:
    """The gases compete for one kind of site."""

    henry: Sequence[Expr]
    saturation: Sequence[Expr]

    def loadings(self, gas: Sequence[Expr]) -> list[Expr]:
        dilute = Linear(self.henry).loadings(gas)
        crowding = shared(1 + sum(a / q_s for a, q_s in zip(dilute, self.saturation, strict=True)))
        return [a / crowding for a in dilute]


@dataclass(frozen=True)
class IndependentLangmuir:
    """Each gas has sites of its own."""

    henry: Sequence[Expr]
    saturation: Sequence[Expr]

    def loadings(self, gas: Sequence[Expr]) -> list[Expr]:
        dilute = Linear(self.henry).loadings(gas)
        return [a / (1 + a / q_s) for a, q_s in zip(dilute, self.saturation, strict=True)]


@dataclass(frozen=True)
class DualSiteLangmuir:
    first: Langmuir
    second: Langmuir

    def loadings(self, gas: Sequence[Expr]) -> list[Expr]:
        pairs = zip(self.first.loadings(gas), self.second.loadings(gas), strict=True)
        return [a + b for a, b in pairs]


@dataclass(frozen=True)
class DubininAstakhov:
    """One vapour fills the pores, by its potential R T ln(p_sat / p)."""

    max_loading: Expr
    energy: Expr
    """The characteristic one, over R T."""
    exponent: Expr
    ln_p_saturation: Expr

    def loadings(self, gas: Sequence[Expr]) -> list[Expr]:
        (p,) = gas
        potential = positive((self.ln_p_saturation - log(p)) / self.energy, ROUNDING)
        return [self.max_loading * exp(-(potential**self.exponent))]
