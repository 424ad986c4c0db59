"""The benchmarks of the solvers that need matrices, and of the estimate of the memory."""

import argparse
from typing import Any

from many_patches import panel
from timing import show, with_memory

LINEAR: dict[str, Any] = dict(command="static", static_kinematics="linear", static_steps=1)
SOLVERS: dict[str, dict[str, Any]] = {
    "static": LINEAR,
    "static, multigrid": dict(LINEAR, pc_type="mg"),
    "20 modes, consistent": dict(command="modes", eps_nev=20, mass_type="consistent"),
    "20 modes, auto": dict(command="modes", eps_nev=20),
}


def chequered(count: int, elements: int) -> dict[str, Any]:
    """Another mesh for every other patch of the panel."""
    return {f"patch_{p}_elements": elements for p in range(count * count) if (p + p // count) % 2 == 1}


def idle_memory(ranks: int) -> float:
    return max(with_memory(elements=8, ts_max_steps=1, ranks=ranks)[1])


def solvers(options: argparse.Namespace) -> None:
    idle = idle_memory(2)
    rows = []
    for name, solver in SOLVERS.items():
        for elements in (64, 128, 256):
            summary, peaks, seconds = with_memory(**panel(1, elements), **solver, ranks=2)
            rows.append([name, elements, seconds, sum(peaks) / 1e9, summary["memory_estimate"] / (max(peaks) - idle)])
    heading = ["solver", "elements", "seconds", "both ranks, GB", "the estimate over the memory"]
    show("The panel on two ranks", heading, rows)


def memory(options: argparse.Namespace) -> None:
    step = dict(ts_max_steps=1)
    cases = {
        "one patch": dict(panel(1, 256), **step),
        "one patch, petrov_galerkin": dict(panel(1, 256), **step, mass_type="petrov_galerkin"),
        "1,024 patches of 2 x 2": dict(panel(32, 2), **step),
        "256 quintic patches": dict(panel(16, 8), **step, degree=5),
        "256 patches, symmetric_dual": dict(panel(16, 8), **step, mass_type="symmetric_dual"),
        "256 patches, consistent": dict(panel(16, 8), **step, mass_type="consistent"),
        "144 patches that do not match": dict(panel(12, 8), **step, **chequered(12, 7)),
        "the same with meshes of 1 to 2": dict(panel(12, 8), **step, **chequered(12, 4)),
        "plasticity and contact": dict(case="dented_tube", elements=160, **step),
        "a plate": dict(case="quadrilateral_plate", elements=400, **step),
        "64 patches, static": dict(panel(8, 8), **LINEAR),
    }
    idle = idle_memory(1)
    rows = []
    for name, case in cases.items():
        summary, (peak,), _ = with_memory(**case)
        rows.append([name, (peak - idle) / 1e6, summary["memory_estimate"] / (peak - idle)])
    show("The memory above an empty run", ["model", "MB", "the estimate over that"], rows)
