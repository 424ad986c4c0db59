"""Structures of several patches."""

import numpy as np
import pytest

import shapes
from harness import CYLINDER, STEEL, UNIT_PLATE, UNIT_SQUARE, needs, rates

SQUARE_MODES = np.pi**4 * np.array([2, 5, 5, 8, 10, 10]) ** 2
SHELL = dict(model="shell", thickness=0.05, material_young=1000, material_poisson=0.3, material_density=1)


@pytest.fixture
def cut_square(program):
    return dict(
        UNIT_PLATE, geometry_file=program.write("cut.g2", shapes.g2(shapes.cut_square())), bc_all="simply_supported"
    )


@pytest.mark.parametrize("ranks, mass", [(1, "auto"), (2, "symmetric_dual"), (3, "consistent")])
def test_cut_square(program, cut_square, ranks, mass):
    result = program(
        "modes", **cut_square, degree=4, elements=16, patch_1_elements=(13, 17), eps_nev=6, mass_type=mass, ranks=ranks
    )
    assert result["eigenvalues"] == pytest.approx(SQUARE_MODES, rel=4e-6)


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_cut_square_converges_at_the_full_order(program, cut_square, degree):
    errors = [
        program("modes", **cut_square, degree=degree, elements=n, eps_nev=4)["eigenvalues"][3] - SQUARE_MODES[3]
        for n in (16, 32)
    ]
    assert rates(errors)[0] > 2 * (degree - 1) - 0.5


@pytest.mark.parametrize("degree", [2, 3, 4, 5])
@pytest.mark.parametrize("layout", ["cut", "grid"])
def test_joints_keep_half_the_step(program, degree, layout):
    grid = [shapes.box(x, x + 0.5, y, y + 0.5) for x in (0, 0.5) for y in (0, 0.5)]
    patches, smallest = (shapes.cut_square(), (0.57, 0.38)) if layout == "cut" else (grid, (0.5, 0.5))
    case = dict(degree=degree, elements=16, ts_max_steps=0, bc_all="simply_supported")
    joined = program("run", **UNIT_PLATE, **case, geometry_file=program.write("a.g2", shapes.g2(patches)))
    alone = program("run", **dict(UNIT_SQUARE, geometry_size=smallest), **case)
    assert joined["critical_dt"] > 0.5 * alone["critical_dt"]


def test_staggered_and_curved_joints(program):
    bricks = [
        shapes.box(0, 0.3, 0, 0.5),
        shapes.box(0.3, 1, 0, 0.5, turns=3),
        shapes.quad((0, 0.5), (0.6, 0.5), (0.8, 1), (0, 1)),
        shapes.quad((0.6, 0.5), (1, 0.5), (1, 1), (0.8, 1), flipped=True),
    ]
    case = dict(
        UNIT_PLATE,
        geometry_file=program.write("b.g2", shapes.g2(bricks)),
        bc_all="simply_supported",
        degree=4,
        elements=12,
    )
    for mass in ("auto", "petrov_galerkin"):
        assert program("modes", **case, eps_nev=6, mass_type=mass, ranks=2)["eigenvalues"] == pytest.approx(
            SQUARE_MODES, rel=2e-5
        )


def test_a_c0_knot_line_is_no_hinge(program):
    patch = shapes.Patch((1, 1), ([0, 0, 0.3, 1, 1], [0, 0, 1, 1]), [(x, y) for y in (0, 1) for x in (0, 0.6, 1)])
    result = program(
        "modes",
        **UNIT_PLATE,
        geometry_file=program.write("a.g2", shapes.g2([patch])),
        degree=4,
        elements=32,
        bc_all="simply_supported",
        eps_nev=6,
    )
    assert result["patches"] == 1
    assert result["eigenvalues"] == pytest.approx(SQUARE_MODES, rel=2e-5)


def test_kinked_jacobian(program):
    case = dict(
        UNIT_PLATE,
        geometry_file=program.write("k.g2", shapes.g2(shapes.kinked_square())),
        bc_all="simply_supported",
        eps_nev=1,
    )
    result = program("modes", **case, degree=4, elements=8)
    assert result["mass_type"] == "symmetric_dual"
    assert result["eigenvalues"][0] == pytest.approx(SQUARE_MODES[0], rel=1e-5)
    assert "symmetric_dual" in program("modes", **case, mass_type="petrov_galerkin", status=2).error


@needs("MUMPS")
def test_sphere_has_its_membrane_frequencies(program):
    result = program(
        "modes",
        **dict(SHELL, thickness=0.001, material_young=1),
        geometry_type="sphere",
        degree=4,
        elements=8,
        eps_nev=18,
        ranks=2,
        mass_type="consistent",
    )
    assert np.abs(result["eigenvalues"][:6]).max() < 1e-9

    def lower_branch(n, nu=0.3):
        a = n * (n + 1) + 1 + 3 * nu
        return (a - np.sqrt(a * a - 4 * (1 - nu * nu) * (n * (n + 1) - 2))) / 2 / (1 - nu * nu)

    assert result["eigenvalues"][6:] == pytest.approx([lower_branch(2)] * 5 + [lower_branch(3)] * 7, rel=2e-5)


def test_pressure_inflates_a_closed_surface(program):
    result = program(
        "run",
        **dict(SHELL, thickness=0.01),
        geometry_type="sphere",
        degree=4,
        elements=3,
        damping=100,
        load_p_type="pressure",
        load_p_force=1e-3,
        ts_max_time=0.3,
        probe_a=(1, 0, 0),
        probe_b=(0, 0, -1),
    )
    swell = 1e-3 * (1 - 0.3) / (2 * 1000 * 0.01)
    assert result["probes"]["a"] + result["probes"]["b"] == pytest.approx([swell, 0, 0, 0, 0, -swell], abs=2e-3 * swell)


@pytest.mark.parametrize("mass", ["symmetric_dual", "petrov_galerkin"])
@pytest.mark.long
def test_whole_cylinder_follows_its_eighth(program, mass):
    common = dict(
        space="nurbs", mass_type=mass, ts_dt=4e-7, ts_max_time=0.003, output_frames=0, output_rows=30, ranks=2
    )
    eighth = program("run", CYLINDER, elements=12, **common).history
    whole = program(
        "run",
        model="shell",
        geometry_type="cylinder",
        geometry_radius=100,
        geometry_length=200,
        elements=(24, 48),
        thickness=1,
        material_young=3e4,
        material_poisson=0.3,
        material_density=1e-9,
        bc_all="fix_xz",
        probe_A=(0, 100, 100),
        probe_B=(100, 100, 0),
        load_top_type="point",
        load_top_at=(0, 100, 100),
        load_top_force=(0, 0, -12000),
        load_top_amplitude="30*t",
        load_low_type="point",
        load_low_at=(0, 100, -100),
        load_low_force=(0, 0, 12000),
        load_low_amplitude="30*t",
        **common,
    ).history
    assert eighth["A_z"][-1] < -15
    for name in ("A_z", "B_x"):
        assert whole[name] == pytest.approx(eighth[name], abs=1.5e-3 * abs(eighth["A_z"][-1]))


@pytest.mark.long
def test_t_beam_tumbles_with_its_energy_and_its_angle(program):
    # Each pair lies in one patch, so that the small gap between meshes that do not match is not taken for a slope.
    corners = dict(O=(2, 0, -1e-4), W=(2, 0, -2e-4), F=(2, 2e-4, 0), G=(2, 1e-4, 0), T=(4, 0, -1))
    case = dict(
        SHELL,
        geometry_file=program.write("t.xml", shapes.gismo(shapes.t_beam())),
        elements=(24, 6),
        patch_1_elements=(5, 22),
        patch_2_elements=(21, 5),
        initial_velocity_x="-2*y",
        initial_velocity_y="2*(x-2) - 3*z + 0.3*z*(x-2)",
        initial_velocity_z="3*y",
        ts_max_time=2,
        output_frames=0,
        **{f"probe_{name}": at for name, at in corners.items()},
    )
    results = [program("run", **case, ranks=ranks) for ranks in (1, 2, 5)]
    plain = program("run", **case, mass_scaling="off", quadrature="full")
    assert plain["energy_error"] < 2e-6

    # Central difference swings with the square of the step.
    assert results[0]["energy_error"] < 2e-6 * (results[0]["dt"] / plain["dt"]) ** 2
    for history, degrees in ((plain.history, 0.06), (results[0].history, 0.08)):
        place = {name: np.array([history[f"{name}_{c}"] for c in "xyz"]).T + at for name, at in corners.items()}
        assert np.linalg.norm(place["T"] - corners["T"], axis=1).max() > 3
        web, flange = place["W"] - place["O"], place["F"] - place["G"]
        cosine = (web * flange).sum(axis=1) / np.linalg.norm(web, axis=1) / np.linalg.norm(flange, axis=1)
        assert np.abs(cosine).max() < np.radians(degrees)
    for other in results[1:]:
        assert other["probes"]["T"] == pytest.approx(results[0]["probes"]["T"], rel=1e-8)


@pytest.mark.parametrize(
    "patches",
    [shapes.t_beam(), [shapes.box(0, 1, 0, 1), shapes.quad((1, 0, 0), (1.5, 0, 1), (1.5, 1, 1), (1, 1, 0))]],
    ids=["T", "kink"],
)
def test_free_folded_shell_has_six_rigid_modes(program, patches):
    values = program(
        "modes",
        **SHELL,
        geometry_file=program.write("a.g2", shapes.g2(patches)),
        elements=5,
        patch_1_elements=7,
        ranks=2,
    )["eigenvalues"]
    assert np.abs(values[:6]).max() < 1e-7 * values[6]


def test_frame_of_two_sections_bends_as_its_beams(program):
    frame = [shapes.box(0, 1, 0, 0.1), shapes.quad((1, 0, 0), (1, 0, 2), (1, 0.1, 2), (1, 0.1, 0), turns=2)]
    result = program(
        "static",
        model="shell",
        geometry_file=program.write("l.g2", shapes.g2(frame)),
        elements=(12, 2),
        degree=4,
        thickness=0.01,
        material_young=1e6,
        patch_1_thickness=0.02,
        patch_1_material_young=3e5,
        static_kinematics="linear",
        bc_wall_type="clamped",
        bc_wall_where="x == 0",
        load_tip_type="edge",
        load_tip_where="z > 1.99",
        load_tip_force=(1e-3, 0, 0),
        probe_tip=(1, 0.05, 2),
    )
    arm, post = 1e6 * 0.01**3 / 12, 3e5 * 0.02**3 / 12
    assert result["probes"]["tip"][0] == pytest.approx(1e-3 * (2**3 / (3 * post) + 2**2 / arm + 1 / 1e4), rel=1e-5)


def test_support_on_the_part_of_a_side_that_is_outside(program):
    # The clamped L of three unit squares has the eigenvalue 418.975. Its inner corner limits the order.
    geometry = program.write("l.g2", shapes.g2([shapes.box(0, 1, 0, 2), shapes.box(1, 2, 0, 1)]))
    errors = [
        program(
            "modes", **UNIT_PLATE, geometry_file=geometry, degree=4, element_size=size, bc_all="clamped", eps_nev=1
        )["eigenvalues"][0]
        / 418.975
        - 1
        for size in (0.04, 0.02)
    ]
    assert 0 < errors[1] < 0.015 and rates(errors)[0] > 1


def test_info_lists_the_topology_and_warns_of_gaps(program, cut_square):
    result = program("info", **cut_square, ranks=2)
    assert (result["patches"], len(result["interfaces"]), len(result["outer_edges"])) == (3, 3, 7)
    assert (result["area"], result["mass"]) == pytest.approx((1, 1))
    assert "warning" not in result.stderr
    apart = program.write("gap.g2", shapes.g2([shapes.box(0, 1, 0, 1), shapes.box(1.001, 2, 0, 1)]))
    warnings = program("info", **UNIT_PLATE, geometry_file=apart).stderr
    assert "gap" in warnings and "0.001" in warnings and "2 loose parts" in warnings
    assert len(program("info", **UNIT_PLATE, geometry_file=apart, geometry_tolerance=0.002)["interfaces"]) == 1


def test_many_patches_need_no_reduction_and_suit_any_ranks(program):
    at = np.linspace(0, 1, 7)
    squares = [shapes.box(*at[i : i + 2], *at[j : j + 2], turns=(i + j) % 4) for j in range(6) for i in range(6)]
    case = dict(STEEL, geometry_file=program.write("squares.g2", shapes.g2(squares)), thickness=0.002, elements=6)
    case.update(patch_14_elements=7, bc_all="clamped", initial_velocity_z="sin(pi*x)^2*sin(pi*y)^2", output_frames=0)
    case.update(probe_p=(0.4, 0.45, 0), material_yield=1e7, output_rows=5)
    assert program("info", **case, partition_ranks=4)["partition"][0]["collectives"] == 0

    whole = program("run", **case, ts_max_steps=120)
    first = program("run", **case, ts_max_steps=60, checkpoint_every=60, ranks=3)
    rest = program("run", restart=first.folder, ts_max_steps=120, ranks=2)
    size = abs(whole["probes"]["p"][2])
    assert rest["probes"]["p"] == pytest.approx(whole["probes"]["p"], abs=1e-9 * size)

    exact = program("run", **case, ts_max_steps=120, mass_type="symmetric_dual", mass_scaling="on", quadrature="lean")
    assert whole["probes"]["p"] == pytest.approx(exact["probes"]["p"], abs=1e-6 * size)
    assert whole["energy_error"] < 1e-4


def test_a_named_mass_stays_exact_among_the_neighbours_of_many_ranks(program):
    at = np.linspace(0, 1, 19)
    squares = [shapes.box(*at[i : i + 2], *at[j : j + 2]) for j in range(18) for i in range(18)]
    case = dict(STEEL, geometry_file=program.write("squares.g2", shapes.g2(squares)), thickness=0.002, elements=3)
    case.update(mass_type="symmetric_dual", load_p_type="point", load_p_at=(0.4, 0.5, 0), load_p_force=(1, 2, 3))
    case.update(probe_p=(0.41, 0.51, 0), ts_max_steps=30, ts_dt=1e-7, output_frames=0, output_rows=1)

    alone, many = (program("run", **case, ranks=ranks) for ranks in (1, 8))
    assert many["constraints"]["among_neighbours"] and not alone["constraints"]["among_neighbours"]
    assert many["probes"]["p"] == pytest.approx(alone["probes"]["p"], abs=1e-9 * np.abs(alone["probes"]["p"]).max())


def scrambled_grid(count, skew=0):
    """Equal patches on the unit square, or on a parallelogram, each of which is turned and flipped at random."""
    rng = np.random.default_rng(0)
    corners = [[(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)] for i in range(count) for j in range(count)]
    return [
        shapes.quad(
            *((i / count, (j + skew * i) / count) for i, j in four), turns=rng.integers(4), flipped=rng.integers(2)
        )
        for four in corners
    ]


@pytest.mark.parametrize("elements, finer, ranks", [(6, 6, 1), (3, 3, 3), (3, 6, 2), (5, 10, 1), (4, 5, 1)])
def test_a_plate_of_many_patches_passes_the_patch_test(program, elements, finer, ranks):
    """Without Poisson's ratio, a cantilever under an end load is a cubic with the tip at P / 3 D."""
    case = dict(UNIT_PLATE, material_young=12, material_poisson=0, elements=elements, static_steps=1, ranks=ranks)
    case.update({f"patch_{p}_elements": finer for p in range(64) if (p + p // 8) % 2 == 0 and p // 8 < 6})
    case.update(geometry_file=program.write("grid.g2", shapes.g2(scrambled_grid(8))), probe_tip=(1, 0.3))
    case.update(bc_a_type="clamped", bc_a_where="x==0", load_e_type="edge", load_e_where="x==1", load_e_force=(0, 0, 3))
    assert program("static", **case, output_frames=0)["probes"]["tip"][0] == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("skew", [0, 0.4])
def test_matching_plates_are_one_plate_with_double_knots(program, skew):
    """Each of the five lines between six patches leaves one function more than in the smooth plate."""
    geometry = program.write("grid.g2", shapes.g2(scrambled_grid(6, skew)))
    result = program("info", **UNIT_PLATE, geometry_file=geometry, elements=5)
    assert result["dofs"] - result["constraints"]["rows"] == (30 + 3 + 5) ** 2


def test_bricks_of_one_element_draw_a_warning(program):
    bricks = [shapes.box(0, 1, 0, 0.5), shapes.box(0, 0.5, 0.5, 1), shapes.box(0.5, 1, 0.5, 1)]
    case = dict(UNIT_PLATE, geometry_file=program.write("bricks.g2", shapes.g2(bricks)))
    assert "locking at a joint" in program("info", **case, elements=1).stderr
    assert "locking" not in program("info", **case, elements=2).stderr
