"""The benchmarks of a doubly curved panel that is cut into many patches, with the default options."""

import argparse
import csv
import math
from typing import Any

from timing import FOLDER, Timer, best, run, show, with_memory


def parabola(patch: int, count: int) -> list[tuple[float, float]]:
    """The control points of (x, x^2) on one of equal parts of the interval from -1/2 to 1/2."""
    start, end = patch / count - 0.5, (patch + 1) / count - 0.5
    return [(start, start * start), ((start + end) / 2, start * end), (end, end * end)]


def panel(count: int, elements: int) -> dict[str, Any]:
    """The options for count x count patches, with so many elements along each."""
    path = FOLDER / f"panel_{count}.g2"
    with open(path, "w") as file:
        for j in range(count):
            for i in range(count):
                file.write("200 1 0 0\n3 0\n" + 2 * "3 3\n0 0 0 1 1 1\n")
                for y, yy in parabola(j, count):
                    file.writelines(f"{x!r} {y!r} {-0.4 * xx - 0.25 * yy!r}\n" for x, xx in parabola(i, count))

    steel = dict(material_young=2e11, material_poisson=0.3, material_density=7850)
    loaded = dict(bc_all="clamped", load_p_type="pressure", load_p_force=1000, probe_top=(0, 0, 0))
    return dict(case="", model="shell", geometry_file=path, elements=elements, thickness=0.001, **steel, **loaded)


def cost_of_a_second(count: int) -> Timer:
    def timer() -> float:
        summary = run(**panel(count, 128 // count), ts_max_steps=90)
        return float(summary["seconds_per_step"] / summary["dt"])

    return timer


def patches(options: argparse.Namespace) -> None:
    one, *many = best([cost_of_a_second(count) for count in (1, 4, 16)], min(options.rounds, 5))
    heading = ["16 patches", "256 patches"]
    show("A simulated second of 128 x 128 elements, over one patch", heading, [[cost / one for cost in many]])

    _, memory, seconds = with_memory(**panel(64, 8), ts_max_steps=1, ranks=2)
    show("4,096 patches of 8 x 8 on two ranks", ["start, s", "a rank, GB"], [[seconds, max(memory) / 1e9]])


def counts_of_a_step(count: int, ranks: int, elements: int = 8) -> list[float]:
    """The flops, bytes, messages and reductions that PETSc logs inside a step, and the memory. Each is the largest
    among the ranks."""
    log = FOLDER / "log.csv"
    _, memory, _ = with_memory(**panel(count, elements), ts_max_steps=10, ranks=ranks, log_view=f":{log}:ascii_csv")
    with open(log, newline="") as file:
        steps = [row for row in csv.DictReader(file) if row["Event Name"] == "TSStep" and int(row["Count"]) > 0]

    # PETSc counts a message at both of its ends.
    shares = {"FLOP": 1, "Message Length": 0.5, "Num Messages": 0.5, "Num Reductions": 1}
    counts = [share * max(float(row[name]) / int(row["Count"]) for row in steps) for name, share in shares.items()]
    return [*counts, max(memory)]


def crowd(options: argparse.Namespace) -> None:
    """The ranks outnumber the cores, so nothing here is timed."""
    idle = {ranks: max(with_memory(elements=8, ts_max_steps=1, ranks=ranks)[1]) for ranks in (1, 4, 16, 64)}
    rows, above_idle = [], {}
    for count, ranks in ((8, 4), (16, 16), (32, 64)):
        *counts, memory = counts_of_a_step(count, ranks)
        above_idle[ranks] = memory - idle[ranks]
        rows.append([ranks, *counts, above_idle[ranks] / 1e6])
    heading = ["ranks", "flops", "bytes", "messages", "reductions", "MB above an empty run"]
    show("A step of the busiest rank, with 16 patches of 8 x 8 on each", heading, rows)

    alone = counts_of_a_step(16, 1)[-1] - idle[1]
    heading = ["one rank, MB", "a rank of 16, over that"]
    show("The memory of 256 patches", heading, [[alone / 1e6, above_idle[16] / alone]])


def cluster(options: argparse.Namespace) -> None:
    """From 16 ranks on, the busiest has neighbours all round, so its counts on 64 stand for those on 4,096."""
    latency, bandwidth, ranks = 2e-6, 5e9, 4096
    rows = []
    for name, alone, shared in (
        ("a part of one", (1, 64), (1, 512)),
        ("4 of 32 x 32", (2, 32), (16, 32)),
        ("16 of 16 x 16", (4, 16), (32, 16)),
    ):
        seconds = best([lambda: float(run(**panel(*alone), ts_max_steps=90)["seconds_per_step"])], 5)[0]
        serial_flops = counts_of_a_step(alone[0], 1, alone[1])[0]
        flops, volume, messages, reductions, _ = counts_of_a_step(shared[0], 64, shared[1])
        waiting = (messages + 2 * reductions * math.log2(ranks)) * latency + volume / bandwidth
        efficiency = seconds / (seconds * flops / serial_flops + waiting)
        rows.append([name, 1e6 * seconds, flops / serial_flops, volume / 1e3, messages, reductions, efficiency])
    heading = ["patches of a rank", "alone, µs", "flops over those", "kB", "messages", "reductions", "efficiency"]
    show("A model of 4,096 ranks with 4,096 elements each", heading, rows)
