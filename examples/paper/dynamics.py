"""The convergence of the two vibrating plates, the pinched cylinder, and the instability that the paper misses."""

import subprocess

import numpy as np

from driver import BUILD, ROOT, call, columns, sweep
from study import COLOURS, DEGREES, LABELS, MARKERS, Study, panels


def plates(study: Study) -> None:
    elements = (8, 16) if study.quick else (8, 16, 32, 64)
    figure, grid = panels(1, 2, 5, 4.8)
    for axes, case, across in zip(grid, ("beam_like_plate", "annulus"), (",1", "")):
        runs = sweep(
            "run",
            case,
            study.work(case),
            output_rows=10,
            sweep_mass_type=list(MARKERS),
            sweep_degree=DEGREES,
            sweep_elements=";".join(f"{n}{across}" for n in elements),
        )
        study.convergence(
            axes, case, elements, np.reshape([run.get("relative_l2_error", np.nan) for run in runs], (3, 4, -1))
        )
    study.save(figure, "plate_convergence")


def cylinder(study: Study) -> None:
    degrees = (3,) if study.quick else (3, 4, 5)
    runs = sweep(
        "run",
        "pinched_cylinder",
        study.work("cylinder"),
        elements=16 if study.quick else 32,
        output_frames=3,
        sweep_degree=degrees[::-1],
        sweep_mass_type=("consistent", "petrov_galerkin", "row_sum"),
    )
    static = columns(ROOT / "tests" / "data" / "sze2004_pinched_cylinder.csv")
    figure, grid = panels(2, len(degrees), 4.4, 3.2)
    rows = []
    for run in runs[::-1]:
        degree, mass = int(run["options"]["degree"]), run["mass_type"]
        history = columns(run["folder"] / "history.csv")
        load = 30 * np.array(history["time"])
        row = [degree, mass, run["critical_dt"], run["status"]]
        for axes, ours, theirs, sign in zip(
            grid[degree - 3 :: len(degrees)], ("A_z", "B_x"), ("minus_W_A", "U_B"), (-1, 1)
        ):
            values = sign * np.array(history[ours])
            axes.plot(values, load, color=COLOURS[mass], linewidth=0.8, label=LABELS[mass])
            axes.plot(static[theirs], static["P_over_Pmax"], "k.", markersize=4)
            axes.set(title=f"p = {degree}", xlabel=("-" if sign < 0 else "") + ours, ylabel="load factor")
            late = load >= 0.8
            expected = np.interp(load[late], static["P_over_Pmax"], static[theirs])
            row.append(f"{100 * (values[late].mean() / expected.mean() - 1):+.1f} %")
        rows.append(row)
    grid[0].legend(fontsize="small")
    study.save(figure, "pinched_cylinder")
    study.table("pinched_cylinder", ["p", "mass", "critical step", "status", "A", "B"], rows)
    for frame in (1, 2, 3):
        subprocess.run(
            [
                str(BUILD / "splinedyn-plot"),
                str(runs[-2]["folder"]),
                "--kind",
                "shape",
                "--mirror",
                "xyz",
                "--frame",
                str(frame),
                "--view",
                "28",
                "-62",
                "-o",
                str(study.folder / f"cylinder_shape_{frame}.png"),
            ],
            check=True,
            stdout=subprocess.DEVNULL,
        )


def instability(study: Study) -> None:
    figure, (growth, spectrum) = panels(1, 2)
    for mass in ("petrov_galerkin", "symmetric_dual"):
        run = call(
            "run",
            "quadrilateral_plate",
            study.work(mass),
            may_fail=True,
            mass_type=mass,
            ts_max_time=0.4,
            output_frames=0,
        )
        history = columns(run["folder"] / "history.csv")
        energy = np.add(history["kinetic_energy"], history["strain_energy"])
        growth.plot(np.array(history["time"]) / 0.132, energy / energy[0], color=COLOURS[mass], label=LABELS[mass])
        modes = call("modes", "quadrilateral_plate", study.work(mass), mass_type=mass, modes_all=True, output_frames=0)
        omega = np.sqrt(np.array(modes["eigenvalues"]) + 1j * np.array(modes["eigenvalues_imag"]))
        spectrum.plot(omega.real, omega.imag, ".", color=COLOURS[mass], markersize=4)
    growth.set(xlabel="fundamental periods", ylabel="energy / initial energy")
    growth.legend()
    spectrum.set(xlabel="frequency, real part", ylabel="imaginary part: the rate of growth")
    study.save(figure, "instability")
