"""Friction factors from Colebrook's equation, for many pairs of Reynolds number and roughness."""

from collections.abc import Callable

import numpy as np

from validation.benchmarks.bench import Bench
from validation.benchmarks.exact import Floats
from validation.benchmarks.timing import Measurement, best_of

PAIRS = 1_000_000


def benchmark(bench: Bench) -> None:
    """Colebrook's equation for a million pairs, beside fluids."""
    ours = bench.run("plume, `friction_factor`", by_plume, PAIRS)
    peer = bench.run_peer("fluids", "`vectorized.Clamond`", by_fluids, PAIRS, against=ours)
    bench.at_least("times faster than `fluids.vectorized`", peer.seconds / ours.seconds, 20)
    bench.note(
        "plume's time includes the checks on its arguments. Clamond's is the exact solution that fluids "
        "uses by default. The error is the largest residual of the equation."
    )


def residual(factor: Floats, reynolds: Floats, roughness: Floats) -> float:
    root = np.sqrt(factor)
    return float(abs(1 + 2 * root * np.log10(roughness / 3.7 + 2.51 / (reynolds * root))).max())


def by_plume(pairs: int) -> Measurement:
    from plume.pipes import friction_factor

    return _measured(friction_factor, pairs)


def by_fluids(pairs: int) -> Measurement:
    from fluids.vectorized import Clamond

    return _measured(Clamond, pairs)


def _measured(formula: Callable[..., Floats], pairs: int) -> Measurement:
    random = np.random.default_rng(1)
    reynolds = np.exp(random.uniform(np.log(4e3), np.log(1e8), pairs))
    roughness = np.exp(random.uniform(np.log(1e-6), np.log(0.05), pairs))
    factor, seconds, _ = best_of(lambda: formula(reynolds, roughness))
    error = residual(factor, reynolds, roughness)
    return Measurement(seconds, error=error, setting=f"{seconds / pairs * 1e9:,.0f} ns each")
