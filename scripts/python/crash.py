"""The benchmarks of the crushed tube and of self-contact."""

import argparse
import time
from typing import Any

import numpy as np

from driver import columns
from sections import METAL, PANEL
from timing import best, run, show, step, with_memory


def crush(options: argparse.Namespace) -> None:
    """The forces are those of the whole tube, in kN. A row of the history is 0.5 mm of the stroke."""
    rows = []
    for across in (4, 6, 8, 12, 16):
        start = time.monotonic()
        summary = run("crushed_tube", elements=(across, 6 * across), output_rows=240)
        seconds = time.monotonic() - start
        history = columns(summary["folder"] / "history.csv")
        first, mean = (4e-3 * np.interp(t, history["time"], history["external_work"]) / (10 * t) for t in (0.05, 10))
        rows.append([30 / across, first, f"{mean:.2f}", summary["energy_error"], summary["steps"], seconds])
    show(
        "The crushed tube",
        ["element size", "first 0.5 mm", "mean over 100 mm", "energy error", "steps", "seconds"],
        rows,
    )


def self_contact(options: argparse.Namespace) -> None:
    plastic: dict[str, Any] = dict(PANEL, **METAL, material_yield=2e8, material_strains="finite")
    cases: list[tuple[str, int, dict[str, Any]]] = [
        ("elastic panel", 32, dict(PANEL, **METAL)),
        ("elastic panel", 128, dict(PANEL, **METAL)),
        ("panel with finite strains", 32, plastic),
        ("crushed_tube, before it folds", 16, dict(case="crushed_tube")),
    ]
    rows = []
    for name, elements, case in cases:
        timers = [step(elements, **case, self_contact=switch, steps=400) for switch in ("false", "true")]
        without, with_it = best(timers, min(options.rounds, 9))
        rows.append([name, elements, with_it / without])
    show("A step with self-contact and nothing near, over one without", ["model", "elements", "ratio"], rows)

    rows = []
    for elements in (64, 128, 256):
        case = dict(PANEL, **dict(METAL, thickness=0.5 / elements), elements=elements, ts_max_steps=1)
        plain, touching = (with_memory(**case, self_contact=switch) for switch in ("false", "true"))
        rows.append(
            [elements, (touching[1][0] - plain[1][0]) / elements**2, 1e6 * (touching[2] - plain[2]) / elements**2]
        )
    show("What self-contact adds for an element", ["elements", "bytes", "us to start"], rows)
