"""The dual functions, their band structure, and the patterns of the mass matrices.

The matrices S and G are those of splinedyn, exported from a free bar of unit mass."""

from typing import Any

import numpy as np

from driver import call
from study import DEGREES, UNIT_BAR, Study, panels


def exported(study: Study, **options: Any) -> Any:
    path = study.folder / "runs" / "matrix.m"
    call("modes", "", study.work("matrix"), **UNIT_BAR, eps_nev=1, mass_view=f"ascii:{path}:ascii_matlab", **options)
    entries = np.loadtxt(path.read_text().split("[")[1].split("]")[0].splitlines())
    matrix = np.zeros((int(entries[:, 0].max()),) * 2)
    matrix[entries[:, 0].astype(int) - 1, entries[:, 1].astype(int) - 1] = entries[:, 2]
    return matrix


def splines(degree: int, elements: int, x: Any) -> Any:
    """The uniform open B-splines, one in each column."""
    knots = np.clip((np.arange(elements + 2 * degree + 1) - degree) / elements, 0, 1)
    values = ((knots[:-1] <= x[:, None]) & (x[:, None] < knots[1:])).astype(float)
    for q in range(1, degree + 1):
        rise = (x[:, None] - knots[:-q]) / np.maximum(knots[q:] - knots[:-q], 1e-300) * values
        values = rise[:, :-1] + values[:, 1:] - rise[:, 1:]
    return values


def local_dual(x: Any, b: Any, index: int, elements: int) -> Any:
    """The dual of one quadratic that has its support: on each element a dual of the three functions there."""
    dual = np.zeros(len(x))
    for element in range(index - 2, index + 1):
        inside = (x * elements).astype(int) == element
        local = b[inside, element : element + 3]
        share = b[inside, index].sum() / b[:, index].sum()
        dual[inside] = share * local @ np.linalg.inv(local.T @ local / len(x))[index - element]
    return dual


def basis(study: Study) -> None:
    elements = 8
    x = (np.arange(1600) + 0.5) / 1600
    b = splines(2, elements, x)
    s, g = (exported(study, degree=2, elements=elements, mass_type=mass) for mass in ("petrov_galerkin", "consistent"))
    # The speed of a quarter circle as one rational quadratic.
    speed = 2**0.5 / ((1 - x) ** 2 + 2**0.5 * x * (1 - x) + x**2)
    replaced = np.hstack([b[:, :3] * elements, (b @ s)[:, 3:]])
    curves = {
        "quadratic B-splines": b,
        "one function with its global and its minimal-support dual": np.array(
            [b[:, 5] * elements, b @ np.linalg.inv(g)[5], local_dual(x, b, 5, elements)]
        ).T,
        "approximate duals": b @ s,
        "Jacobian of a quarter circle": speed,
        "approximate duals over that Jacobian": b @ s / speed[:, None],
        "duals at the left end replaced (B-splines scaled)": replaced,
    }
    figure, grid = panels(2, 3, 4.6, 3)
    for axes, (title, values) in zip(grid, curves.items()):
        axes.plot(x, values, linewidth=1)
        axes.set_title(title, fontsize="medium")
    study.save(figure, "dual_functions")


def bands(study: Study) -> None:
    figure, grid = panels(1, 4, 3, 3.5)
    for passes, axes in enumerate(grid):
        axes.spy(exported(study, degree=2, elements=25, mass_corrections=passes))
        axes.set_title(f"{passes} corrector passes")
    study.save(figure, "band_structure")
    rows = []
    for degree in DEGREES:
        row = [degree]
        for passes in range(3):
            inverse = exported(study, degree=degree, elements=90, mass_corrections=passes)
            used = np.flatnonzero(inverse[45])
            row += [int(used.max() - 45), int(used.max() - used.min() + degree + 1)]
        rows.append(row)
    study.table(
        "band_and_support", ["p"] + [f"{name}, r = {r}" for r in range(3) for name in ("bandwidth", "support")], rows
    )


def patterns(study: Study) -> None:
    s, g = (exported(study, degree=2, elements=25, mass_type=mass) for mass in ("petrov_galerkin", "consistent"))
    replaced = (s[:, 0] != 0) | (s[:, -1] != 0)
    consistent = np.where(replaced[:, None], g, s @ g)[1:-1, 1:-1]
    lumped = np.where(replaced[:, None], g, np.eye(len(g)))[1:-1, 1:-1]
    figure, grid = panels(1, 3, 3.4, 3.9)
    for axes, (title, matrix) in zip(
        grid, {"consistent": consistent, "partly lumped": lumped, "its inverse": np.linalg.inv(lumped)}.items()
    ):
        axes.spy(matrix, precision=1e-12)
        axes.set_title(title)
    study.save(figure, "mass_patterns")
