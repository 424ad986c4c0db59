"""The benchmark of a trimmed face."""

import argparse
from typing import Any

from driver import EXAMPLES
from timing import Timer, best, run, show

STEEL: dict[str, Any] = dict(material_young=2e11, material_poisson=0.3, material_density=7850)
LOADED: dict[str, Any] = dict(load_p_type="area", load_p_force=(0, 0, 100))
LOADED.update(bc_rim_type="clamped", bc_rim_side="west,east,south,north")


def faces(options: argparse.Namespace) -> None:
    steps = {}

    def step_of(name: str, **geometry: Any) -> Timer:
        def timer() -> float:
            summary = run(case="", thickness=0.002, elements=64, ts_max_steps=90, **STEEL, **LOADED, **geometry)
            steps[name] = summary["dt"]
            return float(summary["seconds_per_step"])

        return timer

    holed = EXAMPLES / "geometry" / "holed_square.igs"
    timers = [step_of("whole", geometry_type="rectangle"), step_of("holed", geometry_file=holed)]
    whole, trimmed = best(timers, min(options.rounds, 5))
    length = steps["holed"] / steps["whole"]
    heading = ["the cost of a step", "its length", "a simulated second"]
    show("64 x 64 elements with a hole, over none", heading, [[trimmed / whole, length, trimmed / whole / length]])
