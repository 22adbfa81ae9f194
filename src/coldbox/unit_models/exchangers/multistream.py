"""The counterflow exchanger of any number of streams, judged by its composite curves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import Constraint

from coldbox.errors import InputError, read_names, shown
from coldbox.modelling.algebra import Expr, Least
from coldbox.modelling.procedures import StandIn
from coldbox.quantities import POWER, TEMPERATURE_DIFFERENCE, Kind, Parameter
from coldbox.unit_models.exchangers.counterflow import Counterflow, grid_parameters
from coldbox.unit_models.exchangers.profile.composite import Composite
from coldbox.unit_models.exchangers.profile.curves import Curve, Side
from coldbox.unit_models.exchangers.sizing.plate_fin import PlateFin
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.pressure_drop import drop_parameters
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Flashes, MassBalance, Port, Profile

MOST_STREAMS = 12


def _labels(side: str, value: object) -> list[str]:
    names = read_names(side, value)
    if 0 < len(names) <= MOST_STREAMS and all(name.isidentifier() for name in names):
        return names
    raise InputError(
        f"{side} = {shown(value)}: expected a list of 1 to {MOST_STREAMS} names for the {side} "
        "passages, in letters, digits and underscores"
    )


class MultistreamExchanger(Counterflow):
    """Counterflow exchanger of any number of streams.

    The lists `hot` and `cold` name its passages. Each has the port `NAME.passage`, and the
    quantities `passage_duty` and `passage_pressure_drop`. A table `plate_fin` sizes it.
    """

    example = {
        "unit": {"hot": ["air"], "cold": ["water", "gas"]},
        "air_in": {"fluid": "Air", "mass_flow": 1, "p": "1 bar", "T": "150 degC"},
        "air_out": {"T": "50 degC"},
        "water_in": {"fluid": "Water", "mass_flow": 0.3, "p": "3 bar", "T": "20 degC"},
        "water_out": {"T": "70 degC"},
        "gas_in": {"fluid": "Methane", "mass_flow": 0.2, "p": "1 bar", "T": "20 degC"},
    }

    def __init__(
        self,
        /,
        hot: Sequence[str] = (),
        cold: Sequence[str] = (),
        sizing: PlateFin | None = None,
        **given: Any,
    ) -> None:
        super().__init__(**given)
        if not isinstance(sizing, PlateFin | None):
            raise InputError("an exchanger of many streams is sized as a plate_fin")
        self.sizing = sizing
        self.passages = {"hot": _labels("hot", hot), "cold": _labels("cold", cold)}
        labels = [*self.passages["hot"], *self.passages["cold"]]
        if len(set(labels)) < len(labels) or "reversed" in labels:
            raise InputError(f"hot and cold = {shown(labels)}: each passage needs its own name")
        self.ports = [
            Port(f"{label}_{end}", end == "in", label=label, circuit=label)
            for label in labels
            for end in ("in", "out")
        ]
        self.parameters = {**Counterflow.parameters, **grid_parameters(sections=4)}
        for label in labels:
            self.parameters[f"{label}_duty"] = Parameter(POWER, doc="positive")
            self.parameters |= drop_parameters(f"{label}_pressure_drop")

    def drops(self) -> dict[str, str]:
        return {n: f"{n}_pressure_drop" for labels in self.passages.values() for n in labels}

    def declare(self, label: str) -> None:
        if self.sizing is not None:
            self.sizing.lay_out(self.passages)
            self.sizing.attach(self, label)
        super().declare(label)

    def equations(self, **streams: Stream) -> None:
        curves: dict[str, Curve] = {}
        duties: dict[str, dict[str, Expr]] = {"hot": {}, "cold": {}}
        for name, labels in self.passages.items():
            sides = {}
            for label in labels:
                inlet, outlet = streams[f"{label}_in"], streams[f"{label}_out"]
                side = sides[label] = Side(inlet, outlet) if name == "hot" else Side(outlet, inlet)
                duty = duties[name][label] = self.component(f"{label}_duty")
                balance = duty == inlet.mass_flow * (side.warm.h - side.cold.h)
                self.add_component(f"{label}_mass_balance", MassBalance([inlet], [outlet]))
                self.add_component(f"{label}_energy_balance", Constraint(expr=balance))
                drop = self.component(f"{label}_pressure_drop")
                self.link_pressures(f"{label}_pressure", inlet, outlet, drop)
            curves[name] = Composite(sides) if len(sides) > 1 else side
        self.total = Constraint(expr=self.duty == sum(duties["hot"].values()))
        self.balance = Constraint(expr=self.duty + self.heat_leak == sum(duties["cold"].values()))
        inlets, outlets = ([streams[p.argument] for p in self.ports[i::2]] for i in (0, 1))
        self.account(inlets, outlets, self.leak())

        coupled = self.sizing is not None and bool(self.sizing.losses())
        self.compare(curves["hot"], curves["cold"], sum(s.mass_flow for s in inlets), coupled)
        (hot_in, *_, hot_out), (cold_out, *_, cold_in) = self.along.states.values()
        self.warm_end = Constraint(expr=self.warm_end_approach == hot_in.T - cold_out.T)
        self.cold_end = Constraint(expr=self.cold_end_approach == hot_out.T - cold_in.T)
        self.reversed_duty = Limit(
            POWER,
            Least([*duties["hot"].values(), *duties["cold"].values()]),
            at_least=0.0,
            why=self._explain_reversal,
            secondary=True,
        )
        if self.sizing is not None:
            for inlet in inlets:
                inlet.medium.require_transport()
            self.sizing.equations(self, *(curve.passages()[0] for curve in curves.values()))

    def stand_ins(self, flashes: Flashes, ease: Expr) -> list[StandIn]:
        (curves,) = super().stand_ins(flashes, ease)
        return [replace(curves, ignored=[*curves.ignored, self.sizing])]

    def _hold_surface(self) -> None:
        if self.sizing is None:
            super()._hold_surface()
        else:
            self.release("UA")
            self.sizing.hold_geometry()

    def _explain_reversal(self, worst: int, duty: float, _: float) -> str:
        hot, cold = self.passages.values()
        change = "gain" if worst < len(hot) else "lose"
        return f"{[*hot, *cold][worst]} would have to {change} {POWER.show(-duty, 3)}"

    def profile(self) -> dict[str, Sequence[Expr]]:
        columns = super().profile()
        for channel in (channels := self.channels()):
            columns[f"T_of_{channel.label}"] = [state.T for state in channel.states]
            columns[f"share_through_{channel.label}"] = channel.shares
        states = {channel.label: channel.states for channel in channels}
        return columns | ({} if self.sizing is None else self.sizing.profile(states))

    def quiet_while(self) -> list[Expr] | None:
        return [] if self.sizing is None else self.sizing.quiet_while(self.channels())

    def profile_warnings(self, profile: Profile) -> list[str]:
        return [] if self.sizing is None else self.sizing.warnings_along(self.channels(), profile)

    def profile_figures(self, profile: Profile) -> dict[str, tuple[Kind, float]]:
        """Kravchenko's two sufficient conditions, each as the least difference that it finds."""
        labels = [*self.passages["hot"], *self.passages["cold"]]
        shares = np.unique([profile[f"share_through_{label}"] for label in labels])
        curves, merged = {}, {}
        for side, names in self.passages.items():
            T = curves[side] = np.array(
                [
                    np.interp(shares, profile[f"share_through_{n}"], profile[f"T_of_{n}"])
                    for n in names
                ]
            )
            duties = np.abs([self.component(f"{name}_duty").value for name in names]) + 1e-20
            capacity_rates = duties / (np.abs(T[:, 0] - T[:, -1]) + 1e-6)
            merged[side] = np.average(T, axis=0, weights=capacity_rates)
        partitioned = curves["hot"].min(axis=0) - curves["cold"].max(axis=0)
        return {
            f"{name}_approach": (TEMPERATURE_DIFFERENCE, float(differences.min()))
            for name, differences in (
                ("partitioned", partitioned),
                ("merged", merged["hot"] - merged["cold"]),
            )
        }
