"""Models of markets, tolls, networks and batteries on one thread, beside SCIP.

    python -m benchmarks.sparse_models [--quick] [--seeds 201 202] [FAMILY ...]
    python -m benchmarks.sparse_models --large
    python -m benchmarks.sparse_models --growth [--plot FILE]

Both solvers get the same .lp file, with an SOS1 for each pair, and the same gap. Times are CPU
seconds without reading. SCIP is stopped after 20 s of user time, and a ratio is then a lower bound.
The three commands take about 1, 2 and 1 minutes.
"""

import argparse
import tempfile
from collections.abc import Iterator
from math import inf
from pathlib import Path
from statistics import geometric_mean, median
from time import process_time
from typing import NamedTuple

import parbb
from benchmarks.report import print_machine, print_table
from benchmarks.structured import models

SIZES = {
    "bidding": [3, 4],
    "tolls": [10, 12],
    "relu": [20, 24],
    "battery": [400, 600],
    "boxqp": [35, 40],
    "inverse_qp": [14, 20],
}
LARGE = [("battery", 8760), ("tolls", 30), ("boxqp", 50), ("bidding", 24)]
GROWTH = {
    "bidding": ("hours", range(1, 7)),
    "tolls": ("commodities", range(2, 21, 2)),
    "relu": ("neurons in a layer", range(4, 25, 2)),
    "battery": ("hours", [25, 50, 100, 200, 400, 600, 816, 817, 1100, 1600, 2400, 4000, 8760]),
    "boxqp": ("variables", range(10, 45, 4)),
    "inverse_qp": ("pairs", range(5, 41, 5)),
}
_SCIP_SECONDS = 20.0
_COUNTS_FROM = 0.5  # seconds for SCIP
_AGREEMENT = 1e-5  # SCIP's points miss their rows by up to 1e-6


class Timing(NamedTuple):
    objective: float
    bound: float
    nodes: int
    seconds: float


def saved(folder: str, family: str, size: int, seed: int) -> Path:
    path = Path(folder) / "model.lp"
    path.write_text(models.model(family, size, seed))
    return path


def with_parbb(path: Path, limit: float = inf) -> Timing:
    """The limit is in CPU seconds too, so that a busy machine does not change the gap."""
    model, started = parbb.read_model(path), process_time()

    def watch(state: parbb.Progress) -> None:
        if process_time() - started > limit:
            raise TimeoutError(state)

    try:
        state = model.solve(workers=1, progress=watch if limit < inf else None)
    except TimeoutError as stop:
        state = stop.args[0]
    return Timing(state.objective, state.bound, state.nodes, process_time() - started)


def with_scip(path: Path) -> Timing:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"limits/gap": 1e-6, "limits/time": _SCIP_SECONDS, "timing/clocktype": 1})
    started = process_time()
    model.optimize()
    seconds = process_time() - started
    return Timing(model.getPrimalbound(), model.getDualbound(), model.getNTotalNodes(), seconds)


def beside_scip(folder: str, family: str, sizes: list[int], seeds: list[int], ratios: list[float]):
    for size in sizes:
        for seed in seeds:
            path = saved(folder, family, size, seed)
            ours, theirs = with_parbb(path), with_scip(path)
            low, high = sorted(theirs[:2])
            slack = _AGREEMENT * max(1.0, abs(ours.objective))
            if not low - slack <= ours.objective <= high + slack:
                raise SystemExit(f"{family} {size} {seed}: parbb has {ours}, and SCIP {theirs}.")
            ratio = theirs.seconds / ours.seconds
            ratios += [ratio] * (theirs.seconds > _COUNTS_FROM)
            verdict = "agree" if high - low <= slack else "within SCIP's bounds"
            yield [size, seed, f"{ours.objective:.8g}", *ours[2:], *theirs[2:], ratio, verdict]


def compare(folder: str, families: list[str], seeds: list[int], quick: bool) -> None:
    ratios: dict[str, list[float]] = {family: [] for family in families}
    for family in families:
        header = [family, "seed", "optimum", "nodes", "s", "SCIP nodes", "s", "times as fast", ""]
        sizes = SIZES[family][:1] if quick else SIZES[family]
        print_table(header, beside_scip(folder, family, sizes, seeds, ratios[family]))
    linear = [ratio for name in families if name != "inverse_qp" for ratio in ratios[name]]
    ratios |= {"the linear ones": linear, "all": [r for each in ratios.values() for r in each]}
    print_table(
        [f"where SCIP needs over {_COUNTS_FROM} s", "models", "least", "geometric mean"],
        (
            [name, len(each), min(each), geometric_mean(each)]
            for name, each in ratios.items()
            if each
        ),
    )


def large(folder: str) -> Iterator[list[object]]:
    for family, size in LARGE:
        run = with_parbb(saved(folder, family, size, 0), 60)
        gap = f"{abs(run.bound / run.objective - 1) if run.objective else inf:.2%}"
        yield [f"{family} {size}", f"{run.objective:.10g}", gap, run.nodes, run.seconds]


def growth(folder: str, family: str, seeds: list[int]) -> dict[int, list[float]]:
    times = {
        size: [with_parbb(saved(folder, family, size, seed)).seconds for seed in seeds]
        for size in GROWTH[family][1]
    }
    print_table([family, *map(str, times)], [["median, s", *map(median, times.values())]])
    return times


def draw(times: dict[str, dict[int, list[float]]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 5), layout="constrained")
    panels = figure.subplots(2, 3, sharey=True).flat
    for axes, (family, by_size) in zip(panels, times.items(), strict=False):
        sizes, samples = list(by_size), by_size.values()
        axes.fill_between(sizes, list(map(min, samples)), list(map(max, samples)), alpha=0.2)
        axes.plot(sizes, list(map(median, samples)), "o-", markersize=4)
        axes.set(title=family, xlabel=GROWTH[family][0], yscale="log")
        axes.set_xscale("log" if sizes[-1] > 100 * sizes[0] else "linear")
        axes.grid(alpha=0.3)
    figure.supylabel("CPU seconds: the median and the range over seeds", fontsize="medium")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("families", nargs="*", default=list(SIZES), metavar="FAMILY")
    parser.add_argument("--seeds", nargs="+", type=int)
    parser.add_argument("--quick", action="store_true", help="only the smaller size of each")
    parser.add_argument("--large", action="store_true", help="four large ones, a minute at most")
    parser.add_argument("--growth", action="store_true", help="time against size, without SCIP")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        for family, size in ("battery", 1100), ("inverse_qp", 10):  # loads the kernels and HiGHS
            with_parbb(saved(folder, family, size, 0))
        if options.large:
            print_table(["model", "objective", "gap", "nodes", "CPU s"], large(folder))
        elif options.growth or options.plot:
            seeds = options.seeds or [201, 202, 203]
            times = {family: growth(folder, family, seeds) for family in options.families}
            if options.plot:
                draw(times, options.plot)
        else:
            compare(folder, options.families, options.seeds or [201, 202], options.quick)


if __name__ == "__main__":
    main()
