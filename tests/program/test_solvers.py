"""Every solve proves its answer, under any PETSc options, and a failure names its cause."""

import re

import numpy as np
import pytest

import shapes
from harness import EXAMPLES, STEEL, UNIT_BEAM, needs

SQUARE = dict(STEEL, geometry_type="rectangle", thickness=0.01, probe_a=(0.5, 0.5, 0), output_frames=0)
PLATE = dict(SQUARE, model="plate", bc_all="clamped", load_p_type="pressure", load_p_force=1000)
RIGIDITY = 2e11 * 0.01**3 / 12 / (1 - 0.3**2)
BULGE = 1.26532e-3 * 1000 / RIGIDITY

# A cantilever strip under twice Euler's load.
COLUMN = dict(
    geometry_type="rectangle",
    geometry_size=(1, 0.05),
    elements=(16, 1),
    thickness=0.005,
    material_young=2e11,
    bc_west="clamped",
    load_f_type="edge",
    load_f_side="east",
    load_f_force=(-2 * np.pi**2 / 4 * 2e11 * 0.005**3 / 12, 0, 0),
    output_frames=0,
)


@pytest.mark.parametrize(
    "options",
    [
        dict(pc_type="gamg"),
        dict(pc_type="jacobi", ranks=3),
        dict(pc_type="ilu", ksp_rtol=0.1),
        dict(pc_type="ilu", model="shell", elements=12, static_steps=1),
        dict(snes_rtol=0.5, model="shell", static_steps=1),
        dict(snes_type="ksponly", model="shell", static_steps=1, ranks=2),
    ],
    ids=str,
)
def test_loose_options_give_the_same_answer(program, options):
    assert program("static", **{**PLATE, **options})["probes"]["a"][-1] == pytest.approx(BULGE, rel=1e-4)


@pytest.mark.parametrize(
    "command, options, cause",
    [
        ("static", dict(ksp_type="preonly", pc_type="jacobi"), "linear solver"),
        ("static", dict(pc_type="none", ksp_max_it=2, ranks=2), "linear solver"),
        pytest.param("static", dict(mat_mumps_icntl_23=1, elements=64), "out of memory", marks=needs("MUMPS")),
        pytest.param("modes", dict(st_mat_mumps_icntl_23=1, elements=64), "out of memory", marks=needs("MUMPS")),
        ("modes", dict(st_pc_type="jacobi", st_ksp_max_it=3), "solver"),
    ],
    ids=str,
)
def test_a_failure_names_the_solver(program, command, options, cause):
    assert cause in program(command, **PLATE, **options, status=3).error


@pytest.mark.parametrize(
    "case, options",
    [
        ("linear_cylinder", dict(elements=12, degree=5, pc_mg_levels=2, ranks=2)),
        ("hemisphere", dict(elements=48, static_kinematics="linear", static_steps=1)),
        ("stiffened_panel", dict(static_steps=1, pc_mg_levels=3, ranks=3)),
        ("quadrilateral_plate", dict(elements=24, pc_mg_levels=9, load_f_type="area", load_f_force=1, ranks=2)),
    ],
    ids=str,
)
def test_multigrid_needs_few_iterations(program, case, options):
    solver = dict(pc_type="mg", ksp_converged_reason=True, output_frames=0)
    iterative = program("static", EXAMPLES / f"{case}.yaml", **options, **solver)
    counts = [int(count) for count in re.findall(r"iterations (\d+)", iterative.stdout)]
    assert 1 < max(counts) <= 25

    model = {key: value for key, value in options.items() if key not in ("pc_mg_levels", "ranks")}
    work = program("static", EXAMPLES / f"{case}.yaml", **model, output_frames=0).rows("history.csv")[-1]
    assert float(iterative.rows("history.csv")[-1]["strain_energy"]) == pytest.approx(float(work["strain_energy"]))


def test_bad_options_of_multigrid_are_named(program):
    for levels in (0, -1, 2.5):
        assert "-pc_mg_levels" in program("static", **PLATE, pc_type="mg", pc_mg_levels=levels, status=2).error
    options = dict(pc_type="mg", pc_mg_levels=2, mg_levels_pc_type="sor", mg_levels_ksp_max_itt=3, ranks=2)
    (warning,) = program("static", **PLATE, **options)["warnings"]
    assert "-mg_levels_ksp_max_itt has no effect" in warning


def test_a_loose_mass_solver_gives_the_same_run(program):
    case = dict(PLATE, geometry_type="disc", elements=4, mass_type="consistent", ts_max_steps=40)
    exact = program("run", **case)["probes"]["a"]
    for options in (dict(ksp_rtol=0.1), dict(ksp_max_it=1, ranks=2)):
        assert program("run", **case, **options)["probes"]["a"] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        dict(pc_type="lu"),
        dict(mat_mumps_icntl_13=0, ranks=2),
        dict(contact_p_type="plane", contact_p_at=(0, 0, -5), contact_p_normal=(0, 0, 1), contact_p_friction=0.2),
    ],
    ids=str,
)
def test_buckling_is_seen_by_any_direct_solver(program, options):
    result = program("static", **COLUMN, **options, status=3)
    assert "buckling" in result.error and result["load_factor"] == pytest.approx(0.5, rel=1e-3)


def test_unchecked_stability_is_stated(program):
    iterative = program("static", **COLUMN, pc_type="ilu", pc_factor_levels=20)
    assert "stability is not checked" in iterative.stderr and iterative["stability_checked"] is False
    assert program("static", **COLUMN, static_kinematics="linear")["stability_checked"] is False
    assert program("static", **dict(COLUMN, load_f_force=(-100, 0, 0)))["stability_checked"] is True


def test_ring_buckles_under_a_follower_pressure(program):
    result = program(
        "static",
        geometry_type="cylinder",
        geometry_length=0.1,
        geometry_angle=90,
        elements=(1, 16),
        thickness=0.01,
        material_young=2e11,
        bc_east="free",
        bc_all="symmetry",
        load_p_type="pressure",
        load_p_force=-3 * 3 * 2e11 * 0.01**3 / 12,
        status=3,
    )
    assert "buckling" in result.error and result["load_factor"] == pytest.approx(1 / 3, rel=1e-3)


@pytest.mark.parametrize("material", [dict(), dict(material_yield=1e9)], ids=str)
def test_one_long_step_does_not_jump_a_snap(program, material):
    result = program(
        "static",
        geometry_type="cylinder",
        geometry_radius=2540,
        geometry_length=254,
        geometry_angle=np.degrees(0.1),
        elements=4,
        thickness=12.7,
        material_young=3102.75,
        material_poisson=0.3,
        **material,
        bc_west="symmetry",
        bc_south="symmetry",
        bc_north="simply_supported",
        load_p_type="point",
        load_p_at=(2540, 0, 0),
        load_p_force=(-750, 0, 0),
        static_steps=1,
        status=3,
    )
    # Sze, Liu and Lo have the limit of this roof at 0.7421 of the load.
    assert "limit point" in result.error and result["load_factor"] == pytest.approx(0.7421, rel=2e-3)


def test_a_film_bulges_as_a_membrane(program):
    film = dict(PLATE, model="shell", elements=4, thickness=2.5e-5, material_young=2.5e9, bc_all="simply_supported")
    # The deflection of a square membrane of half side a is 0.72 a (q a / E d)^(1/3).
    assert program("static", **film)["probes"]["a"][2] == pytest.approx(0.36 * (500 / 62500) ** (1 / 3), rel=0.02)


def test_round_off_is_removed_or_reported(program):
    beam = dict(UNIT_BEAM, bc_west="clamped", load_q_type="area", load_q_force=1, output_frames=0)
    assert program("static", **beam, elements=3000, probe_tip=1)["probes"]["tip"] == pytest.approx([1 / 8], rel=1e-7)
    assert "working precision" in program("static", **beam, elements=100000, status=3).error


def test_consistent_mass_at_a_pole(program):
    dome = dict(STEEL, geometry_type="sphere", geometry_latitudes=(0, 90), geometry_angle=90, elements=4)
    case = dict(dome, thickness=0.01, load_p_type="pressure", load_p_force=1e5, ts_max_time=1.5e-3, output_frames=0)
    for support in ("clamped", "clamped_rows"):
        assert program("run", **case, bc_all=support, mass_type="consistent")["energy_error"] < 1e-3


@pytest.mark.parametrize("degree, mass", [(8, "auto"), (12, "auto"), (10, "symmetric_dual"), (9, "consistent")])
def test_modes_at_a_high_degree(program, degree, mass):
    result = program("modes", **SQUARE, model="plate", bc_all="simply_supported", degree=degree, mass_type=mass)
    assert result["frequencies_hz"][0] == pytest.approx(np.pi * np.sqrt(RIGIDITY / 78.5), rel=1e-8)


def test_consistent_mass_of_a_high_degree_is_solved_beside_a_pole(program):
    # A support that jumps leaves the field of the least norm, which a reordering cannot change.
    case = dict(SQUARE, geometry_type=None, model="plate", degree=12, elements=2, mass_type="consistent")
    case.update(bc_a_type="clamped", bc_a_where="x == 0", bc_a_displacement=1, bc_a_amplitude=1, probe_a=(0.7, 0.45))
    values = []
    for turns in range(4):
        triangle = shapes.quad((0, 0), (1, 0.4), (1, 0.4), (0, 0.8), turns=turns)
        geometry = program.write("a.g2", shapes.g2([triangle]))
        values += program("run", **case, geometry_file=geometry, ts_max_steps=0)["probes"]["a"]
    assert np.ptp(values) < 1e-6


def test_a_sliver_does_not_hide_the_lowest_modes(program):
    def frequency(patches, **meshes):
        case = dict(STEEL, geometry_file=program.write("a.g2", shapes.g2(patches)), thickness=0.01, output_frames=0)
        return program("modes", **case, elements=4, eps_nev=7, geometry_tolerance=1e-7, **meshes)["frequencies_hz"][6]

    halves = [shapes.box(0, 0.5, 0, 1), shapes.box(0.501, 1, 0, 1), shapes.box(0.5, 0.501, 0, 1)]
    exact = 13.468 * np.sqrt(RIGIDITY / 78.5) / (2 * np.pi)
    assert frequency(halves, patch_2_elements=(1, 4)) == pytest.approx(exact, rel=1e-3)


def test_a_whole_spectrum_keeps_its_low_modes_beside_a_stiff_element(program):
    # The largest eigenvalue is 1e17 times the lowest, and the model is too small for a Krylov space.
    patches = [shapes.box(0, 1, 0, 1), shapes.box(1, 1.0001, 0, 1)]
    case = dict(STEEL, model="plate", material_poisson=0, thickness=0.01, output_frames=0, geometry_tolerance=1e-7)
    case.update(geometry_file=program.write("a.g2", shapes.g2(patches)), bc_a_type="clamped", bc_a_where="x > 1.00009")
    result = program("modes", **case, degree=(5, 2), elements=(2, 1), modes_all=True)
    exact = 1.8751040687**4 * 2e11 * 0.01**2 / 12 / 7850 / 1.0001**4
    assert result["eigenvalues"][0] == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize(
    "shape",
    [
        dict(geometry_type="disc"),
        dict(geometry_type="annulus", geometry_radii=(0, 1), geometry_angle=60),
        dict(geometry_type="quadrilateral", geometry_corners=(0, 0, 1, 0, 0.5001, 0.5001, 0, 1)),
    ],
    ids=lambda shape: shape["geometry_type"],
)
def test_weak_supports_are_refused_at_a_singular_corner(program, shape):
    case = dict(STEEL, **shape, model="plate", thickness=0.01, bc_all="clamped", dirichlet="nitsche", elements=4)
    assert "singular corner" in program("modes", **case, status=2).error


def test_a_load_that_the_supports_take_whole_moves_nothing(program):
    load = dict(load_f_type="point", load_f_at=(0.3, 0, 0), load_f_force=1000)
    case = dict(SQUARE, **load, model="plate", bc_all="clamped", mass_type="symmetric_dual")
    result = program("run", **case, ts_max_steps=300)
    assert abs(result["probes"]["a"][0]) < 1e-12 * 1000 / RIGIDITY and result["warnings"] == []


def test_a_lasting_imbalance_is_a_failure(program):
    # This stepper damps a vibration that has few steps to its period.
    case = dict(UNIT_BEAM, bc_all="simply_supported", elements=4, initial_velocity="sin(3*pi*x)", ts_max_time=3)
    result = program("run", **case, ts_type="rk", ts_rk_type=3, output_rows=1, status=3)
    assert "out of balance" in result.error and "stepper" in result.error


def test_a_crushed_tube_stops_where_it_folds(program):
    corners = [(0, 0), (0.06, 0), (0.06, 0.06), (0, 0.06)]
    walls = [shapes.quad((*a, 0), (*b, 0), (*b, 0.15), (*a, 0.15)) for a, b in zip(corners, corners[1:] + corners[:1])]
    result = program(
        "run",
        **STEEL,
        geometry_file=program.write("box.g2", shapes.g2(walls)),
        elements=(4, 10),
        thickness=0.0015,
        material_yield=2.5e8,
        bc_foot_type="clamped",
        bc_foot_where="z == 0",
        initial_displacement_x="2e-4*sin(pi*z/0.05)*sin(pi*y/0.06)",
        contact_w_type="plane",
        contact_w_at=(0, 0, 0.1501),
        contact_w_normal=(0, 0, -1),
        contact_w_displacement=(0, 0, -30),
        ts_max_time=0.003,
        output_frames=0,
        status=3,
    )
    assert "folded near" in result.error and len(result.history["time"]) > 10


def test_a_solver_that_needs_a_positive_matrix_names_the_buckling(program):
    shifted = dict(pc_type="cholesky", pc_factor_mat_solver_type="petsc", pc_factor_shift_type="positive_definite")
    assert "loses its stability" in program("static", **COLUMN, **shifted, status=3).error
