"""Measures mmcrit beside its peers, on one pinned core of an otherwise idle Linux machine.

Usage: run.py [PART ...], with the parts of PARTS below; all of them without one.
"""

import math
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from harness import MMCRIT, POINT, RELEASE, ROOT, Run, run, t2_of

FAMILY = "1/2*Tr(A^2 + B^2) - g/4*Tr(A^4 + B^4) - h/2*Tr(q*ABAB + (1 - q)*ABBA)"
WARMUP = 150
ROUNDS = 3


def report(measure: str, ratio: float, target: str, detail: str) -> None:
    print(f"| {measure} | {ratio:.3g}× | {target} | {detail} |", flush=True)


def tuned(trace: Path, size: int, iterations: int, *flags: object, pinned: bool = True) -> Run:
    """The iterations after warm-up, recording only the moments unless told otherwise."""
    stride = [] if "--stride" in flags else ["--stride", 0]
    command = [MMCRIT, "sample", *POINT, "--size", size, "--out", trace, "--json", *stride, *flags]
    run(*command, "--iterations", WARMUP, "--force", pinned=pinned)
    return run(*command, "--iterations", WARMUP + iterations, "--resume", pinned=pinned)


def sampling(scratch: Path) -> None:
    trace, series = scratch / "t", scratch / "t2.txt"
    for size, iterations, seconds, target in [(32, 40_000, 6, "≥ 5×"), (128, 2500, 16, "≥ 2×")]:
        peers = []
        for precision in ["f64", "f32"]:
            driver = ["env", f"JAX_ENABLE_X64={int(precision == 'f64')}", sys.executable, ROOT / "bench/blackjax_hmc.py"]
            peer = run(*driver, size, precision, seconds, series).json()
            t2 = t2_of(series)
            setting = f"BlackJAX {peer['version']} in {precision}, {peer['steps']} steps, t2 = {t2['value']:.4f}"
            peers.append((t2["ess"] / peer["cpu"], setting))
        own = []
        for stride in [0, 10]:
            cpu = tuned(trace, size, iterations, "--stride", stride).cpu
            own.append(t2_of(trace, "--cut", WARMUP)["ess"] / cpu)
        against = "; ".join(f"{rate:.0f} ({setting})" for rate, setting in peers)
        detail = f"{own[0]:.0f} ({own[1]:.0f} with all measurements) against {against}"
        report(f"Effective samples of t2 a second, N = {size}", own[0] / max(peers)[0], target, detail)


def paper(scratch: Path) -> None:
    search = ["--protocol", "paper", "--q", 1, "--g", 0.05, "--h", 0.05, "--out", scratch / "t", "--force"]
    times = [
        (
            20_000 * float(run(sys.executable, ROOT / "bench/paper_numpy.py", 1, 0.05, 0.05, 100).output),
            run(MMCRIT, "sample", *search, "--stride", 0).cpu,
            run(MMCRIT, "sample", *search).cpu,
        )
        for _ in range(ROUNDS)
    ]
    numpy, own, measured = (statistics.median(column) for column in zip(*times))
    detail = f"{own:.2f} s ({measured:.2f} s with all measurements) against {numpy:.0f} s"
    report("One paper-protocol point, against NumPy", numpy / own, "≥ 300×", detail)


def kernels(scratch: Path) -> None:
    times = run(RELEASE / "examples/kernel_ratios").json()
    for size, iterations in [(32, 10_000), (128, 300)]:
        force, product = times[f"force_{size}"], times[f"product_{size}"]
        detail = f"{force:.1f} µs against {product:.1f} µs"
        report(f"One force over one product, N = {size}", force / product, "≤ 5.5×", detail)
        pairs = [
            [tuned(scratch / "t", size, iterations, *flags).cpu for flags in [["--action", FAMILY], []]]
            for _ in range(ROUNDS)
        ]
        detail = f"whole chains; the force alone is {times[f'typed_force_{size}'] / force:.2f}×"
        ratio = statistics.median(typed / fast for typed, fast in pairs)
        report(f"Typed action over the fast path, N = {size}", ratio, "≤ 2×", detail)


def cores(scratch: Path) -> None:
    one, two = (tuned(scratch / "t", 256, 40, "--threads", threads, pinned=False).wall for threads in [1, 2])
    report("One chain at N = 256 on two threads", one / two, "", f"{two:.1f} s against {one:.1f} s")


def sizes(scratch: Path) -> None:
    print("\n| N | forces a trajectory | ms a trajectory | ps a force / N³ | MB |\n|---|---|---|---|---|")
    for size in [16, 32, 64, 128, 256, 512]:
        iterations = max(12, 20_000 * 32**3 // max(size, 32) ** 3)
        flags = ["--size", size, "--iterations", iterations, "--stride", 0, "--out", scratch / "t", "--force"]
        chain = run(MMCRIT, "sample", *POINT, *flags, "--json")
        forces = chain.json()["forces"]
        cells = f"{forces / iterations:.1f} | {1e3 * chain.cpu / iterations:.3g} | {1e12 * chain.cpu / forces / size**3:.0f}"
        print(f"| {size} | {cells} | {chain.megabytes:.0f} |", flush=True)
    print()


def step(_: Path) -> None:
    search = [MMCRIT, "search", "--q", 1, "--ray", 45, "--repeats", 10, "--json"]
    usual, short = (run(*search, *flags, pinned=False).json() for flags in [[], ["--step", 0.001]])
    pull = (usual["r"] - short["r"]) / math.hypot(usual["r_stat"], short["r_stat"])
    radii = " against ".join(f"{found['r']:.4f} ± {found['r_stat']:.4f}" for found in [usual, short])
    report("Boundary at the usual step over a tenth of it", usual["r"] / short["r"], "1", f"{radii} ({pull:.1f} σ)")


def table(scratch: Path) -> None:
    two, one = (
        run(MMCRIT, "run", "table", "--out", scratch / str(threads), "--threads", threads, pinned=False)
        for threads in [2, 1]
    )
    assert (scratch / "1/results.json").read_bytes() == (scratch / "2/results.json").read_bytes()
    detail = f"{two.wall / 60:.1f} min and {two.megabytes:.0f} MB against {one.wall / 60:.1f} min"
    report("The table on two threads", one.wall / two.wall, "≥ 1.8×", detail)


PARTS: dict[str, Callable[[Path], None]] = {
    part.__name__: part for part in [sampling, paper, kernels, cores, step, table, sizes]
}


def main() -> None:
    names = sys.argv[1:] or list(PARTS)
    if unknown := set(names) - set(PARTS):
        raise SystemExit(f"no part is called {', '.join(unknown)}; there are {', '.join(PARTS)}")
    print("| Measure | Ratio | Target | Detail |\n|---|---|---|---|")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch))


if __name__ == "__main__":
    main()
