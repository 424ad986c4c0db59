"""Runs splinedyn for the benchmarks and the studies of the paper."""

import csv
import json
import os
import pathlib
import subprocess
from typing import Any, Sequence

from scratch import own_scratch

ROOT = pathlib.Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
BUILD = pathlib.Path(os.environ.get("SPLINEDYN_BUILD", ROOT / "build"))
CORES = int(os.environ.get("SPLINEDYN_CORES", "1"))

Summary = dict[str, Any]


def arguments(options: dict[str, Any]) -> list[str]:
    """A tuple or a list becomes a list with commas."""
    words = []
    for key, value in options.items():
        words += [f"-{key}", ",".join(map(str, value)) if isinstance(value, (tuple, list)) else str(value)]
    return words


def call(
    command: str,
    case: str,
    output: pathlib.Path,
    ranks: int = 1,
    wrapper: Sequence[str] = (),
    may_fail: bool = False,
    program: pathlib.Path = BUILD / "splinedyn",
    **options: Any,
) -> Summary:
    """`case` is the name of an example, or empty. `wrapper` goes before the program on each rank."""
    words = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    words += [*wrapper, str(program), command] + ([str(EXAMPLES / f"{case}.yaml")] if case else [])
    words += arguments({"output": output, "overwrite": True, **options})
    with own_scratch(OPENBLAS_NUM_THREADS="1", OMPI_MCA_rmaps_base_oversubscribe="1") as environment:
        process = subprocess.run(words, env=environment, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if process.returncode != 0 and not (may_fail and process.returncode == 3):
        raise SystemExit(f"{' '.join(words)}\n{process.stderr}")
    return summary_of(output)


def summary_of(folder: pathlib.Path) -> Summary:
    return {**json.loads((folder / "summary.json").read_text()), "folder": folder}


def sweep(command: str, case: str, output: pathlib.Path, **options: Any) -> list[Summary]:
    """The summaries of the runs, which are spread over the cores."""
    runs = call("sweep", case, output, ranks=CORES, may_fail=True, sweep_command=command, **options)["runs"]
    return [summary_of(output / "runs" / str(run)) for run in range(runs)]


def columns(path: pathlib.Path) -> dict[str, list[float]]:
    with open(path, newline="") as file:
        rows = list(csv.DictReader(line for line in file if not line.startswith("#")))
    return {name: [float(row[name]) for row in rows] for name in rows[0]}


def markdown(heading: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A table, with numbers to three digits."""

    def line(cells: Sequence[Any]) -> str:
        return "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |\n"

    return line(heading) + "|" + "---|" * len(heading) + "\n" + "".join(map(line, rows))
