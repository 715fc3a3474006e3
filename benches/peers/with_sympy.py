"""Prints the benchmark's solutions as SymPy writes them in C, or times its solver.

Usage: with_sympy.py f64 | f32 | time
"""

import sys
import time
from typing import Any

import sympy as sp
from sympy.codegen import ast

t = sp.Symbol("t", real=True)
y, z = sp.Function("y")(t), sp.Function("z")(t)


def starting(function: Any, *values: Any) -> dict[Any, Any]:
    return {function.diff(t, k).subs(t, 0): value for k, value in enumerate(values)}


def headline() -> Any:
    left = y.diff(t, 3) - 5 * y.diff(t, 2) + 3 * y.diff(t) + 9 * y
    return sp.dsolve(left - t**5 * sp.exp(3 * t), ics=starting(y, 0, 0, 0)).rhs


def damped_oscillator() -> Any:
    left = y.diff(t, 2) + 2 * y.diff(t) / 5 + 4 * y
    return sp.dsolve(left - sp.cos(3 * t), ics=starting(y, 1, 0)).rhs


def five_tones() -> Any:
    left = y.diff(t, 2) + 2 * y.diff(t) + 10 * y
    right = sp.sin(t) - sp.cos(t / 2) + sp.cos(3 * (t - 1) / 2)
    right += 2 * (sp.sin(10 * t) - sp.sin(2 * t))
    return sp.dsolve(left - right, ics=starting(y, sp.Rational(1, 5), 0)).rhs


def two_masses() -> Any:
    equations = [y.diff(t, 2) - z + 2 * y, z.diff(t, 2) - y + z]
    return sp.dsolve(equations, ics=starting(y, 0, 0) | starting(z, 1, 0))[0].rhs


def ramp_and_hold() -> Any:
    right = ((t - 5) * sp.Heaviside(t - 5) - (t - 10) * sp.Heaviside(t - 10)) / 5
    return sp.dsolve(y.diff(t, 2) + 4 * y - right, ics=starting(y, 0, 0)).rhs


def in_c(name: str, solution: Any, single: bool) -> str:
    aliases = {ast.real: ast.float32 if single else ast.float64}
    shared, [result] = sp.cse(solution)
    lines = [f"static inline R sympy_{name}(R t) {{"]
    lines += [
        f"R {x} = {sp.ccode(value, type_aliases=aliases)};" for x, value in shared
    ]
    lines += [f"return {sp.ccode(result, type_aliases=aliases)};", "}"]
    return "\n".join(lines)


def main() -> None:
    if sys.argv[1] == "time":
        start = time.process_time()
        headline()
        print(time.process_time() - start)
        return
    print("#include <math.h>")
    for solve in [headline, damped_oscillator, five_tones, two_masses, ramp_and_hold]:
        print(in_c(solve.__name__, solve(), sys.argv[1] == "f32"))


if __name__ == "__main__":
    main()
