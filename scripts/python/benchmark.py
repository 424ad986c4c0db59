"""The benchmarks of docs/performance.md."""

import argparse
import json
import math
import os
import pathlib
import re
import shlex
import subprocess
from typing import Any, Sequence

from matplotlib.figure import Figure

from crash import crush, self_contact
from driver import BUILD, EXAMPLES, ROOT, Summary, arguments, columns
from large_models import memory, solvers
from many_patches import cluster, crowd, patches
from scratch import own_scratch
from sections import laminates, stresses
from timing import FOLDER, Timer, best, run, show, step, with_memory
from trimmed_faces import faces

MASSES = ("row_sum", "petrov_galerkin", "symmetric_dual", "consistent")
PLATE = dict(case="quadrilateral_plate", mass_type="petrov_galerkin")


def output_of(words: Sequence[str], folder: pathlib.Path = ROOT) -> str:
    with own_scratch() as environment:
        return subprocess.run(words, capture_output=True, text=True, check=True, cwd=folder, env=environment).stdout


def peer_timer(command: str, degree: int) -> Timer:
    def timer() -> float:
        output = output_of(shlex.split(command.format(degree=degree)), FOLDER)
        found = re.search(r"min=([\d.]+) ms", output)
        if not found:
            raise SystemExit(f"{command} did not print its time as 'min=1.5 ms'")
        return float(found[1]) / 1e3

    return timer


def speed(options: argparse.Namespace) -> None:
    rows: list[list[Any]] = []
    for model, degree in (("shell", 3), ("shell", 4), ("shell", 5), ("plate", 3)):
        case: dict[str, Any] = dict(PLATE if model == "plate" else {}, degree=degree)
        peer = options.peer_plate if model == "plate" else options.peer_shell
        times = best(
            [step(**case), step(**case, quadrature="reduced")] + ([peer_timer(peer, degree)] if peer else []),
            options.rounds,
        )
        beside = [1e3 * times[2], times[2] / times[0], times[2] / times[1]] if peer else "---"
        rows.append([model, degree, 1e6 * times[0], 1e6 * times[1], *beside])
    show(
        "A step on 32 x 32 elements",
        ["model", "p", "full, us", "reduced, us", "peer residual, ms", "peer / full", "peer / reduced"],
        rows,
    )


def kernel(options: argparse.Namespace) -> None:
    rows = []
    for degree in (3, 4, 5):
        words = [
            str(BUILD / "splinedyn_kernel_benchmark"),
            str(EXAMPLES / "pinched_cylinder.yaml"),
            *arguments({"degree": degree}),
        ]
        results = [json.loads(output_of(words)) for _ in range(3)]
        seconds, peak = min(r["seconds"] for r in results), max(r["peak"] for r in results)
        flops, points = results[0]["flops"], results[0]["points"]
        rows.append(
            [
                degree,
                1e9 * seconds / points,
                flops / points,
                flops / seconds / 1e9,
                peak / 1e9,
                f"{100 * flops / seconds / peak:.0f} %",
            ]
        )
    show("The force kernel", ["p", "ns a point", "flops a point", "Gflop/s", "peak Gflop/s", "share"], rows)


def masses(options: argparse.Namespace) -> None:
    rows = []
    for degree, elements in ((3, 32), (3, 64), (5, 32)):
        times = best([step(elements, degree=degree, mass_type=mass) for mass in MASSES], options.rounds)
        rows.append([degree, elements, *(seconds / times[0] for seconds in times[1:])])
    show("A step over a row_sum step", ["p", "elements", *MASSES[1:]], rows)


def ranks(options: argparse.Namespace) -> None:
    rows = []
    for mass in MASSES[1:3]:
        one, two = best([step(128, steps=10, mass_type=mass, ranks=count) for count in (1, 2)], options.rounds)
        rows.append([mass, 1e3 * one, 1e3 * two, one / two])
    show("Two ranks on 128 x 128 elements", ["mass", "one rank, ms", "two ranks, ms", "speed-up"], rows)
    case: dict[str, Any] = dict(elements=64, ts_max_steps=100)
    serial, spread = (run(**case, ranks=count)["probes"]["A"][2] for count in (1, 16))
    show("16 ranks against one", ["relative difference after 100 steps"], [[abs(spread / serial - 1)]])


def size(options: argparse.Namespace) -> None:
    idle = [max(with_memory(elements=2, ts_max_steps=1, ranks=count)[1]) for count in (1, 2)]
    sizes = (64, 256, 1024)
    rows = []
    times = [best([step(elements)], 3 if elements < 1024 else 1)[0] for elements in sizes]
    for elements, seconds in zip(sizes, times):
        _, (one,), wall = with_memory(elements=elements, ts_max_steps=1)
        two = max(with_memory(elements=elements, ts_max_steps=1, ranks=2)[1])
        rows.append(
            [
                elements,
                1e9 * seconds / elements**2,
                seconds / elements**2 / (times[0] / 64**2),
                wall,
                (one - idle[0]) / (16 * elements**2),
                (two - idle[1]) / (one - idle[0]),
            ]
        )
    show(
        "Growing meshes",
        ["elements", "ns an element and step", "over 64 x 64", "set-up, s", "bytes a point", "a rank of two, over one"],
        rows,
    )


def plasticity(options: argparse.Namespace) -> None:
    sheet: dict[str, Any] = dict(
        case="",
        model="shell",
        geometry_type="rectangle",
        geometry_size=(100, 100),
        thickness=2,
        material_young=2.1e5,
        material_poisson=0.3,
        material_density=7.85e-3,
        bc_west="symmetry",
        bc_south="symmetry",
        steps=10,
    )
    elastic = step(64, **sheet)
    sheet.update(material_yield=250, material_hardening=1000)
    # A stretch that grows all the time keeps the points yielding: in the last tenth of the sheet, or in all of it.
    stretched = [
        step(
            64,
            **sheet,
            initial_displacement_y=f"0.003*max(0, y - {start})",
            initial_velocity_y=f"20*max(0, y - {start})",
        )
        for start in (100, 90, 0)
    ]
    times = best([elastic, *stretched], options.rounds)
    show(
        "A plastic step over an elastic one, 64 x 64",
        ["none yields", "a tenth yields", "all yield"],
        [[seconds / times[0] for seconds in times[1:]]],
    )


def scaling(options: argparse.Namespace) -> None:
    shell: dict[str, Any] = dict(case="", model="shell", material_young=1, material_poisson=0.3, material_density=1)
    triangle = FOLDER / "triangle.g2"
    triangle.write_text("200 1 0 0\n3 0\n2 2\n0 0 1 1\n2 2\n0 0 1 1\n0 0 0\n1 0 0\n.3 1 0\n.3 1 0\n")
    dome = dict(geometry_type="sphere", geometry_latitudes=(0, 90))
    shapes: dict[str, dict[str, Any]] = {
        "free square": dict(geometry_type="rectangle"),
        "free square, quartic": dict(geometry_type="rectangle", degree=4),
        "clamped square": dict(geometry_type="rectangle", bc_all="clamped"),
        "disc": dict(geometry_type="disc"),
        "triangle": dict(geometry_file=triangle),
        "quarter of a dome": dict(dome, geometry_angle=90),
        "dome, 32 x 16": dict(dome, elements=(32, 16)),
    }

    rows = []
    for name, shape in shapes.items():
        case = dict(shell, thickness=0.01, **shape)
        info = run(command="info", **case)
        # The highest wave of an endless grid in plane stress, at degree 3 or 4.
        endless = 2 * math.sqrt(info["area"] / info["elements"] * (1 - 0.3**2) / (1.35 * 3.3))
        rigid = 0 if "bc_all" in shape else 6
        plain, scaled = (
            run(command="modes", eps_nev=rigid + 10, mass_scaling=choice, **case)["frequencies_hz"][rigid:]
            for choice in ("off", "on")
        )
        moved = max(abs(after / before - 1) for before, after in zip(plain, scaled))
        rows.append([name, info["added_mass"]["step_gain"], info["critical_dt"] / endless, moved])
    show("Selective mass", ["shape", "gain", "step over an endless grid's", "ten frequencies move by"], rows)


def impact(options: argparse.Namespace) -> None:
    rows = []
    for case, probe, coarse, fine in (
        ("plate_pulse", "centre_z", 16, 48),
        ("dented_tube", "dent_z", (32, 40), (64, 80)),
    ):

        def outcome(**settings: Any) -> tuple[Summary, float, float]:
            summary = run(case, output_rows=200, **settings)
            history = columns(summary["folder"] / "history.csv")
            return summary, sum(history[probe][-20:]) / 20, history["plastic_work"][-1]

        _, depth, work = outcome(elements=fine, mass_type="symmetric_dual", ranks=2)
        for mass in MASSES:
            summary, own_depth, own_work = outcome(elements=coarse, mass_type=mass)
            rows.append(
                [
                    case,
                    mass,
                    summary["steps"],
                    summary["steps"] * summary["seconds_per_step"],
                    f"{100 * (own_depth / depth - 1):+.1f} %",
                    f"{100 * (own_work / work - 1):+.1f} %",
                    summary["energy_error"],
                ]
            )
    show(
        "The masses on the plastic examples",
        ["example", "mass", "steps", "stepping, s", "final deflection", "plastic work", "energy error"],
        rows,
    )


def accuracy(options: argparse.Namespace) -> None:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    rows = []
    for axes, degree in zip(figure.subplots(1, 2), (3, 5)):
        for mass in MASSES:
            runs = [
                run("annulus", degree=degree, elements=elements, mass_type=mass) for elements in (6, 8, 12, 16, 24, 32)
            ]
            seconds, errors = [r["steps"] * r["seconds_per_step"] for r in runs], [r["relative_l2_error"] for r in runs]
            axes.loglog(seconds, errors, "o-", markersize=4, label=mass)
            rows += [[degree, mass, elements, seconds[k], errors[k]] for k, elements in ((1, 8), (5, 32))]
        axes.set(
            title=f"annulus, p = {degree}, 6 to 32 elements", xlabel="seconds of stepping", ylabel="relative L2 error"
        )
        axes.grid(True, alpha=0.3)
        axes.legend()
    figure.savefig(FOLDER / "time_against_error.png", dpi=90)
    show("Time against error", ["p", "mass", "elements", "seconds", "error"], rows)


TABLES = [speed, kernel, masses, ranks, patches, crowd, faces, cluster, plasticity, scaling, size]
TABLES += [laminates, stresses, crush, self_contact, solvers, memory, accuracy, impact]
BENCHMARKS = {function.__name__: function for function in TABLES}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--rounds", type=int, default=25, help="how often each case is timed")
    parser.add_argument(
        "--peer-shell",
        metavar="COMMAND",
        help="times one residual of another code on 32 x 32 elements, "
        "and prints it as 'min=1.5 ms'; {degree} stands for the degree",
    )
    parser.add_argument("--peer-plate", metavar="COMMAND", help="the same for a mapped plate")
    options = parser.parse_args()
    for name in set(options.names) - set(BENCHMARKS):
        parser.error(f"{name} is not one of {', '.join(BENCHMARKS)}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    (FOLDER / "benchmark.md").write_text("")
    os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
    for name in options.names or BENCHMARKS:
        BENCHMARKS[name](options)
    print(f"\nThe tables are in {FOLDER / 'benchmark.md'}")


if __name__ == "__main__":
    main()
