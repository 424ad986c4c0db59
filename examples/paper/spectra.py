"""The spectra of the bar, the beam and the plate, and the convergence of single modes."""

from typing import Any

import numpy as np
from numpy.polynomial import legendre

from driver import Summary, sweep
from study import COLOURS, DEGREES, LABELS, MARKERS, UNIT_BAR, Study, panels

BEAM = dict(model="beam", geometry_type="line", width=0.1, thickness=0.01, material_young=2e11, material_density=7840)
PLATE = dict(
    model="plate",
    geometry_type="rectangle",
    thickness=0.01,
    material_young=7e10,
    material_poisson=0.3,
    material_density=2700,
    bc_all="simply_supported",
)
MASSES = ("consistent", "row_sum", "petrov_galerkin_consistent", "petrov_galerkin")


def lagrange_bar(nodes: Any, elements: int, lumped: bool) -> Any:
    """The frequencies of a fixed bar of cubic C0 elements, over the exact ones. `nodes` lie in [-1, 1]."""
    points, weights = legendre.leggauss(4)
    coefficients = np.linalg.inv(legendre.legvander(nodes, 3))
    values, slopes = legendre.legval(points, coefficients), legendre.legval(points, legendre.legder(coefficients))
    stiffness, mass = np.zeros((2, 3 * elements + 1, 3 * elements + 1))
    for first in range(0, 3 * elements, 3):
        stiffness[first : first + 4, first : first + 4] += 2 * elements * (slopes * weights) @ slopes.T
        mass[first : first + 4, first : first + 4] += (values * weights) @ values.T / (2 * elements)
    root = np.linalg.inv(np.linalg.cholesky((np.diag(mass.sum(1)) if lumped else mass)[1:-1, 1:-1]))
    frequencies = np.sqrt(np.linalg.eigvalsh(root @ stiffness[1:-1, 1:-1] @ root.T))
    return frequencies / (np.pi * np.arange(1, len(frequencies) + 1))


def draw(axes: Any, values: Any, **style: Any) -> None:
    axes.plot(np.arange(1, len(values) + 1) / len(values), values, linewidth=1.1, **style)
    axes.set_xlabel("mode / modes")


def bar(study: Study) -> None:
    size = 250 if study.quick else 1000
    runs = dict(
        zip(
            MASSES,
            sweep(
                "modes",
                "",
                study.work("bar"),
                **UNIT_BAR,
                elements=size + 1,
                bc_all="clamped",
                outliers="remove",
                modes_all=True,
                sweep_mass_type=MASSES,
            ),
        )
    )
    figure, grid = panels(1, 2)
    for axes, lumped, masses in zip(grid, (False, True), (MASSES[::2], MASSES[1::2])):
        for label, inner, style in (("C0, equally spaced", 1 / 3, "C1-"), ("C0, Gauss-Lobatto", 5**-0.5, "C2--")):
            draw(
                axes,
                lagrange_bar(np.array([-1, -inner, inner, 1]), size // 3, lumped),
                label=label,
                color=style[:2],
                linestyle=style[2:],
            )
        for mass in masses:
            draw(
                axes,
                np.sqrt(in_order(runs[mass])),
                label=LABELS[mass],
                color=COLOURS[mass],
                linestyle="--" if mass == MASSES[2] else "-",
            )
        axes.set(title="lumped" if lumped else "consistent", ylabel="frequency / exact")
        axes.legend(fontsize="small")
    study.save(figure, "bar_spectrum")


def in_order(run: Summary) -> Any:
    """The eigenvalues over the exact ones, both ascending, as the paper has them. Rigid modes are left out."""
    exact = np.sort(run["exact_eigenvalues"])
    return np.array(run["eigenvalues"])[exact > 0] / exact[exact > 0]


def mode_errors(run: Summary) -> Any:
    return np.array(run["mode_errors"])[np.array(run["exact_eigenvalues"]) > 0]


def whole_spectra(study: Study, name: str, case: dict[str, Any]) -> None:
    common = dict(case, modes_all=True, sweep_degree=DEGREES)
    plain = sweep("modes", "", study.work(name), **common, sweep_mass_type=MASSES)
    corrected = sweep("modes", "", study.work(f"{name}_corrected"), **common, sweep_mass_corrections=(1, 2))
    curves = [
        {
            **{LABELS[mass]: (run, COLOURS[mass]) for mass, run in zip(MASSES, plain[4 * k :])},
            "1 corrector pass": (corrected[2 * k], "C2"),
            "2 corrector passes": (corrected[2 * k + 1], "C4"),
        }
        for k in range(4)
    ]
    for suffix, shown in (("", slice(0, 4)), ("_corrected", slice(2, 6))):
        for quantity, values in (("eigenvalues", in_order), ("modes", mode_errors)):
            figure, grid = panels(2, 2, 5, 3.2)
            for axes, degree, runs in zip(grid, DEGREES, curves):
                for label, (run, colour) in list(runs.items())[shown]:
                    draw(axes, values(run), label=label, color=colour, linestyle="--" if colour == "k" else "-")
                axes.set(
                    title=f"p = {degree}",
                    **(
                        dict(ylabel="eigenvalue / exact", ylim=(0, 1.6))
                        if quantity == "eigenvalues"
                        else dict(ylabel="L2 error of the mode", yscale="log", ylim=(1e-10, 2))
                    ),
                )
            grid[0].legend(fontsize="small")
            study.save(figure, f"{name}_{quantity}{suffix}")

    def accurate(run: Summary) -> str:
        return f"{100 * np.argmax(np.abs(in_order(run) - 1) > 0.05) / len(in_order(run)):.0f} %"

    study.table(
        f"{name}_share_within_5_percent",
        ["p", *curves[0]],
        [[degree, *(accurate(run) for run, _ in runs.values())] for degree, runs in zip(DEGREES, curves)],
    )


def beam(study: Study) -> None:
    whole_spectra(study, "beam", dict(BEAM, elements=100 if study.quick else 500))


def plate(study: Study) -> None:
    whole_spectra(study, "plate", dict(PLATE, elements=10 if study.quick else 25))


def single_modes(study: Study) -> None:
    figure, grid = panels(1, 3, 4.6, 4.6)

    def errors(runs: list[Summary], key: str, mode: int, offset: float) -> Any:
        return np.abs([run[key][mode] - offset for run in runs]).reshape(3, 4, -1)

    def refine(name: str, model: dict[str, Any], count: int, elements: tuple[int, ...]) -> list[Summary]:
        return sweep(
            "modes",
            "",
            study.work(name),
            **model,
            eps_nev=count,
            sweep_mass_type=list(MARKERS),
            sweep_degree=DEGREES,
            sweep_elements=elements,
        )

    elements = (32, 64, 128, 256)
    runs = refine("tenth", BEAM, 12, elements)
    study.convergence(grid[0], "tenth_beam_eigenvalue", elements, errors(runs, "normalized_eigenvalues", 11, 1))
    study.convergence(grid[1], "tenth_beam_mode", elements, errors(runs, "mode_errors", 11, 0))
    elements = (4, 8, 16, 32)
    runs = refine("first", PLATE, 1, elements)
    study.convergence(grid[2], "first_plate_eigenvalue", elements, errors(runs, "normalized_eigenvalues", 0, 1))
    study.save(figure, "mode_convergence")
