"""IPOPT, in-process from the CasADi wheel, with exact first and second derivatives."""

from typing import Any

import casadi
import numpy as np
from casadi import DM, MX, Function

from coldbox.modelling.numeric_formula import raise_escaped
from coldbox.solver.clock import tick, time_left
from coldbox.solver.compile.system import System
from coldbox.solver.optimise.problem import Problem, Solution

OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # an ipopt.opt lying about must not change a result
    "nlp_scaling_method": "none",
    "tol": 1e-8,
    "acceptable_tol": 1e-6,
    "acceptable_iter": 5,
    "acceptable_constr_viol_tol": 1e-7,
    "constr_viol_tol": 1e-8,
    "bound_relax_factor": 0.0,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "max_iter": 150,
    "mu_init": 1e-3,
    "mu_strategy": "adaptive",
    "mu_oracle": "probing",
    "bound_mult_init_method": "mu-based",
}
QUASI_NEWTON = OPTIONS | {
    "hessian_approximation": "limited-memory",
    "limited_memory_max_history": 20,
    "tol": 1e-6,
    "acceptable_tol": 1e-4,
}
"""For a model whose fields are not written out."""
FINISHING = {
    "max_iter": 40,
    "max_resto_iter": 0,
    "mu_init": 1e-6,
    "bound_push": 1e-6,
    "bound_frac": 1e-6,
}
"""From a start that is all but the optimum. On a corner more iterations would be in vain, and so
would a restoration phase, which can take minutes on a large model."""


def finish(problem: Problem) -> Solution:
    return solve(problem, FINISHING)


def solve(problem: Problem, options: dict[str, Any] | None = None) -> Solution:
    tick("running IPOPT")
    x, columns, domain, objective = problem.x, problem.columns, problem.domain, problem.objective
    constraints = [problem.equalities(), *problem.inequalities]
    scale = domain.scale(x)[columns]
    z = MX.sym("z", len(columns))
    rest = x.copy()
    rest[columns] = 0
    spread = DM(
        casadi.Sparsity.triplet(len(x), len(columns), columns.tolist(), range(len(columns))), 1
    )
    spread = casadi.mtimes(spread, casadi.diag(DM(scale)))
    full = np.nan_to_num(rest) + casadi.mtimes(spread, z)

    sigma, multipliers = (
        MX.sym("sigma"),
        MX.sym("multipliers", sum(len(r.which) for r in constraints)),
    )
    f, gradient = MX(0), MX(len(columns), 1)
    g, g_again, jacobians = [], [], []
    weights: dict[System, Any] = {}
    at = 0
    for rows in constraints:
        system, count = rows.system, len(rows.which)
        pattern = casadi.Sparsity.triplet(count, system.count, range(count), rows.which.tolist())
        pick = casadi.mtimes(casadi.diag(DM(1 / rows.scale)), DM(pattern, 1))
        values, jacobian = system.jacobian_function(full[: system.size])
        easing = DM(count, len(columns))
        if rows.eased_by is not None:
            column, multiples = rows.eased_by
            easing = casadi.mtimes(casadi.sparsify(DM(multiples / rows.scale)), spread[column, :])
        eased = casadi.mtimes(easing, z)
        g.append(casadi.mtimes(pick, system.value_function(full[: system.size])) + eased)
        g_again.append(casadi.mtimes(pick, values) + eased)
        jacobian = casadi.mtimes(casadi.mtimes(pick, jacobian), spread[: system.size, :])
        jacobians.append(jacobian + easing)
        weights[system] = weights.get(system, 0) + casadi.mtimes(
            pick.T, multipliers[at : at + count]
        )
        at += count
    if objective is not None:
        system, factors = objective[0], casadi.sparsify(DM(objective[1]))
        f = casadi.mtimes(factors.T, system.value_function(full[: system.size]))
        slope = casadi.mtimes(factors.T, system.jacobian_function(full[: system.size])[1])
        gradient = casadi.mtimes(slope, spread[: system.size, :]).T
        weights[system] = weights.get(system, 0) + sigma * factors

    hessian = MX(len(columns), len(columns))
    # In a square problem the equations alone fix each step.
    is_exact = objective is None or all(system.has_hessian for system in weights)
    for system, weight in weights.items() if objective is not None and is_exact else ():
        part = spread[: system.size, :]
        upper = system.hessian_function(full[: system.size], casadi.densify(weight))
        hessian += casadi.mtimes(casadi.mtimes(part.T, upper), part)

    none = MX.sym("p", 0)
    f, g_all = casadi.densify(f), casadi.densify(casadi.vertcat(*g))
    solver = casadi.nlpsol(
        "ipopt",
        "ipopt",
        {"x": z, "f": f, "g": g_all},
        {
            "grad_f": Function("grad_f", [z, none], [f, casadi.densify(gradient)]),
            "jac_g": Function(
                "jac_g",
                [z, none],
                [casadi.densify(casadi.vertcat(*g_again)), casadi.vertcat(*jacobians)],
            ),
            "hess_lag": Function("hess_lag", [z, none, sigma, multipliers], [hessian]),
            "no_nlp_grad": True,
            "calc_lam_p": False,
            "print_time": False,
            "show_eval_warnings": False,
            "ipopt": (OPTIONS if is_exact else QUASI_NEWTON)
            | (options or {})
            | {"max_cpu_time": min(max(time_left(), 1e-3), 1e20)},
        },
    )
    found = solver(
        x0=x[columns] / scale,
        lbx=domain.lower[columns] / scale,
        ubx=domain.upper[columns] / scale,
        lbg=np.concatenate([(0 if r.lower is None else r.lower) / r.scale for r in constraints]),
        ubg=np.concatenate([(0 if r.lower is None else np.inf) / r.scale for r in constraints]),
    )
    raise_escaped()
    statistics = solver.stats()
    if statistics["return_status"] == "NonIpopt_Exception_Thrown":  # how CasADi passes on Ctrl-C
        raise KeyboardInterrupt
    tick()
    solved, column_prices = x.copy(), np.zeros(len(x))
    solved[columns] = found["x"].full().ravel() * scale
    column_prices[columns] = -found["lam_x"].full().ravel() / scale
    splits = np.cumsum([len(rows.which) for rows in constraints])[:-1]
    prices = np.split(-found["lam_g"].full().ravel(), splits)
    return Solution(
        converged=statistics["success"],
        message=statistics["return_status"].replace("_", " ").lower(),
        x=solved,
        row_prices=[price / rows.scale for price, rows in zip(prices, constraints, strict=True)][
            1:
        ],
        column_prices=column_prices,
    )
