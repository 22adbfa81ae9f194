"""Seasons, against a loop over the hours on CoolProp and the sums of EN 14825."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import coldbox as cb
from coldbox.studies.seasons.optimum import Bound, best_design

WEATHER = (
    280 - 14 * np.cos(np.arange(8760) * 2 * np.pi / 8760) + 9 * np.sin(np.arange(8760) / 3.8)
).round(1)
AVERAGE = [1, 25, 23, 24, 27, 68, 91, 89, 165, 173, 240, 280, 320, 357, 356, 303, 330, 326, 348]
AVERAGE += [335, 315, 215, 169, 151, 105, 74]
YEAR = {"weather": {"outside": WEATHER.tolist()}, "demand": "300 W/K * (16 degC - outside)"}
TEWI = {"grid_emissions": "400 g/kWh", "leak_rate": "5 %/year", "lifetime": 15}


def case(compressor=(), **season):
    machine = {"type": "compressor", "efficiency": 0.7, "swept_volume": 5e-5, "speed": 50}
    units = {"c": machine | dict(compressor), "k": {"type": "cooler", "volume": "1 l"}}
    units |= {"v": {"type": "valve"}, "e": {"type": "heater"}}
    streams = {
        "s": {"from": "e", "to": "c", "fluid": "R290", "T_dew": "outside - 8 K", "superheat": 5},
        "d": {"from": "c", "to": "k"},
        "l": {"from": "k", "to": "v", "T_dew": 318, "quality": 0},
        "w": {"from": "v", "to": "e"},
    }
    season = {"heat": "k.duty", "power": "c.power", "control": {"c.speed": [25, 80]}} | season
    return {
        "parameters": {"outside": "2 degC"},
        "units": units,
        "streams": streams,
        "season": season,
    }


@cache
def cycle(T):
    """Heat and work for each cubic metre drawn, and the discharge temperature."""
    low, high = (PropsSI("P", "T", x, "Q", 1, "R290") for x in (T - 8, 318))
    h, s, density = PropsSI(["H", "S", "D"], "P", low, "T", T - 3, "R290")
    work = (PropsSI("H", "P", high, "S", s, "R290") - h) / 0.7
    heat = h + work - PropsSI("H", "P", high, "Q", 0, "R290")
    return density * heat, density * work, PropsSI("T", "P", high, "H", h + work, "R290")


def hour(T, demand, swept=5e-5, hottest=1e3):
    """Electricity and backup, in W."""
    if demand <= 0:
        return 0.0, 0.0
    heat, work, discharge = cycle(T)
    backup = demand if discharge > hottest else max(demand - 80 * swept * heat, 0.0)
    ratio = min(demand / (25 * swept * heat), 1.0)
    return (demand - backup) * work / heat * (0.9 * ratio + 0.1) / ratio + backup, backup


@pytest.mark.parametrize("hottest", [1e3, 348.0])
def test_a_year_hour_by_hour(hottest):
    prices = 1e-7 * (1 + np.arange(8760) % 24 / 12)
    weather = YEAR["weather"] | {"tariff": prices.tolist()}
    found = cb.run(
        case({"max_discharge_temperature": hottest}, **YEAR | {"weather": weather}, price="tariff")
    )
    electricity, backup = np.transpose(
        [hour(T, 300 * (289.15 - T), hottest=hottest) for T in WEATHER]
    )
    assert found.results["electricity"] == approx(3600 * electricity.sum(), rel=2e-3)
    assert found.results["backup"] == approx(3600 * backup.sum(), rel=0.01)
    assert found.results["cost"] == approx(3600 * electricity @ prices, rel=2e-3)
    assert found.season["months"][0]["electricity"] == approx(
        3600 * electricity[:744].sum(), rel=5e-3
    )
    assert any("max_discharge_temperature" in text for text in found.warnings) == (hottest < 1e3)


def scop_on(swept):
    loads = [(263.15 + i, 9e3 * (26 - i) / 26) for i in range(26)]
    return np.dot(AVERAGE, [x for _, x in loads]) / np.dot(
        AVERAGE, [hour(*x, swept)[0] for x in loads]
    )


def test_a_climate_with_idle_power_and_a_tewi():
    more = {
        "grid_emissions": "400 g/kWh",
        "leak_rate": "5 %",
        "lifetime": 15,
        "gwp": 2000,
        "charge": 2,
    }
    found = cb.run(
        case(climate="average", design_load=9e3, idle={"off": 10, "thermostat_off": 20}, **more)
    )
    on, heat, results = scop_on(5e-5), 9e3 * 2066, found.results
    assert results["scop_on"] == approx(on, rel=1e-4)
    assert results["scop"] == approx(heat / (heat / on + 10 * 3672 + 20 * 179), rel=1e-4)
    assert results["tewi"] == approx(2000 * 2 * 0.75 + 15 * 0.4 * results["electricity"] / 3.6e6)
    T = results["T_bivalent"]
    assert 80 * 5e-5 * cycle(T)[0] == approx(9e3 * (289.15 - T) / 26, rel=1e-3)
    warmest = found.season["declared"][-1]
    assert warmest["cop"] == approx(cycle(285.15)[0] / cycle(285.15)[1], rel=1e-4)


def test_the_best_compressor_beats_a_grid():
    goal = {"maximize": "scop", "vary": {"c.swept_volume": [2e-5, 2e-4]}}
    found = cb.run(case(climate="average", design_load=9e3) | {"optimize": goal})
    assert found.status == "optimal"
    assert found.results["scop"] == approx(max(map(scop_on, np.linspace(2e-5, 2e-4, 91))), rel=1e-3)


def test_an_optimum_on_a_corner_keeps_a_bound_of_zero_in_small_units():
    """The least of |a - b| - a - b / 2, with a + b at most 1.2, is at a = b = 0.6."""

    def figures(designs):
        a, b = designs.T
        return np.column_stack([3 + abs(a - b) - a - b / 2, 1e-3 * (a + b - 1.2)])

    ranges = [SimpleNamespace(name=name, low=0.0, high=1.0, span=1.0) for name in "ab"]
    best = best_design(figures, 1, ranges, [Bound("sum", "max", 0.0)], np.array([0.1, 0.3]), {})
    assert (best.converged, best.violated) == (True, [])
    assert best.design == approx([0.6, 0.6], abs=0.005)


def test_a_data_sheet_by_the_rules_of_the_standard():
    T = np.arange(-10, 16) + 273.15
    load, declared = 8e3 * (289.15 - T) / 26, T[[0, 3, 12, 17, 22]]
    heat, cop = np.array([6e3, load[3], load[12], 3.5e3, 4e3]), np.array([2.5, 3, 4, 5, 6])
    ratio = np.minimum(load[[0, 3, 12, 17, 22]] / heat, 1)
    cycled = cop * ratio / (0.9 * ratio + 0.1)
    in_bins = np.interp(T, [*declared, 290.15], [*cycled, 2 * cycled[4] - cycled[3]])
    backup = np.maximum(load - np.interp(T, declared, heat), 0) * (T < 266)
    sheet = {"outside": declared.tolist(), "heat": heat.tolist(), "cop": cop.tolist()}
    found = cb.season(climate="average", design_load=8e3, T_bivalent=266.15, declared=sheet)
    assert found.results["scop"] == approx(
        AVERAGE @ load / (AVERAGE @ ((load - backup) / in_bins + backup))
    )


def test_a_sheet_that_cannot_meet_its_bivalent_load_is_refused():
    sheet = {"outside": [263.15, 285.15], "heat": [6e3, 4e3], "cop": [2.5, 6]}
    with pytest.raises(cb.InputError, match="leave T_bivalent out"):
        cb.season(climate="average", design_load=12e3, T_bivalent=266.15, declared=sheet)


@pytest.mark.parametrize("price", ["0.3 /kWh", "0.30 EUR/kWh", "30 ct/kWh", "300 €/MWh"])
def test_a_price_in_any_currency(price):
    sheet = {"outside": [263.15, 285.15], "heat": [6e3, 4e3], "cop": [2.5, 6]}
    found = cb.season(climate="average", design_load=6e3, declared=sheet, price=price).results
    assert found["cost"] == approx(0.3 * found["electricity"] / 3.6e6)


def test_gaps_are_counted_and_named_and_a_saved_season_runs_again(tmp_path):
    rows = [
        f"1999,1,{1 + i // 24},{1 + i % 24},0,?,{99.9 if 30 <= i < 33 else -2},-5,80"
        for i in range(48)
    ]
    (epw := tmp_path / "town.EPW").write_text("LOCATION,Town\nDATA PERIODS,1,1\n" + "\n".join(rows))
    times = pandas.date_range("1999-01-01", periods=48, freq="h").delete([30, 31])
    table = pandas.DataFrame({"time": times, "Outside [°C]": ["n/a"] + [-2] * 45})
    table.to_csv(csv := tmp_path / "town.csv", index=False, sep=";")
    for path, gap in ((epw, "2 Jan 7 h to 2 Jan 9 h"), (csv, "between 1999-01-02 05:00")):
        found = cb.run(case(**YEAR | {"weather": path}))
        assert (found.results["missing_hours"], found.results["heat"]) == approx(
            (3, 45 * 3600 * 5400)
        )
        assert gap in found.warnings[0]
    cb.save(found, tmp_path / "out")
    csv.unlink()
    assert cb.run(tmp_path / "out/result.json").results == approx(found.results)
    assert len(list(tmp_path.glob("out/*.png"))) == 3


def test_a_cooling_season_has_no_heater():
    given = case(weather={"outside": [275.0, 280.0]}, demand=1e5, cooling="e.duty")
    del given["season"]["heat"]
    found, (heat, work, _) = cb.run(given).results, np.add(cycle(275.0), cycle(280.0)) * 3600 * 4e-3
    expected = heat - work, work, 7.2e8 - heat + work
    assert (found["cooling"], found["electricity"], found["unmet"]) == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"climate": "average"}, "design_load"),
        ({"climate": "avarage", "design_load": 1e4}, "average"),
        (YEAR | {"price": 0.3}, "/kWh"),
        (YEAR | {"demand": "300 W * (16 degC - outside)"}, "season.demand"),
        (YEAR | {"weather": {"outside": [3.0, 5.0]}}, "degC"),
        (YEAR | {"weather": {"T": [280.0]}}, "no column 'outside'"),
        (YEAR | {"lifetime": 15}, "leak_rate"),
        (YEAR | TEWI | {"weather": {"outside": [280.0] * 168}}, "a year of weather"),
        ({"climate": "average", "design_load": 10}, "10 kW"),
    ],
)
def test_bad_input(given, words):
    with pytest.raises(cb.InputError, match=words):
        cb.run(case(**given))
