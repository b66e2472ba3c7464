"""The paper's 30-degree filter, beside HiGHS on its dense problem, which takes minutes."""

import time

import numpy as np
from measuring import in_new_process

import hwbeam
from hwbeam.fir.problem import Problem
from hwbeam.fir.regions import regions

SIGNALS = {"sample_rate": "6 GHz", "band": ["1.3 GHz", "2.8 GHz"]}


def ours(elements: int, taps: int, keys: dict[str, object]) -> tuple[float, float]:
    hwbeam.design_fir(8, [{"az": 0}], taps=9, **SIGNALS)  # loads the libraries
    start = time.perf_counter()
    table = hwbeam.design_fir(elements, [{"az": 30, **keys}], taps=taps, bits=24, **SIGNALS)
    return time.perf_counter() - start, hwbeam.fir_figures(table)[0].error


def highs() -> tuple[float, float]:
    from scipy.optimize import linprog

    table = hwbeam.design_fir(15, [{"az": 30}], taps=65, **SIGNALS)
    problem = Problem(regions(table.array, 65, table.filters[0].passbands), 15, 65)
    matrix = problem.columns(np.arange(problem.free), np.arange(len(problem.target))).T
    bound = -np.ones((len(matrix), 1))
    start = time.perf_counter()
    result = linprog(
        np.append(np.zeros(problem.free), 1),
        np.block([[matrix, bound], [-matrix, bound]]),
        np.concatenate([problem.target, -problem.target]),
        bounds=(None, None),
    )
    return time.perf_counter() - start, result.fun


if __name__ == "__main__":
    cases = {
        "15 x 65, dense": (ours, 15, 65, {}),
        "15 x 65, two-step, 72 multipliers": (ours, 15, 65, {"multipliers": 72}),
        "15 x 65, search, 72 multipliers": (ours, 15, 65, {"multipliers": 72, "method": "search"}),
        "32 x 129, two-step, 200 multipliers": (ours, 32, 129, {"multipliers": 200}),
        "15 x 65, dense, by HiGHS": (highs,),
    }
    times = []
    for name, call in cases.items():
        (seconds, error), memory = in_new_process(*call)
        times.append(seconds)
        print(f"{name:38}{seconds:8.2f} s {memory:6.0f} MB   error {error:.5f}", flush=True)
    print(f"The whole two-step design takes 1/{times[-1] / times[1]:.0f} of HiGHS's time.")
