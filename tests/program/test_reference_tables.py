"""Spectra and errors against tables from an independent implementation."""

import numpy as np
import pytest

from harness import CYLINDER, EXAMPLES, UNIT_BEAM, reference


def groups(name, *keys):
    """The rows of a table, by the values of some of its columns."""
    found = {}
    for row in reference(name):
        found.setdefault(tuple(row[key] for key in keys), []).append(row)
    return [pytest.param(rows, id="-".join(key)) for key, rows in found.items()]


@pytest.mark.parametrize("rows", groups("beam_eigenvalues.csv", "mass", "corrections", "dirichlet"))
def test_beam(program, rows):
    first = rows[0]
    sweep = program(
        "sweep",
        sweep_command="modes",
        **UNIT_BEAM,
        elements=24,
        modes_all=True,
        mass_type=first["mass"],
        mass_corrections=first["corrections"],
        dirichlet=first["dirichlet"],
        sweep_bc_all=list(dict.fromkeys(row["ends"] for row in rows)),
        sweep_degree=(2, 3, 5),
    )
    for row, run in zip(rows, sweep.runs(), strict=True):
        values = run["eigenvalues"][2 if row["ends"] == "free" else 0 :]
        expected = [float(row[f"lambda_{k}"]) for k in (1, 2, 10, "max")]
        assert values[[0, 1, 9, -1]] == pytest.approx(expected, rel=1e-6), row


def check_spectrum(result, row):
    expected = [float(row[f"omega_{k}"]) for k in (1, 2, 5, 20, "max")]
    assert result.omega[[0, 1, 4, 19, -1]] == pytest.approx(expected, rel=1e-6)
    growth = np.abs(np.sqrt(result["eigenvalues"] + 1j * result["eigenvalues_imag"]).imag).max()
    assert growth == pytest.approx(float(row["max_growth_rate"]), rel=1e-3, abs=1e-9)
    assert ("complex" in result.stderr) == (growth > 0)


@pytest.mark.parametrize("rows", groups("quadrilateral_plate.csv", "degree", "mass"))
def test_quadrilateral_plate(program, rows):
    row = rows[0]
    check_spectrum(
        program(
            "modes",
            EXAMPLES / "quadrilateral_plate.yaml",
            degree=row["degree"],
            modes_all=True,
            elements=row["elements"],
            mass_type=row["mass"],
            output_frames=0,
        ),
        row,
    )


@pytest.mark.parametrize("rows", groups("cylinder_shell.csv", "space", "mass"))
def test_cylinder_shell(program, rows):
    row = rows[0]
    case = dict(
        degree=3,
        elements=12,
        space=row["space"],
        mass_type=row["mass"],
        material_density=1,
        output_frames=0,
        bc_west="clamped_rows",  # as in the code that made the table
        bc_east="free",
        bc_south="free",
        bc_north="free",
    )
    check_spectrum(program("modes", CYLINDER, modes_all=True, **case), row)
    lowest = program("modes", CYLINDER, eps_nev=20, ranks=3 if row["space"] == "nurbs" else 2, **case)
    assert lowest.omega[[0, 1, 4, 19]] == pytest.approx([float(row[f"omega_{k}"]) for k in (1, 2, 5, 20)], rel=1e-6)


@pytest.mark.parametrize("rows", groups("annulus_dynamics.csv", "degree"))
@pytest.mark.long
def test_annulus(program, rows):
    sweep = program(
        "sweep",
        EXAMPLES / "annulus.yaml",
        sweep_command="run",
        degree=rows[0]["degree"],
        ts_safety=0.6,
        output_rows=5,
        sweep_elements=(8, 16, 32),
        sweep_mass_type=[row["mass"] for row in rows[:4]],
    )
    for row, run in zip(rows, sweep.runs(), strict=True):
        assert run["relative_l2_error"] == pytest.approx(float(row["relative_l2_error"]), rel=0.05), row
        assert run["critical_dt"] == pytest.approx(float(row["critical_dt"]), rel=0.01), row
