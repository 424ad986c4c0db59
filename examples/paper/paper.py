"""Redraws the computed figures and the table of Nguyen, Hiemstra, Eisentraeger and Schillinger, "Towards
higher-order accurate mass lumping in explicit isogeometric analysis for structural dynamics"."""

import argparse
import pathlib
import time

import dynamics
import functions
import spectra
from driver import ROOT
from study import Study

STUDIES = {
    study.__name__: study
    for study in (
        functions.basis,
        functions.bands,
        functions.patterns,
        spectra.bar,
        spectra.beam,
        spectra.plate,
        spectra.single_modes,
        dynamics.instability,
        dynamics.plates,
        dynamics.cylinder,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="examples/paper/run", description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--quick", action="store_true", help="coarser meshes and fewer degrees")
    parser.add_argument("--output", type=pathlib.Path, help="by default results/paper, or results/paper_quick")
    options = parser.parse_args()
    for name in set(options.studies) - set(STUDIES):
        parser.error(f"{name} is not one of {', '.join(STUDIES)}")
    folder = (options.output or ROOT / "results" / ("paper_quick" if options.quick else "paper")).resolve()
    (folder / "runs").mkdir(parents=True, exist_ok=True)
    for name in options.studies or STUDIES:
        start = time.monotonic()
        STUDIES[name](Study(folder, options.quick))
        print(f"{name} took {time.monotonic() - start:.0f} s", flush=True)
    print(f"The figures are in {folder}")


if __name__ == "__main__":
    main()
