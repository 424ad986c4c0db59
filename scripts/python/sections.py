"""The benchmarks of laminates and of stresses."""

import argparse
import time
from typing import Any

from timing import Timer, best, run, show, step

PANEL: dict[str, Any] = dict(case="", geometry_type="cylinder", geometry_angle=60, bc_all="clamped")
PANEL.update(load_p_type="area", load_p_force=(0, 0, 1e4))
METAL: dict[str, Any] = dict(thickness=0.008, material_young=7e10, material_poisson=0.3, material_density=2700)
LAYUP: dict[str, Any] = dict(ply_c_young=(140e9, 10e9), ply_c_shear=5e9, ply_c_poisson=0.3, ply_c_density=1600)
LAYUP.update(layup_plies="c", layup_angles=(0, 45, -45, 90) * 2, layup_thicknesses=0.001, layup_direction=(0, 1, 0))


def laminates(options: argparse.Namespace) -> None:
    rows = []
    for elements in (32, 128):
        for quadrature in ("lean", "full"):
            timers = [step(elements, **PANEL, **section, quadrature=quadrature, steps=96) for section in (METAL, LAYUP)]
            metal, layup = best(timers, min(options.rounds, 9))
            rows.append([elements, quadrature, layup / metal])
    show("A step of eight unsymmetric plies over an isotropic one", ["elements", "quadrature", "ratio"], rows)


def stresses(options: argparse.Namespace) -> None:
    def process(**settings: Any) -> Timer:
        def timer() -> float:
            start = time.monotonic()
            run(**settings)
            return time.monotonic() - start

        return timer

    cases: dict[str, dict[str, Any]] = {
        "elastic panel, 32 x 32": dict(PANEL, **METAL, elements=32, ts_max_steps=20000),
        "the same, 128 x 128": dict(PANEL, **METAL, elements=128, ts_max_steps=2000),
        "laminate, 32 x 32": dict(PANEL, **LAYUP, elements=32, ts_max_steps=20000),
        "plate_pulse, 48 x 48": dict(case="plate_pulse", elements=48),
        "dented_tube": dict(case="dented_tube"),
    }
    rows = []
    for name, case in cases.items():
        timers = [
            process(**case, output_rows=500, output_frames=frames, output_stresses=wanted)
            for frames in (0, 20)
            for wanted in ("false", "true")
        ]
        plain, tracked, framed, full = best(timers, min(options.rounds, 5))
        rows.append([name, plain, tracked / plain, full / framed])
    show("A whole run with stresses over one without", ["model", "seconds", "the peak", "with 20 frames too"], rows)
