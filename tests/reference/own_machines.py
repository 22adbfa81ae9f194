"""The eight reference machines, written as a user's own flowsheets."""

from itertools import pairwise

from CoolProp.CoolProp import PropsSI


class Case:
    def __init__(self, a):
        self.a, self.units, self.streams = a, {}, {}

    def chain(self, *ports, **given):
        """Streams from port to port. A unit's type is its name up to any `_number`."""
        for source, target in pairwise(ports):
            self.streams[f"s{len(self.streams)}"] = {"from": source, "to": target}
        self.streams[f"s{len(self.streams) - 1}"] |= given
        for name in (port.partition(".")[0] for port in ports):
            self.units.setdefault(name, {"type": name.rstrip("_0123456789")})
        return self

    def evaporate(self, target, fluid="fluid"):
        a = self.a
        given = {"fluid": a[fluid], "T_dew": a["T_evaporation"], "superheat": a["superheat"]}
        self.chain("valve", "heater", target, **given).units["heater"]["duty"] = a[
            "cooling_capacity"
        ]
        return self

    def condense(self, source, target, **given):
        given |= {"T_dew": self.a["T_condensation"], "subcooling": self.a["subcooling"]}
        return self.chain(source, "cooler", target, **given)

    def first_stage(self):
        self.evaporate("compressor_1")
        self.chain("compressor_1", "cooler_1", "mixer", p=self.a["p_intermediate"])
        T = self.a.get("T_intercooler")
        self.units["cooler_1"] |= {"duty": 0} if T is None else {"cool_to": T}
        return self

    def vessel(self, n, p, below):
        self.chain(f"compressor_{n}", f"mixer_{n}", p=p)
        self.chain(f"valve_{n}", f"mixer_{n}", f"separator_{n}")
        self.chain(f"separator_{n}.vapour", f"compressor_{n + 1}")
        return self.chain(f"separator_{n}.liquid", below)

    def table(self):
        def named(kind):
            return [name for name, unit in self.units.items() if unit["type"] == kind]

        for name in named("compressor"):
            self.units[name]["efficiency"] = self.a["compressor_efficiency"]
        hot = [f"{name}.T" for name, s in self.streams.items() if s["from"] in named("compressor")]
        power = " + ".join(f"{name}.power" for name in named("compressor"))
        results = {
            "power": power,
            "cop": f"heater.duty / ({power})",
            "mass_flow": "s0.mass_flow",
            "T_discharge": f"max(0, {', '.join(hot)})",
            "heat_rejected": " + ".join(f"{name}.duty" for name in named("cooler")),
        }
        return {"units": self.units, "streams": self.streams, "results": results}


def own_case(cycle, a):
    c, hot, cold = Case(a), "heat_exchanger.hot", "heat_exchanger.cold"
    full = a.get("intercooling") == "full"
    if cycle == "single_stage":
        c.evaporate("compressor").condense("compressor", "valve")
    elif cycle == "single_stage_regenerative":
        c.evaporate(cold).chain(
            cold, "compressor", superheat=a["superheat"] + a["regenerator_superheat"]
        )
        c.condense("compressor", hot).chain(hot, "valve")
    elif cycle == "transcritical":
        c.evaporate("compressor").chain(
            "compressor", "cooler", "valve", p=a["p_high"], T=a["T_gas_cooler"]
        )
    elif cycle == "two_stage_flash":
        c.first_stage().condense("compressor_2", "valve_1").chain("separator.liquid", "valve")
        if full:
            c.chain("valve_1", "mixer", "separator").chain("separator.vapour", "compressor_2")
        else:
            c.chain("valve_1", "separator").chain("separator.vapour", "mixer", "compressor_2")
    elif cycle in ("two_stage_coil", "two_stage_economizer"):
        approach = a.get("coil_approach", a.get("economizer_approach"))
        T = PropsSI("T", "P", a["p_intermediate"], "Q", 0, a["fluid"]) + approach
        c.first_stage().condense("compressor_2", "splitter").chain("splitter", hot, "valve", T=T)
        c.chain("splitter", "valve_1", cold, "mixer", **({} if full else {"quality": 1}))
        c.chain("mixer", "compressor_2", **({"quality": 1} if full else {}))
    elif cycle == "three_stage_flash":
        c.evaporate("compressor_1").condense("compressor_3", "valve_2")
        c.vessel(1, a["p_intermediate_low"], "valve").vessel(2, a["p_intermediate_high"], "valve_1")
    else:
        c.evaporate("compressor_1", "fluid_low").condense(
            "compressor_2", "valve_1", fluid=a["fluid_high"]
        )
        c.chain("compressor_1", hot, "valve", T_dew=a["T_cascade"], subcooling=a["subcooling"])
        T_dew = a["T_cascade"] - a["cascade_approach"]
        c.chain("valve_1", cold, "compressor_2", T_dew=T_dew, superheat=a["superheat"])
    return c.table()
