"""BlackJAX's HMC on the q-family, compiled whole, with the five-product gradient written by hand.

Usage: blackjax_hmc.py SIZE CHUNKS OWN_ITERATIONS, with JAX_ENABLE_X64=1 for f64. It picks its step
count and trajectory length in pilot runs, then takes turns with mmcrit so that a noisy machine
slows both alike, and prints the effective samples a CPU second of each as JSON.
"""

import json
import sys
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import blackjax
import jax
import jax.numpy as jnp
import numpy as np

from harness import WARMUP, G, H, Q, t2_of, tuned

CHUNK = 50
# In units of 1/sqrt(N); t2 decorrelates fastest near a quarter of its period.
LENGTHS = [0.7, 0.8, 0.95]
# At N = 32; they grow as sqrt(N).
STEP_COUNTS = [4, 5, 6, 8]
PILOT_PASSES = 3
MIN_ACCEPTANCE = 0.75
TURNS = 9


def value_and_gradient(position: Any) -> tuple[Any, Any]:
    z = jax.lax.complex(position[0], position[1])
    w, zz = z.conj().T, z @ z
    first = (G + H * Q) * zz + (G - H) * zz.conj().T
    second = (G + H * Q) * (w @ z) + (G + H * (1 - 2 * Q)) * (z @ w)
    u = (first @ w + second @ z) / 4
    size = len(z)
    gradient = -size * (z - u)
    return -size * jnp.sum((z.conj() * (z / 2 - u / 4)).real), jnp.stack([gradient.real, gradient.imag])


log_density = jax.custom_vjp(lambda position: value_and_gradient(position)[0])
log_density.defvjp(value_and_gradient, lambda gradient, weight: (weight * gradient,))


def chunk(size: int, state: Any, key: Any, length: Any, steps: Any) -> Any:
    def transition(state: Any, key: Any) -> Any:
        kernel = blackjax.hmc(log_density, length / steps, jnp.ones(2 * size * size), steps)
        state, info = kernel.step(key, state)
        return state, (jnp.sum(state.position**2) / (2 * size), info.acceptance_rate)

    key, used = jax.random.split(key)
    state, records = jax.lax.scan(transition, state, jax.random.split(used, CHUNK))
    return state, key, records


class Sampler:
    def __init__(self, size: int) -> None:
        self.size = size
        self.chunk = jax.jit(partial(chunk, size))
        self.key = jax.random.key(1)
        self.state = blackjax.hmc.init(jnp.zeros((2, size, size)), log_density)

    def sample(self, length: float, steps: int, chunks: int) -> tuple[Any, float, float]:
        """The series of t2, the acceptance, and the CPU seconds of an iteration."""
        start, parts = time.process_time(), list[Any]()
        for _ in range(chunks):
            self.state, self.key, records = self.chunk(self.state, self.key, length / self.size**0.5, steps)
            parts.append(np.array(records))
        t2, acceptance = np.concatenate(parts, axis=1)
        return t2, float(acceptance.mean()), (time.process_time() - start) / len(t2)

    def best_setting(self, chunks: int) -> tuple[float, int]:
        """The length and step count with the most effective samples a second."""
        counts = [round(count * (self.size / 32) ** 0.5) for count in STEP_COUNTS]
        runs: dict[tuple[float, int], list[Any]] = {setting: [] for setting in product(LENGTHS, counts)}
        for length, steps in list(runs) * PILOT_PASSES:
            runs[length, steps].append(self.sample(length, steps, chunks))
        variance = np.var([t2 for passes in runs.values() for t2, _, _ in passes])
        # One line through all the costs averages out the machine's noise.
        costs = [(steps, seconds) for (_, steps), passes in runs.items() for _, _, seconds in passes]
        step_cost, overhead = np.polyfit([steps for steps, _ in costs], [seconds for _, seconds in costs], 1)

        def rate(setting: tuple[float, int]) -> float:
            # Runs of rejections make a chain worse than its mean jump suggests.
            if np.mean([acceptance for _, acceptance, _ in runs[setting]]) < MIN_ACCEPTANCE:
                return 0.0
            jump = np.mean([np.diff(t2) ** 2 for t2, _, _ in runs[setting]]) / (2 * variance)
            return float(min(1.0, jump / (2 - jump)) / (max(0.0, overhead) + step_cost * setting[1]))

        return max(runs, key=rate)


def main() -> None:
    size, chunks, own_iterations = (int(word) for word in sys.argv[1:])
    sampler = Sampler(size)
    sampler.sample(LENGTHS[-1], size // 2 + 16, 1)
    length, steps = sampler.best_setting(max(1, chunks // 4))
    series, costs, own_rates = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "chain")
        for seed in range(TURNS):
            t2, _, cost = sampler.sample(length, steps, chunks)
            series.append(t2)
            costs.append(cost)
            cpu = tuned(path, size, own_iterations, "--seed", seed).cpu
            own_rates.append(t2_of(path, "--cut", WARMUP)["ess"] / cpu)
        np.savetxt(path, np.concatenate(series), header="t2", comments="")
        estimate = t2_of(path)
    rates = 1 / (2 * estimate["tau_int"] * np.array(costs))
    precision = f"f{sampler.state.position.dtype.itemsize * 8}"
    setting = f"BlackJAX {blackjax.__version__} in {precision}, {steps} steps, length {length}/√N"
    medians = {"ratio": np.median(own_rates / rates), "own": np.median(own_rates), "peer": np.median(rates)}
    print(json.dumps(medians | {"setting": f"{setting}, t2 = {estimate['value']:.4f}"}))


if __name__ == "__main__":
    main()
