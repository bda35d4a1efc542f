"""BlackJAX's HMC on the q-family, compiled whole, with the five-product gradient written by hand.

Usage: blackjax_hmc.py SIZE f32|f64 SECONDS SERIES_FILE, with JAX_ENABLE_X64=1 for f64.
It picks its step count and trajectory length
in pilot runs, writes t2 of a fresh run to the file, and prints that run's CPU time as JSON.
"""

import json
import sys
import time
from functools import partial
from typing import Any

import blackjax
import jax
import jax.numpy as jnp
import numpy as np

from harness import G, H, Q

CHUNK = 50
# In units of 1/sqrt(N); t2 decorrelates fastest near a quarter of its period.
LENGTHS = [0.8, 0.95, 1.1]
STEP_COUNTS = [4, 5, 6, 8, 10, 12, 16, 20, 28]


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

    def sample(self, length: float, steps: int, seconds: float) -> tuple[Any, float, float]:
        """The series of t2, the acceptance, and the CPU seconds."""
        start, parts = time.process_time(), list[Any]()
        while not parts or time.process_time() - start < seconds:
            self.state, self.key, records = self.chunk(self.state, self.key, length / self.size**0.5, steps)
            parts.append(np.array(records))
        t2, acceptance = np.concatenate(parts, axis=1)
        return t2, float(acceptance.mean()), time.process_time() - start

    def best_step_count(self) -> int:
        """At a fixed length, rejections alone lengthen the autocorrelation time."""
        rates: dict[int, float] = {}
        for steps in STEP_COUNTS:
            t2, acceptance, seconds = self.sample(LENGTHS[1], steps, 0.3)
            rates[steps] = len(t2) * acceptance / (2 - acceptance) / seconds
            if acceptance > 0.9:
                break
        return max(rates, key=lambda steps: rates[steps])

    def rate(self, length: float, steps: int, seconds: float) -> float:
        t2, _, spent = self.sample(length, steps, seconds)
        correlation = max(0.0, float(np.corrcoef(t2[1:], t2[:-1])[0, 1]))
        return len(t2) * (1 - correlation) / (1 + correlation) / spent


def main() -> None:
    size, precision, seconds, path = int(sys.argv[1]), sys.argv[2], float(sys.argv[3]), sys.argv[4]
    sampler = Sampler(size)
    assert sampler.state.position.dtype.itemsize * 8 == int(precision[1:]), "set JAX_ENABLE_X64 to match"
    sampler.sample(LENGTHS[1], size // 2 + 16, 0.0)
    steps = sampler.best_step_count()
    options = [(length, round(steps * length / LENGTHS[1])) for length in LENGTHS]
    length, steps = max(options, key=lambda option: sampler.rate(option[0], option[1], seconds / 4))
    t2, acceptance, spent = sampler.sample(length, steps, seconds)
    np.savetxt(path, t2, header="t2", comments="")
    print(json.dumps({"cpu": spent, "steps": steps, "acceptance": acceptance, "version": blackjax.__version__}))


if __name__ == "__main__":
    main()
