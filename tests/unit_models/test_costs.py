"""Costs by size, and money as a dimension."""

import pytest
from helpers import broken
from pytest import approx

import coldbox as cb
from coldbox.results.sheets import sheets

STAGE = {
    "units": {"c": {"type": "compressor", "efficiency": 0.8}},
    "streams": {
        "a": {"to": "c", "fluid": "Air", "mass_flow": 1, "p": "1 bar", "T": 300},
        "b": {"from": "c", "p": "3 bar"},
    },
}
SMALL = {"parameters": {"a.mass_flow": 0.01}}


def test_a_ready_plant_by_the_published_curves_with_interest(tmp_path, no_figures):
    result = cb.run({"flowsheet": "claude", "costs": {"interest": "6 %", "lifetime": "15 years"}})
    units, costs = result.units, result.units["costs"]
    power, made = units["compressor"]["power"] / 1e3, units["expander"]["power"] / 1e3
    assert units["compressor"]["cost"] == approx((260e3 + 2700 * power**0.75) * 800.8 / 532.9)
    assert units["expander"]["cost"] == approx((1066.906 * made**0.698 - 295.849) * 800.8 / 402)
    assert units["hx1"]["cost"] == approx((28e3 + 54 * units["hx1"]["area"] ** 1.2) * 800.8 / 532.9)
    installed = 3 * sum(unit.get("cost", 0) for unit in units.values())
    repaid = sum(costs["annual_capital_cost"] / 1.06**year for year in range(1, 16))
    assert repaid == approx(installed, rel=1e-6)
    assert costs["annual_energy_cost"] == approx(0.1 * 8000 * power)
    assert costs["annual_cost"] == approx(
        costs["annual_capital_cost"] + 0.03 * installed + 800 * power
    )
    cb.save(result, tmp_path / "out")
    assert cb.run(tmp_path / "out" / "result.json").units["costs"] == approx(costs)


def test_a_small_machine_needs_a_price_of_its_own(no_remedies):
    assert broken(cb.run(STAGE | SMALL | {"costs": {}})) == [("beyond_cost_curve", "c")]
    prices = {"c": "400 EUR + 120 EUR/kW * c.power"}
    result = cb.run(STAGE | SMALL | {"costs": {"prices": prices, "energy_price": "0.3 €/kWh"}})
    assert result.units["c"]["cost"] == approx(400 + 0.12 * result.units["c"]["power"])
    for shown in (result, cb.Result.from_dict(result.to_dict())):
        (sheet,) = (sheet for sheet in sheets(shown, 100) if sheet.title == "Costs")
        assert {row[-1] for row in sheet.rows} == {"EUR"}


def test_any_three_capitals_are_money():
    case = {
        "parameters": {"price": "2.5 SEK/kWh"},
        "results": {"bill": "price * c.power * 10 h + 2 kSEK"},
    }
    result = cb.run(STAGE | case)
    assert result.results["bill"] == approx(0.025 * result.units["c"]["power"] + 2000)
    assert result.kind("bill").name == "money"


@pytest.mark.parametrize(
    ("more", "text"),
    [
        (
            {"parameters": {"x": "5 EUR"}, "results": {"y": "x + 3 USD"}},
            "two currencies, EUR and USD",
        ),
        ({"parameters": {"x": "5 EUR", "y": "1 GBP/kg"}}, "two currencies"),
        ({"costs": {"energy_price": "0.2 EUR/kWh"}}, "give costs.exchange_rate"),
        ({"costs": {"energy_price": 0.2}}, 'Did you mean "0.2 /kWh"'),
        (
            {
                "results": {"x": "c.power * 1 EUR/W"},
                "optimize": {
                    "minimize": "x",
                    "vary": {"b.p": [2e5, 4e5]},
                    "subject_to": {"x": {"min": "9 USD"}},
                },
            },
            "two currencies",
        ),
        ({"costs": {"lifetime": 20}}, 'Did you mean "20 years"'),
        ({"costs": {"prices": {"d": 5}}}, "unknown unit in costs.prices"),
        ({"parameters": {"c.efficiency": "0.8 EUR"}}, "EUR"),
        ({"equations": ["c.efficiency = 0.8 EUR"]}, "a plain number and money"),
    ],
)
def test_what_is_refused(more, text):
    with pytest.raises(cb.InputError, match=text):
        cb.run(STAGE | more)


def test_an_exchanger_without_an_area_is_not_priced_in_silence():
    case = {"flowsheet": "linde_hampson"}
    with pytest.raises(cb.InputError, match="overall_coefficient"):
        cb.run(case | {"costs": {}})


def test_a_built_plant_costs_the_same_at_part_load():
    case = {
        "flowsheet": "claude",
        "costs": {"prices": {"aftercooler": "0.02 USD/W * aftercooler.duty"}},
    }
    design, rated = (
        cb.run(case | more).units["costs"] for more in ({}, {"rating": {"mass_flow": 0.7}})
    )
    assert rated["installed_cost"] == approx(design["installed_cost"])
    assert rated["annual_energy_cost"] == approx(0.7 * design["annual_energy_cost"])


def test_a_price_may_be_per_unit_of_UA():
    case = {
        "units": {"h": {"type": "heater", "T_source": 400, "UA": "2 kW/K"}},
        "streams": {
            "a": {"to": "h", "fluid": "Air", "mass_flow": 1, "p": 1e5, "T": 300},
            "b": {"from": "h"},
        },
        "results": {"price": "400 EUR/(kW/K) * h.UA"},
    }
    assert cb.run(case).results["price"] == approx(800)
