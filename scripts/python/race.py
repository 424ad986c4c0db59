"""Times the races of docs/performance.md against the first release, which carries the times of OpenRadioss."""

import argparse
import dataclasses
import os
import pathlib
import resource
import shutil
import subprocess
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

from driver import BUILD, CORES, ROOT, Summary, call, columns, markdown

FOLDER = ROOT / "results" / "race"
RELEASE = "3a80b87"

History = dict[str, NDArray[np.float64]]


def rms(history: History, converged: History, name: str) -> float:
    """Over the peak."""
    miss = history[name] - np.interp(history["time"], converged["time"], converged[name])
    return float(np.sqrt(np.mean(miss**2)) / np.abs(converged[name]).max())


def miss(history: History, converged: History, name: str, start: float) -> float:
    """Of the mean from a share of the run on."""
    own, right = (h[name][h["time"] >= start * h["time"][-1]].mean() for h in (history, converged))
    return float(abs(own / right - 1))


def work_by(history: History, time: float) -> float:
    return float(np.interp(time, history["time"], history["external_work"]))


@dataclasses.dataclass
class Race:
    name: str
    case: str
    meshes: list[Any]  # from coarse to fine
    release_mesh: Any
    radioss_over_release: float  # both timed on one machine
    fine_mesh: Any = None  # of degree 4, for the converged answer
    goals: Callable[[History, History], list[tuple[float, float]]] = lambda history, converged: []
    options: dict[str, Any] = dataclasses.field(default_factory=dict)
    release_case: str = ""  # stands in for a case that the release cannot run


RACES = [
    Race(
        "elastic panel",
        "elastic_panel",
        list(range(8, 21)),
        13,
        36 / 0.22,
        48,
        lambda h, c: [(rms(h, c, "centre_x"), 1e-3)],
    ),
    Race(
        "plastic plate",
        "plate_pulse",
        list(range(10, 33, 2)),
        24,
        0.84 / 1.35,
        64,
        lambda h, c: [(rms(h, c, "centre_z"), 0.01), (miss(h, c, "plastic_work", 1), 0.01)],
    ),
    Race(
        "dented tube",
        "quarter_tube",
        [(16, 24), (16, 28), (20, 24), (24, 24), (24, 26), (20, 28), (24, 28), (24, 30), (32, 32)],
        (24, 30),
        0.83 / 4.1,
        (56, 64),
        lambda h, c: [(miss(h, c, "dent_x", 0.9), 0.01), (rms(h, c, "contact_punch_x"), 0.02)],
    ),
    Race("pinched cylinder", "pinched_cylinder", [32], 32, 19.4 / 33, options=dict(mass_type="auto")),
    Race(
        "crushed tube",
        "crushed_tube",
        [(4, 24), (5, 30), (6, 36), (8, 48)],
        (24, 30),
        45 / 4.1,
        (10, 60),
        lambda h, c: [(abs(work_by(h, 10) / work_by(c, 10) - 1), 0.05)],
        release_case="quarter_tube",
    ),
]


def build_release() -> pathlib.Path:
    source = FOLDER / RELEASE
    if not source.exists():
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, capture_output=True).stdout
        source.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    options = ["-DBUILD_TESTING=OFF", "-DSPLINEDYN_OPENCASCADE=OFF", "--log-level=WARNING"]
    subprocess.run(["cmake", "-S", source, "-B", source / "build", *options], check=True)
    subprocess.run(["cmake", "--build", source / "build", "--parallel", str(CORES)], check=True)
    return source / "build" / "splinedyn"


def history_of(summary: Summary) -> History:
    return {name: np.array(values) for name, values in columns(summary["folder"] / "history.csv").items()}


def coarsest_mesh(race: Race) -> tuple[Any, str]:
    """The first that reaches the goals, and its errors."""
    if race.fine_mesh is None:
        return race.meshes[0], "-"
    fine: dict[str, Any] = dict(elements=race.fine_mesh, degree=4, output_rows=4000, output_frames=0, ranks=CORES)
    converged = history_of(call("run", race.case, FOLDER / "work", **fine))
    for mesh in race.meshes:
        errors = race.goals(history_of(call("run", race.case, FOLDER / "work", elements=mesh)), converged)
        if all(error <= goal for error, goal in errors):
            return mesh, ", ".join(f"{100 * error:.2g} %" for error, _ in errors)
    raise SystemExit(f"no mesh of the {race.name} reaches its goal")


def user_seconds(case: str, program: pathlib.Path, folder: str, **options: Any) -> float:
    """Of the whole process, with its start and its files."""
    shutil.rmtree(FOLDER / folder, ignore_errors=True)
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    call("run", case, FOLDER / folder, program=program, **options)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/race", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="EXAMPLE", help="those of the races to run; by default all")
    parser.add_argument("--rounds", type=int, default=5, help="how often each run is timed; the median counts")
    parser.add_argument("--release", type=pathlib.Path, help=f"the program of {RELEASE}; by default it is built")
    options = parser.parse_args()
    for name in set(options.cases) - {race.case for race in RACES}:
        parser.error(f"{name} is not one of {', '.join(race.case for race in RACES)}")
    os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
    release = options.release.resolve() if options.release else build_release()

    rows = []
    for race in (race for race in RACES if race.case in options.cases or not options.cases):
        mesh, errors = coarsest_mesh(race)
        pairs = [
            (
                user_seconds(race.case, BUILD / "splinedyn", "work", elements=mesh, **race.options),
                user_seconds(
                    race.release_case or race.case, release, "work of the release", elements=race.release_mesh
                ),
            )
            for _ in range(options.rounds)
        ]
        own, old = (float(seconds) for seconds in np.median(pairs, axis=0))
        rows.append([race.name, mesh, errors, own, old, old / own, race.radioss_over_release * old / own])

    heading = ["race", "mesh", "errors", "seconds", "the release", "times faster than that", "than OpenRadioss"]
    print(markdown(heading, rows), end="")


if __name__ == "__main__":
    main()
