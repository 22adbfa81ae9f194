"""Blends by PyPI's `thermo`, with CoolProp's constants and ideal gases, and ChemSep's k_ij."""

import numpy as np
from CoolProp import CoolProp as coolprop
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq
from thermo import (
    PRMIX,
    CEOSGas,
    CEOSLiquid,
    ChemicalConstantsPackage,
    FlashVL,
    PropertyCorrelationsPackage,
)
from thermo.interaction_parameters import IPDB


class Peer:
    def __init__(self, names):
        self.M, Tcs, Pcs, omegas = (
            [PropsSI(key, name) for name in names] for key in ("M", "TCRIT", "PCRIT", "ACENTRIC")
        )
        numbers = [coolprop.get_fluid_param_string(name, "CAS") for name in names]
        kijs = np.array(IPDB.get_ip_asymmetric_matrix("ChemSep PR", numbers, "kij"), dtype=float)
        kijs = np.where(kijs != 0, kijs, kijs.T).tolist()
        eos = {"Tcs": Tcs, "Pcs": Pcs, "omegas": omegas}
        constants = ChemicalConstantsPackage(MWs=[1e3 * M for M in self.M], CASs=numbers, **eos)
        correlations = PropertyCorrelationsPackage(constants, skip_missing=True)
        phases = [phase(PRMIX, eos | {"kijs": kijs}) for phase in (CEOSGas, CEOSLiquid)]
        self.flasher = FlashVL(constants, correlations, *phases)
        self.flasher.PT_SS_TOL = 1e-20
        self._gases = [coolprop.AbstractState("HEOS", name) for name in names]

    def state(self, z, **given):
        """T, the vapour's share of the mass (None in one phase), h and s, per kg."""
        found = self.flasher.flash(zs=list(z), **given)
        T, ideal = found.T, []
        for gas in self._gases:
            gas.specify_phase(coolprop.iphase_gas)
            gas.update(coolprop.DmolarT_INPUTS, found.P / (gas.gas_constant() * T), T)
            ideal.append((gas.hmolar_idealgas(), gas.smolar_idealgas()))
        h, s = np.dot(z, ideal)
        for beta, phase in zip(found.betas, found.phases, strict=True):
            if beta == 1:  # thermo leaves a saturated phase's composition 1e-5 off
                phase = phase.to(zs=list(z), T=T, P=found.P)
            mixing = -8.31446261815324 * sum(x * np.log(x) for x in phase.zs if x > 0)
            h, s = h + beta * phase.H_dep(), s + beta * (phase.S_dep() + mixing)
        quality = None
        if found.phase_count == 2:
            lightest = int(np.argmin([phase.rho_mass() for phase in found.phases]))
            quality = found.betas_mass[lightest]
        M = np.dot(z, self.M)
        return {"T": T, "quality": quality, "h": h / M, "s": s / M}

    def h(self, z, p, T):
        return self.state(z, P=p, T=T)["h"]

    def T(self, z, p, h, span=(70, 700)):
        return brentq(lambda T: self.h(z, p, T) - h, *span, xtol=1e-7)


def composition(stream):
    """The names and mole fractions in a result's stream."""
    names = stream["fluid"].split("&")
    return names, [max(stream[f"{name}_mole_fraction"], 1e-14) for name in names]


def prico_approach(result, points=200):
    """The least difference between the composite curves of a PRICO result."""
    streams = result["streams"]
    gas, forward, back = (streams[name] for name in ("gas", "cooled", "throttled"))
    (gas_names, z_gas), (names, z) = composition(gas), composition(forward)
    of_gas, of_blend = Peer(gas_names), Peer(names)
    T_hot = np.linspace(streams["lng"]["T"], gas["T"], points)
    h = np.array([(of_gas.h(z_gas, gas["p"], T), of_blend.h(z, forward["p"], T)) for T in T_hot])
    heat = (h - h[0]) @ (gas["mass_flow"] / forward["mass_flow"], 1)
    T_cold = [
        of_blend.T(z, back["p"], h[0, 1] + q, (T - 60, T + 10))
        for q, T in zip(heat, T_hot, strict=True)
    ]
    return (T_hot - T_cold).min()
