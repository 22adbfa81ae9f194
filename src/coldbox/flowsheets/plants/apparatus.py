"""The apparatus of Kravchenko (2016). Each plant is one unit, whose quantities it shares."""

from collections.abc import Mapping
from typing import Any, ClassVar

from coldbox import unit_models as u
from coldbox.flowsheets.plants.plant import Plant
from coldbox.quantities import Parameter
from coldbox.unit_models.apparatus.regenerator_bed import RegeneratorBed
from coldbox.unit_models.exchangers.regenerator import OVERRIDES


def inputs_of(unit: type[u.Unit], *optional: str) -> dict[str, Parameter]:
    return {n: p for n, p in unit.parameters.items() if p.default is not None or n in optional}


class Apparatus(Plant):
    unit_type: ClassVar[type[u.Unit]]
    label: ClassVar[str]

    def compose(self, p: Any) -> None:
        self.add_unit({name: getattr(p, name) for name in self.parameters})

    def add_unit(self, values: Mapping[str, Any]) -> None:
        unit = self.unit_type(**{name: x for name, x in values.items() if x is not None})
        self.add(**{self.label: unit})
        self.network.connect()
        for name in (*unit.parameters, "entropy_generation"):
            if name not in self.parameters and (figure := unit.component(name)) is not None:
                self.result(name, figure, figure.kind.within())


class Regenerator(Apparatus):
    """A bed of wire mesh, blown in turn by hot and cold gas.

    It is one bed of the unit `regenerator`, between two equal blows. The film and the friction are
    those of the mean inlet temperature, and the effectiveness is a share of the gas's enthalpy.
    The hot gas enters at `T_hot_in + inlet_swing cos(pi t / t_blow)`.
    """

    title, label, unit_type = "regenerator", "bed", RegeneratorBed
    parameters = inputs_of(unit_type, *OVERRIDES)
    example = """[optimize]
minimize = "entropy_generation"
vary = { porosity = [0.62, 0.78], wire_diameter = [2e-5, 1e-4], length = ["10 mm", "80 mm"] }"""


class SublimationCooler(Apparatus):
    """Dry ice that a spring presses on a heated disc."""

    title, label, unit_type = "sublimation_cooler", "cooler", u.SublimationCooler
    parameters = inputs_of(unit_type)
    example = '[optimize]\nminimize = "T_wall"\nvary = { force = ["1 N", "400 N"] }'


class ColdConductor(Apparatus):
    """A thermal link from a small contact to a wide face: stepped, flared or streamline."""

    title, label, unit_type = "cold_conductor", "conductor", u.ColdConductor
    parameters = inputs_of(unit_type, "rod_diameter", "max_mass")
    example = """[optimize]
minimize = "temperature_drop"
vary = { head_length = ["1 mm", "12 mm"], rod_diameter = ["10 mm", "30 mm"] }
subject_to = { mass = { max = "120 g" } }"""
    ruled = ("rod_diameter",)

    def idle(self, values: Mapping[str, object]) -> Mapping[str, str]:
        shape = self.option("shape", values)
        unused = (
            ("head_length", "rod_diameter", "degree") if shape == "streamline" else ("oversize",)
        )
        return dict.fromkeys(unused, f"while shape is '{shape}'")

    def compose(self, p: Any) -> None:
        values = {name: getattr(p, name) for name in self.parameters}
        if p.shape != "streamline":
            values["rod_diameter"] = self.unless_given("rod_diameter", p.contact_diameter)
        self.add_unit(values)


class CenosphereSeparator(Apparatus):
    """Helium from natural gas, by a swing of hollow glass spheres between feed and sweep."""

    title, label, unit_type = "cenosphere_separator", "bed", u.CenosphereSeparator
    parameters = inputs_of(unit_type)
    example = '[optimize]\nmaximize = "recovery"\nvary = { period = ["10 min", "3 h"] }'


class CryoApplicator(Apparatus):
    """A cryosurgical probe, for instrument design and not for planning treatment."""

    title, label, unit_type = "cryo_applicator", "probe", u.CryoApplicator
    parameters = inputs_of(unit_type)
    example = '[optimize]\nmaximize = "ice_radius"\nvary = { tip_radius = ["2 mm", "10 mm"] }'
