"""The paper's loop in NumPy: 100 leapfrog steps of 1e-4 at N = 32, sharing the force's products.

Usage: paper_numpy.py Q G H ITERATIONS. It prints the CPU seconds of one iteration.
"""

import sys
import time

import numpy as np
from numpy.typing import NDArray

SIZE, STEPS, STEP = 32, 100, 1e-4
Pair = NDArray[np.complex128]


def gradient(pair: Pair, q: float, g: float, h: float) -> Pair:
    """Of N S, for A and B at once."""
    other, squares = pair[::-1], pair @ pair
    mixed = squares[::-1] @ pair
    interaction = q * (other @ pair @ other) + (1 - q) / 2 * (mixed + mixed.conj().transpose(0, 2, 1))
    result: Pair = SIZE * (pair - g * (squares @ pair) - h * interaction)
    return result


def energy(pair: Pair, momenta: Pair, q: float, g: float, h: float) -> float:
    quartic = np.vdot(pair, gradient(pair, q, g, h) - SIZE * pair) / 4
    return float((np.vdot(momenta, momenta) / 2 + SIZE * np.vdot(pair, pair) / 2 + quartic).real)


def main() -> None:
    q, g, h, iterations = (float(word) for word in sys.argv[1:])
    generator = np.random.default_rng(1)
    pair: Pair = np.zeros((2, SIZE, SIZE), dtype=np.complex128)
    start = time.process_time()
    for _ in range(int(iterations)):
        noise = generator.normal(size=pair.shape) + 1j * generator.normal(size=pair.shape)
        momenta = (noise + noise.conj().transpose(0, 2, 1)) / 2
        before = energy(pair, momenta, q, g, h)
        moved = pair + STEP / 2 * momenta
        for step in range(1, STEPS + 1):
            momenta -= STEP * gradient(moved, q, g, h)
            moved += (STEP if step < STEPS else STEP / 2) * momenta
        change = energy(moved, momenta, q, g, h) - before
        assert abs(change) < 1e-3, "the force is not the gradient of the energy"
        if generator.random() < np.exp(-change):
            pair = moved
    print((time.process_time() - start) / iterations)


if __name__ == "__main__":
    main()
