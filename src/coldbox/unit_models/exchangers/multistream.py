"""The counterflow exchanger of any number of streams, judged by its composite curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import Constraint

from coldbox.errors import InputError, read_names, shown
from coldbox.modelling.algebra import Expr, Least
from coldbox.quantities import POWER, TEMPERATURE_DIFFERENCE, Kind, Parameter
from coldbox.unit_models.exchangers.counterflow import Counterflow, grid_parameters
from coldbox.unit_models.exchangers.profile.along import Channel
from coldbox.unit_models.exchangers.sizing.plate_fin import PlateFin
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.pressure_drop import drop_parameters
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import MassBalance, Port, Profile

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

    Give all outlets but one. `duty`, `UA`, `pinch`, the end approaches, `heat_leak` and
    `min_approach` are those of the two composite curves. The curves have a node wherever a stream
    enters, leaves or changes phase, and are refined between those as for two streams.

    The result's profile has `T_of_PASSAGE` and `share_through_PASSAGE` for each passage: its own
    temperature, and the share of its duty from the warm end. Where a stream is absent, they keep
    the values of its nearer end. The `pinch` may lie between two nodes, a little below both.

    In a plate-fin core, `hot_mass_velocity` and `cold_mass_velocity` serve each passage that has no
    `passage_mass_velocity`. The plates at one place have one temperature, and each stream runs
    through its own `passage_length` of the core.

    Kravchenko's (2016) two sufficient conditions are reported, each as the least temperature
    difference that it finds. A condition holds if that is positive. A negative one proves nothing:
    whether the exchanger works is for the `pinch` to say.

    - `partitioned_approach`: the exchanger can be cut into two-stream ones that each work. The cut
      that is tried pairs every hot stream with every cold one, in proportion to their duties.
    - `merged_approach`: the exchanger works with each side merged into one stream, at the mean
      temperature weighted by capacity rates. This speaks only for the mean of the outlets.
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
        channels = []
        duties: dict[str, dict[str, Expr]] = {"hot": {}, "cold": {}}
        for side, labels in self.passages.items():
            for label in labels:
                inlet, outlet = streams[f"{label}_in"], streams[f"{label}_out"]
                warm, cold = (inlet, outlet) if side == "hot" else (outlet, inlet)
                channels.append(Channel(label, side, warm, cold))
                duty = duties[side][label] = self.component(f"{label}_duty")
                balance = duty == inlet.mass_flow * (warm.h - cold.h)
                self.add_component(f"{label}_mass_balance", MassBalance([inlet], [outlet]))
                self.add_component(f"{label}_energy_balance", Constraint(expr=balance))
                drop = self.component(f"{label}_pressure_drop")
                self.link_pressures(f"{label}_pressure", inlet, outlet, drop)
        self.total = Constraint(expr=self.duty == sum(duties["hot"].values()))
        self.balance = Constraint(expr=self.duty + self.heat_leak == sum(duties["cold"].values()))
        inlets, outlets = ([streams[p.argument] for p in self.ports[i::2]] for i in (0, 1))
        self.account(inlets, outlets, self.leak())

        self.compare(channels)
        (hot_in, hot_out), (cold_out, cold_in) = map(self.along.ends, ("hot", "cold"))
        self.warm_end = Constraint(expr=self.warm_end_approach == hot_in - cold_out)
        self.cold_end = Constraint(expr=self.cold_end_approach == hot_out - cold_in)
        self.reversed_duty = Limit(
            POWER,
            Least([*duties["hot"].values(), *duties["cold"].values()]),
            at_least=0.0,
            why=self._explain_reversal,
            secondary=True,
        )

    def _explain_reversal(self, worst: int, duty: float, _: float) -> str:
        hot, cold = self.passages.values()
        change = "gain" if worst < len(hot) else "lose"
        return f"{[*hot, *cold][worst]} would have to {change} {POWER.show(-duty, 3)}"

    def _columns(self, nodes: Any) -> dict[str, np.ndarray]:
        columns: dict[str, np.ndarray] = {}
        for label, T, shares in zip(self.drops(), nodes.temperatures, nodes.shares, strict=True):
            columns |= {f"T_of_{label}": T, f"share_through_{label}": shares}
        return columns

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
