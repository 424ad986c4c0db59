"""Eigenvalues and modes against closed forms and published values."""

import numpy as np
import pytest

from harness import CYLINDER, UNIT_BEAM, UNIT_PLATE, UNIT_SQUARE, needs, rates

BAR = dict(model="bar", geometry_type="line", geometry_length=2, material_young=9, material_density=1)


def column(sweep, name):
    return np.array([float(row[name]) for row in sweep.rows("sweep.csv") if row[name]])


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("west, east, offset", [("clamped", "clamped", 1), ("fix_x", "free", 0.5), ("free", "free", 0)])
def test_bar(program, ranks, west, east, offset):
    result = program("modes", **BAR, degree=4, elements=100, bc_west=west, bc_east=east, eps_nev=5, ranks=ranks)
    exact = ((np.arange(5) + offset) * np.pi * 3 / 2) ** 2
    assert result["eigenvalues"] == pytest.approx(exact, rel=1e-9, abs=1e-8)
    assert result["exact_eigenvalues"] == pytest.approx(exact)
    assert result["frequencies_hz"][1] == pytest.approx((1 + offset) * 3 / 4)
    assert max(result["mode_errors"]) < 1e-6 and max(result["residuals"]) < 1e-8


@pytest.mark.parametrize(
    "west, east, first",
    [
        ("clamped", "free", 1.875104068711961),
        ("symmetry", "fix_z", np.pi / 2),
        ("clamped", "simply_supported", 3.926602312047919),
        ("simply_supported", "free", 0),
    ],
)
def test_exact_beam_modes(program, west, east, first):
    result = program("modes", **UNIT_BEAM, degree=5, elements=60, bc_west=west, bc_east=east, eps_nev=4)
    assert result["exact_eigenvalues"][0] == pytest.approx(first**4)
    assert result["eigenvalues"] == pytest.approx(result["exact_eigenvalues"], rel=1e-7, abs=1e-5)
    assert max(result["mode_errors"]) < 1e-6


@pytest.mark.parametrize("degree", [2, 3, 4, 5])
def test_orders_of_the_tenth_beam_mode(program, degree):
    found = {}
    for mass in ("consistent", "petrov_galerkin", "symmetric_dual", "row_sum"):
        sweep = program(
            "sweep",
            sweep_command="modes",
            **UNIT_BEAM,
            degree=degree,
            mass_type=mass,
            eps_nev=12,
            sweep_elements=(128, 256) if degree < 4 else (64, 128),
        )
        found[mass] = column(sweep, "rate_eigenvalue_error_12")[0], column(sweep, "mode_error_12")
    for mass in ("petrov_galerkin", "symmetric_dual"):
        assert found[mass][0] > 2 * (degree - 1) - 0.3
        assert rates(found[mass][1])[0] > rates(found["consistent"][1])[0] - 0.1
        assert found[mass][1][1] < 2 * found["consistent"][1][1]
    assert found["row_sum"][0] == pytest.approx(2, abs=0.35)


@pytest.mark.parametrize("dirichlet", ["project", "replace", "nitsche"])
@pytest.mark.parametrize("degree", [2, 3])
def test_order_of_the_first_plate_eigenvalue(program, degree, dirichlet):
    sweep = program(
        "sweep",
        sweep_command="modes",
        **UNIT_SQUARE,
        degree=degree,
        bc_all="simply_supported",
        eps_nev=1,
        dirichlet=dirichlet,
        sweep_elements=(24, 48),
    )
    assert column(sweep, "rate_eigenvalue_error_1")[0] > 2 * (degree - 1) - 0.3


def test_repeated_plate_modes_are_matched_by_projection(program):
    result = program("modes", **UNIT_SQUARE, degree=4, elements=20, bc_all="simply_supported", eps_nev=10, ranks=2)
    exact = np.pi**4 * np.array([2, 5, 5, 8, 10, 10, 13, 13, 17, 17]) ** 2
    assert result["exact_eigenvalues"] == pytest.approx(exact)
    assert result["normalized_eigenvalues"] == pytest.approx(1, abs=1e-5)
    assert max(result["mode_errors"]) < 1e-4


@pytest.mark.parametrize("ranks", [1, 3])
def test_published_square_plates(program, ranks):
    case = dict(UNIT_SQUARE, degree=5, elements=24, ranks=ranks)
    clamped = program("modes", **case, bc_all="clamped", eps_nev=6)
    assert clamped.omega == pytest.approx([35.985, 73.394, 73.394, 108.22, 131.58, 132.20], rel=5e-5)
    free = program("modes", **case, eps_nev=9)
    assert free["eigenvalues"][:3] == pytest.approx(0, abs=1e-5)
    assert free.omega[3:] == pytest.approx([13.468, 19.596, 24.270, 34.801, 34.801, 61.093], rel=5e-5)


@pytest.mark.parametrize("mass", ["auto", "consistent"])
def test_clamped_disc(program, mass):
    result = program(
        "modes",
        **UNIT_PLATE,
        geometry_type="disc",
        degree=5,
        elements=24,
        bc_all="clamped",
        eps_nev=6,
        mass_type=mass,
        ranks=2,
    )
    assert result.omega**0.5 == pytest.approx(
        [3.1962206, 4.6108999, 4.6108999, 5.9056782, 5.9056782, 6.3064370], rel=2e-7
    )


@pytest.mark.parametrize("edges", ["clamped", "simply_supported", "symmetry"])
@pytest.mark.parametrize("mass", ["petrov_galerkin", "symmetric_dual"])
def test_weak_supports_on_a_distorted_plate(program, edges, mass):
    case = dict(
        UNIT_PLATE,
        geometry_type="quadrilateral",
        geometry_corners=(0, 0, 1.2, -0.1, 0.9, 0.9, 0.1, 1),
        degree=4,
        elements=16,
        mass_type=mass,
        bc_west="clamped",
        bc_east=edges,
        eps_nev=3,
    )
    strong = program("modes", **case)["eigenvalues"]
    assert program("modes", **case, dirichlet="nitsche", ranks=2)["eigenvalues"] == pytest.approx(strong, rel=1e-3)
    assert program("modes", **case, dirichlet="penalty")["eigenvalues"] == pytest.approx(strong, rel=1e-3)


def test_nitsche_is_consistent_where_a_penalty_is_not(program):
    case = dict(UNIT_BEAM, degree=5, elements=24, bc_all="clamped", eps_nev=1, dirichlet_penalty=2)
    assert program("modes", **case, dirichlet="nitsche")["normalized_eigenvalues"][0] == pytest.approx(1, abs=1e-9)
    assert program("modes", **case, dirichlet="penalty")["normalized_eigenvalues"][0] < 1 - 1e-3


def test_low_modes_of_a_whole_fine_spectrum_keep_their_digits(program):
    result = program("modes", **UNIT_BEAM, degree=5, elements=300, modes_all=True, ranks=2)
    assert len(result["eigenvalues"]) == 305
    assert result["normalized_eigenvalues"][2:12] == pytest.approx([1] * 10, abs=2e-7)


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("mass", ["auto", "consistent", "petrov_galerkin"])
def test_free_shell_has_six_rigid_modes(program, ranks, mass):
    free = {f"bc_{side}": "free" for side in ("west", "east", "south", "north")}
    values = program("modes", CYLINDER, **free, space="nurbs", mass_type=mass, elements=10, ranks=ranks)["eigenvalues"]
    assert np.abs(values[:6]).max() < 1e-7 * values[6]


def test_reduced_quadrature_has_no_spurious_modes(program):
    free = {f"bc_{side}": "free" for side in ("west", "east", "south", "north")}
    sweep = program(
        "sweep",
        CYLINDER,
        **free,
        sweep_command="modes",
        space="nurbs",
        mass_type="auto",
        elements=12,
        eps_nev=16,
        sweep_degree=(3, 4, 5, 6, 7),
        sweep_quadrature=("full", "reduced"),
        ranks=2,
    )
    runs = sweep.runs()
    for full, reduced in zip(runs[::2], runs[1::2]):
        assert np.abs(reduced["eigenvalues"][:6]).max() < 1e-6 * full["eigenvalues"][6]
        assert reduced.omega[6:] == pytest.approx(full.omega[6:], rel=1e-2 if full["dofs"] == 675 else 1e-3)


@pytest.mark.parametrize("degree", [3, 4, 5, 7])
@pytest.mark.parametrize("elements", [(12, 1), (2, 2), (3, 4)], ids=str)
def test_reduced_quadrature_has_no_spurious_modes_on_few_elements(program, degree, elements):
    case = dict(UNIT_SQUARE, model="shell", degree=degree, elements=elements, mass_type="consistent", eps_nev=10)
    full, reduced = (program("modes", **case, quadrature=rule).omega[6:] for rule in ("full", "reduced"))
    assert reduced == pytest.approx(full, rel=1e-2)


@pytest.mark.parametrize(
    "options, modes",
    [
        (dict(eps_target=9e4), [4, 5, 6]),
        (dict(eps_smallest_real=True), [1, 2, 3]),
        (dict(eps_type="arnoldi"), [1, 2, 3]),
        (dict(eps_type="lapack"), [1, 2, 3]),
        (dict(eps_type="gd"), [1, 2, 3]),
        (dict(eps_type="lobpcg", eps_tol=1e-7), [1, 2, 3]),
        pytest.param(
            dict(st_pc_type="lu", st_pc_factor_mat_solver_type="superlu_dist", ranks=2),
            [1, 2, 3],
            marks=needs("SUPERLU_DIST"),
        ),
    ],
)
def test_slepc_options(program, options, modes):
    result = program("modes", **UNIT_BEAM, degree=4, elements=100, bc_all="simply_supported", eps_nev=3, **options)
    assert result["eigenvalues"] == pytest.approx((np.array(modes) * np.pi) ** 4, rel=1e-6)


def test_highest_mode_sets_the_step(program):
    case = dict(UNIT_BEAM, elements=100, bc_west="clamped", mass_scaling="off")
    highest = program("modes", **case, eps_nev=1, eps_largest_magnitude=True).omega[0]
    assert program("run", **case, ts_max_steps=0)["critical_dt"] == pytest.approx(2 / highest, rel=1e-4)
    assert program("modes", **case, modes_all=True, eps_target=1e8)["eigenvalues"][0] == pytest.approx(
        12.36236, rel=1e-6
    )


@pytest.mark.parametrize("mass", ["consistent", "row_sum", "petrov_galerkin", "symmetric_dual"])
def test_exported_matrices_have_the_spectrum(program, mass):
    result = program(
        "modes",
        **UNIT_SQUARE,
        elements=4,
        bc_west="clamped",
        bc_south="symmetry",
        mass_type=mass,
        modes_all=True,
        stiffness_view="ascii:K.m:ascii_matlab",
        mass_view="ascii:M.m:ascii_matlab",
        ranks=2,
    )

    def read(name):
        entries = np.loadtxt((program.folder / name).read_text().split("[")[1].split("]")[0].splitlines())
        matrix = np.zeros((len(result["eigenvalues"]),) * 2)
        matrix[entries[:, 0].astype(int) - 1, entries[:, 1].astype(int) - 1] = entries[:, 2]
        return matrix

    inverse = read("M.m") if mass in ("petrov_galerkin", "symmetric_dual") else np.linalg.inv(read("M.m"))
    assert np.sort(np.linalg.eigvals(inverse @ read("K.m")).real) == pytest.approx(result["eigenvalues"], rel=1e-8)


@pytest.mark.parametrize("model", [UNIT_BEAM, UNIT_SQUARE], ids=["beam", "plate"])
@pytest.mark.parametrize("degree, gain", [(3, 2.5), (5, 8)])
def test_outlier_removal(program, model, degree, gain):
    case = dict(model, degree=degree, bc_all="simply_supported", mass_scaling="off", quadrature="full")
    steps = [
        program("run", **case, elements=32, outliers=choice, ts_max_steps=0)["critical_dt"]
        for choice in ("keep", "remove")
    ]
    assert steps[1] > gain * steps[0]
    sweep = program(
        "sweep",
        **case,
        sweep_command="modes",
        outliers="remove",
        eps_nev=4,
        sweep_elements=(32, 64) if degree == 3 else (16, 32),
    )
    assert column(sweep, "rate_eigenvalue_error_4")[0] > 2 * (degree - 1) - 0.3
    assert column(sweep, "rate_mode_error_4")[0] > degree + 1 - 0.1


def test_knot_removal_keeps_the_order_at_a_free_end(program):
    case = dict(UNIT_BEAM, degree=3, outliers="remove", mass_scaling="off", quadrature="full")
    assert program("run", **case, elements=32, ts_max_steps=0)["critical_dt"] * 32**2 == pytest.approx(
        0.262, rel=0.01
    )
    sweep = program("sweep", **case, sweep_command="modes", eps_nev=4, sweep_elements=(32, 64))
    assert column(sweep, "rate_eigenvalue_error_4")[0] > 3.7
