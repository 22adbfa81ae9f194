import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import exchanger
from pytest import approx

from coldbox import unit_models as u
from coldbox.modelling.routine import Evaluator, Routine
from coldbox.solver.compile.equations import Equations
from coldbox.solver.compile.written_out import write_out


@pytest.fixture(scope="module")
def coil():
    hot = {"fluid": "Nitrogen", "mass_flow": 0.5, "p": 1.5e6, "T": 200.0}
    cold = {"fluid": "Nitrogen", "mass_flow": 3.0, "p": 1.2e5, "T": 85.0}
    unit = u.HeatExchanger(u.CoiledTube(), sections=2, grid_tolerance=1, cold_phase="vapour")
    plant = exchanger(unit, hot, {"T": 100}, cold, {})
    plant.solve()
    simulator = plant.runner.simulator()
    x = simulator.equations.read()[: simulator.equations.system.size]
    scale = simulator.domain(x).scale(simulator.equations.read())[: len(x)]
    # Off the solution, so that no node sits on the rounded corner of a phase boundary.
    return (
        simulator.equations,
        x + 1e-3 * scale * np.random.default_rng(0).normal(size=len(x)),
        scale,
    )


def test_compiled_rows_equal_pyomos_own_evaluation(coil):
    equations, x, scale = coil
    equations.write(x)
    write_out(equations.model)
    sides = [constraint.expr.args for constraint in equations.constraints]
    known = {}

    def value(node):
        """As `pyo.value`, which would walk a shared expression once for each of its uses."""
        if not getattr(node, "is_expression_type", bool)():
            return pyo.value(node)
        if id(node) not in known:
            known[id(node)] = node, node._apply_operation(list(map(value, node.args)))
        return known[id(node)][1]

    expected = np.array([value(left) - value(right) for left, right in sides])
    size = equations.row_scales(x, scale)
    assert np.abs(expected / size).max() > 1e-4
    assert equations.system.value(x)[equations.rows] / size == approx(expected / size, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_derivatives_match_finite_differences(coil, seed):
    equations, x, scale = coil
    system, random = equations.system, np.random.default_rng(seed)
    step, size = 1e-5 * scale * random.normal(size=len(x)), system.row_scales(x, scale)
    change = (system.value(x + step) - system.value(x - step)) / 2
    assert system.jacobian(x) @ step / size == approx(change / size, abs=1e-9)

    weights = np.zeros(system.count)
    weights[equations.rows] = (random.normal(size=system.count) / size)[equations.rows]
    bent = system.hessian(x, weights, scale) @ step * scale
    change = (system.jacobian(x + step) - system.jacobian(x - step)).T @ weights / 2 * scale
    assert np.abs(bent - change).max() < 0.02 * np.abs(change).max()


def test_ordinary_pyomo_expressions_are_translated():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=0.3), pyo.Var(initialize=2.0)
    x, y = model.x, model.y
    expressions = [
        pyo.sin(x) * pyo.log10(y) / (1 + x) - y**x,
        abs(-x) + pyo.tanh(y) + pyo.sqrt(y) + 2**x,
        pyo.Expr_if(x <= y, x, 3 * y),
        np.float64(2) * x + pyo.quicksum(i * y for i in range(20)),
    ]
    equations = Equations(model)
    found = equations.compile(expressions).value(equations.read())
    assert found == approx([pyo.value(expression) for expression in expressions], rel=1e-14)


def test_an_evaluator_keeps_threads_apart():
    from concurrent.futures import ThreadPoolExecutor

    x = casadi.SX.sym("x")
    evaluate = Evaluator(casadi.Function("twice", [x], [2 * x]))
    mine = evaluate(1.0)[0]
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(evaluate, 5.0).result()[0] == [10.0]
    assert mine == [2.0]


@pytest.mark.parametrize(
    ("function", "points"),
    [
        (np.exp, np.r_[np.linspace(-700, 700, 500), -800, 800, np.nan]),
        (np.log, np.r_[np.geomspace(1e-300, 1e300, 500), np.linspace(0.5, 2, 101), -1]),
        (np.arctanh, np.linspace(0.1, 0.999, 50)),
        (lambda x: -(x**2.5) / np.fabs(1 - x) + np.sqrt(x), np.linspace(2, 9, 50)),
    ],
)
def test_the_vector_interpreter_agrees_with_numpy(function, points):
    x = casadi.SX.sym("x")
    routine = Routine(lambda: casadi.Function("f", [x], [function(x)]))
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(routine(points[:, None])[:, 0], function(points), rtol=2e-15)


@pytest.mark.parametrize("count", [4, 37])
def test_a_long_tape_that_is_fused_and_reordered_agrees_with_casadi(count):
    random, x = np.random.default_rng(5), casadi.SX.sym("x", 4)
    terms = casadi.vertsplit(x)
    ways = (
        lambda a, b, c: a * b + c,
        lambda a, b, c: c - a * b,
        lambda a, b, c: a * b - c,
        lambda a, b, c: (product := a * b) + product * c,
        lambda a, b, c: casadi.fabs(a) ** 1.5 + b,
    )
    for _ in range(3000):
        operands = (terms[i] for i in random.integers(len(terms), size=3))
        terms.append(casadi.sin(ways[random.integers(len(ways))](*operands)))
    outputs = casadi.vertcat(sum(terms), terms[-1], terms[-1], x[2], 7.0, terms[9] * terms[10])
    function, points = casadi.Function("f", [x], [outputs]), random.uniform(-1, 1, (count, 4))
    expected = function.map(count)(points.T).full().T
    np.testing.assert_allclose(Routine(lambda: function)(points), expected, rtol=1e-11, atol=1e-11)


def test_an_iteration_gives_its_further_outputs_at_its_last_iterate():
    square, root = casadi.vertsplit(x := casadi.SX.sym("x", 2))
    step = (square / root - root) / 2
    outputs = casadi.vertcat(casadi.fabs(step) > 1e-13, root + step, root**3, step * root + 1)
    routine = Routine(lambda: casadi.Function("heron", [x], [outputs]), carried=1)
    points = np.column_stack([squares := np.arange(1.0, 21.0), np.ones(20)])
    assert routine(points, 30)[:, 2] == approx(squares**1.5, rel=1e-12)
    assert routine(points, 2)[:, 2] == approx(((squares + 1) / 2) ** 3, rel=1e-12)


def test_a_batch_equals_its_points(coil):
    equations, x, scale = coil
    system, random = equations.system, np.random.default_rng(0)
    batch = x[:, None] + 1e-2 * scale[:, None] * random.normal(size=(len(x), 20))
    size = system.row_scales(x, scale)[:, None]
    expected = np.column_stack([system.value(point) for point in batch.T])
    assert system.value(batch) / size == approx(expected / size, abs=1e-11)


def test_a_large_batch_gives_the_same_on_a_tape():
    x, y = casadi.SX.sym("x", 2), casadi.SX.sym("y")
    rows = casadi.vertcat(x[0] * casadi.exp(y), x[1] ** 2)
    evaluate = Evaluator(casadi.Function("f", [x, y], [rows, casadi.jacobian(rows, x)]))
    a, b, c = np.random.default_rng(1).normal(size=(3, 1500))
    for _ in range(2):  # the second batch takes it over the count that is worth a tape
        values, slopes = evaluate.at_each(np.array([a, b]), c[None])
        np.testing.assert_allclose(values, [a * np.exp(c), b**2], rtol=1e-12)
        np.testing.assert_allclose(slopes, [np.exp(c), 2 * b], rtol=1e-12)
