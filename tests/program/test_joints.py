"""Joints and supports on awkward geometry: uneven parameters, gaps, junctions, and plastic material."""

import numpy as np
import pytest

import cad
import shapes
from harness import STEEL, UNIT_PLATE

SHEET = dict(STEEL, material_poisson=0, thickness=0.012, output_frames=0)
WEIGHT = dict(load_g_type="gravity", load_g_force=(0, 0, -10))
LINEAR = dict(static_kinematics="linear", static_steps=1)


def graded(*xs):
    """A strip of unit width whose parameter runs unevenly along x."""
    return shapes.Patch((2, 1), ([0, 0, 0, 1, 1, 1], [0, 0, 1, 1]), [(x, y) for y in (0, 1) for x in xs])


def stalling_strip(near):
    return shapes.g2([graded(0, near, 1), graded(1, 1.5 - near / 2, 1.5), graded(1.5, 1.5 + near / 2, 2)])


CANTILEVER = dict(bc_a_type="clamped", bc_a_where="x == 0", probe_tip=(2, 0.5))
TIP = -7850 * 10 * 2**4 / 8 / (2e11 * 0.012**2 / 12)


@pytest.mark.parametrize("model", ["shell", "plate"])
@pytest.mark.parametrize("near", [0.1, 1e-2, 1e-4, 0])
def test_cantilever_whose_parameter_stalls_at_the_joint_and_the_clamp(program, model, near):
    case = dict(SHEET, **WEIGHT, **LINEAR, model=model, geometry_file=program.write("a.g2", stalling_strip(near)))
    result = program("static", **case, **CANTILEVER, elements=(8, 1), degree=4)
    assert result["probes"]["tip"][-1] == pytest.approx(TIP, rel=5e-3)


def test_round_off_in_the_matrix_of_minute_elements_does_not_pass_for_an_answer(program):
    case = dict(SHEET, **WEIGHT, **CANTILEVER, model="plate", geometry_file=program.write("a.g2", stalling_strip(0)))
    assert program("static", **case, elements=(32, 1))["probes"]["tip"] == pytest.approx([TIP], rel=3e-3)
    assert "working precision" in program("static", **case, elements=(64, 1), status=3).error
    assert "round-off" in program("modes", **case, elements=(32, 1), eps_nev=1, status=3).error
    # The error is measured, and on a single mesh it can be small by chance.
    assert any("round-off" in program("modes", **case, elements=(n, 1), eps_nev=1).stderr for n in range(12, 17))
    assert "round-off" not in program("modes", **case, elements=(4, 1), eps_nev=1).stderr


def test_free_shell_with_a_doubled_row_has_its_modes(program):
    def eigenvalues(patch):
        geometry = program.write("a.g2", shapes.g2([patch]))
        return program("modes", **SHEET, geometry_file=geometry, degree=4, elements=12, eps_nev=7)["eigenvalues"]

    a, b, c, d = (0, 0), (1, 0.3), (1.1, 0.9), (0.3, 1)
    values = eigenvalues(shapes.Patch((2, 1), ([0, 0, 0, 1, 1, 1], [0, 0, 1, 1]), [a, a, b, d, d, c]))
    assert np.abs(values[:6]).max() < 1e-3 * values[6]
    assert values[6] == pytest.approx(eigenvalues(shapes.quad(a, b, c, d))[6], rel=1e-3)


@pytest.mark.parametrize("quadrature", ["full", "reduced"])
@pytest.mark.parametrize("degree", [2, 3, 5])
def test_graded_joint_has_no_negative_energy(program, degree, quadrature):
    geometry = program.write("a.g2", shapes.g2([graded(0, 0.97, 1), graded(1, 1.03, 2)]))
    case = dict(SHEET, geometry_file=geometry, degree=degree, quadrature=quadrature, mass_type="consistent")
    values = program("modes", **case, elements=2, modes_all=True)["eigenvalues"]
    assert np.abs(values[:6]).max() < 1e-5 * values[6] and values[6] > 0


@pytest.mark.parametrize("model, ranks", [("shell", 1), ("shell", 3), ("plate", 2)])
@pytest.mark.parametrize("elements", [8, (7, 9)], ids=str)
def test_rigid_modes_across_a_gap(program, model, ranks, elements):
    rigid, lift = (6, 5e-4) if model == "shell" else (3, 0)
    patches = [shapes.box(0, 1, 0, 1), shapes.quad((1.0003, 0, lift), (2, 0, 0), (2, 1, 0), (0.9996, 1, -lift))]
    case = dict(SHEET, model=model, thickness=0.001, geometry_tolerance=1e-3, elements=8, patch_1_elements=elements)
    result = program("modes", **case, geometry_file=program.write("a.g2", shapes.g2(patches)), ranks=ranks)
    values = result["eigenvalues"]
    assert np.abs(values[:rigid]).max() < 1e-7 * values[rigid]
    assert values[rigid] == pytest.approx(4.7300408**4 / 2**4 * 2e11 * 0.001**2 / 12 / 7850, rel=1e-3)
    assert result["largest_gap"] == pytest.approx(np.hypot(4e-4, lift), rel=1e-3)


def test_a_yield_stress_that_is_not_reached_changes_no_joint(program):
    ring = dict(SHEET, geometry_type="cylinder", geometry_radius=0.5, geometry_length=0.1, elements=(1, 32))
    elastic, plastic = (program("modes", **ring, material_yield=y)["eigenvalues"][6:] for y in (None, 1e12))
    assert plastic == pytest.approx(elastic, rel=1e-9)


@pytest.mark.parametrize("ranks", [1, 2])
def test_plastic_bending_runs_through_a_joint(program, ranks):
    def sag(patches, elements):
        return program(
            "static",
            **dict(SHEET, **LINEAR, material_yield=2e8, material_hardening=4e9, material_layers=9),
            geometry_file=program.write("a.g2", shapes.g2(patches)),
            elements=(elements, 1),
            bc_a_type="simply_supported",
            bc_a_where="x == 0 or x == 1",
            load_q_type="area",
            load_q_force=(0, 0, 1.15 * 8 * 2e8 * 0.012**2 / 4),
            probe_middle=(0.5, 0.005),
            ranks=ranks,
        )["probes"]["middle"][2]

    halves = [shapes.box(0, 0.5, 0, 0.01), shapes.box(0.5, 1, 0, 0.01, turns=2)]
    assert sag(halves, 8) == pytest.approx(sag([shapes.box(0, 1, 0, 0.01)], 64), rel=3e-3)


def test_a_clamp_lets_a_shell_stretch(program):
    case = dict(SHEET, **LINEAR, geometry_type="rectangle", elements=2, probe_end=(1, 0.5))
    pull = dict(load_f_type="edge", load_f_side="east", load_f_force=(2e11 * 0.012 * 1e-4, 0, 0))
    assert program("static", **case, **pull, bc_west="clamped")["probes"]["end"][0] == pytest.approx(1e-4, rel=1e-10)
    assert program("static", **case, **pull, bc_west="clamped_rows")["probes"]["end"][0] < 0.95e-4


def test_a_clamp_on_a_curved_edge_holds_the_rotation(program):
    tube = dict(SHEET, **LINEAR, geometry_type="cylinder", geometry_length=0.8, elements=(32, 8), degree=4)
    result = program(
        "static", **tube, bc_west="clamped", load_p_type="pressure", load_p_force=1e5, probe_a=(0.6, 0.1, 0.8), ranks=2
    )
    decay = 3**0.25 / np.sqrt(0.012) * 0.1
    swell = 1e5 / (2e11 * 0.012) * (1 - np.exp(-decay) * (np.cos(decay) + np.sin(decay)))
    assert np.hypot(*result["probes"]["a"][::2]) == pytest.approx(swell, rel=1e-3)


def test_reactions_balance_where_many_joints_end_on_a_coarse_side(program):
    spans = [(0, 0.335), (0.335, 0.612), (0.612, 1)]
    bricks = [shapes.box(0, 1, 0, 0.4)] + [shapes.box(a, b, 0.4, 1) for a, b in spans]
    result = program(
        "static",
        **UNIT_PLATE,
        geometry_file=program.write("a.g2", shapes.g2(bricks)),
        degree=(4, 2),
        elements=(2, 4),
        patch_1_elements=(8, 4),
        patch_2_degree=(2, 4),
        patch_2_elements=(6, 8),
        patch_3_degree=(3, 2),
        patch_3_elements=2,
        bc_all="clamped",
        load_p_type="pressure",
        load_p_force=1,
    )
    assert result["reactions"]["all"] == pytest.approx(-1, rel=1e-6)


WEB = shapes.quad((1, 0, 0), (1, 0, 0.2), (1, 1, 0.2), (1, 1, 0))
PRESSURE = dict(SHEET, **LINEAR, elements=3, load_p_type="pressure", load_p_force=1000)


@pytest.mark.parametrize("flipped", [False, True])
def test_pressure_runs_straight_through_a_junction(program, flipped):
    geometry = program.write("a.g2", shapes.g2([WEB, shapes.box(0, 1, 0, 1), shapes.box(1, 2, 0, 1, flipped=flipped)]))
    case = dict(PRESSURE, geometry_file=geometry, bc_rim_type="simply_supported", bc_rim_where="z == 0")
    skin = program("static", **case, load_p_patch=(1, 2))
    assert skin["reactions"]["rim_z"] == pytest.approx(-2000) and "branches" not in skin.stderr
    assert "patch 0, which branches" in program("static", **case).stderr


def test_pressure_fills_a_box_that_stands_on_a_wider_plate(program):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    walls = [shapes.quad((*a, 0), (*b, 0), (*b, 1), (*a, 1)) for a, b in zip(corners, corners[1:] + corners[:1])]
    lid = shapes.quad(*((*corner, 1) for corner in corners), flipped=True)
    patches = [shapes.box(1, 2, 0, 1), shapes.box(0, 1, 0, 1), lid, *walls]
    result = program(
        "static",
        **PRESSURE,
        geometry_file=program.write("a.g2", shapes.g2(patches)),
        load_p_patch=(1, 2, 3, 4, 5, 6),
        bc_a_type="clamped",
        bc_a_where="x == 2",
        probe_floor=(0.5, 0.5, 0),
        probe_lid=(0.5, 0.5, 1),
    )
    assert list(result["reactions"].values()) == pytest.approx([0, 0, 0], abs=1e-3)
    assert result["probes"]["lid"][2] > result["probes"]["floor"][2]


@pytest.mark.skipif(not cad.AVAILABLE, reason="this build has no Open CASCADE")
@pytest.mark.parametrize("writer", [cad.step, cad.iges])
def test_pressure_follows_the_normal_of_a_cad_face(program, writer):
    for sense in (True, False):
        geometry = program.write("a.cad", writer([WEB], senses=[sense]))
        result = program("static", **PRESSURE, geometry_file=geometry, bc_all="clamped")
        assert result["reactions"]["all_x"] == pytest.approx(200 if sense else -200)


def test_what_touches_without_a_joint_is_reported(program):
    def warnings(*patches):
        geometry = program.write("a.g2", shapes.g2(patches))
        return program("info", **SHEET, geometry_file=geometry, geometry_fit="off").stderr

    assert "edge of patch 1 lies on patch 0" in warnings(shapes.box(0, 2, 0, 1), WEB)
    assert "patches 0 and 1 lie on each other" in warnings(shapes.box(0, 1, 0, 1), shapes.box(0, 1, 0, 1, turns=1))
    assert "warning" not in warnings(shapes.box(0, 1, 0, 1), shapes.box(1, 2, 0, 1), WEB)

    long_blade = shapes.quad((0.5, -3, 0), (0.5, 3, 0), (0.5, 3, 0.2), (0.5, -3, 0.2))
    assert "edge of patch 1 lies on patch 0" in warnings(shapes.box(0, 1, 0, 0.05), long_blade)


def test_pressure_on_sheets_that_cross_draws_a_warning(program):
    keel = shapes.quad((1, 0, 0), (1, 0, -0.2), (1, 1, -0.2), (1, 1, 0))
    geometry = program.write("a.g2", shapes.g2([shapes.box(0, 1, 0, 1), shapes.box(1, 2, 0, 1), WEB, keel]))
    assert "branches" in program("info", **PRESSURE, geometry_file=geometry).stderr


ARC = [1, 0.5**0.5, 1]
DISC_HALVES = [
    (
        [-1.837174, 0.197496, -2.107301, -0.297216, -1.823937, -0.784468, -1.357935, 1.07518, -1.133349, 0.310341]
        + [-0.824925, -0.740009, -0.480251, 0.595941, 0.014462, 0.325815, 0.039521, -0.237285],
        [1, 1.261303, 2.096323],
    ),
    (
        [0.039521, -0.237285, 0.051928, -0.516062, -0.081806, -0.760982, -0.824925, -0.740009, -0.672232, -1.260013]
        + [-0.561045, -1.638667, -1.823937, -0.784468, -1.68365, -1.025694, -1.438729, -1.159427],
        [2.096323, 3.118392, 5],
    ),
]


def test_a_run_does_not_drift_off_nearly_dependent_constraints(program):
    """A clamped disc in two parts, whose meshes do not match and leave two unknowns free."""
    knots = [[0, 0, 0, 1, 1, 1]] * 2
    halves = [
        shapes.Patch((2, 2), knots, np.reshape(points, (-1, 2)), np.outer(ARC, row).ravel())
        for points, row in DISC_HALVES
    ]
    case = dict(STEEL, model="plate", geometry_file=program.write("a.g2", shapes.g2(halves)), thickness=0.035)
    case |= dict(degree=(3, 4), elements=2, patch_1_degree=(3, 2), patch_1_elements=(1, 2), bc_all="clamped")
    case |= dict(initial_velocity="x^2", probe_a=(-1.2, -0.46), ts_dt=8e-4, ts_max_steps=150)
    first, second = (program("run", **case, ranks=ranks).history["a"] for ranks in (1, 2))
    assert np.abs(first - second).max() < 1e-6 * np.abs(first).max()
