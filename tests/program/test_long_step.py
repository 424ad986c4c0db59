"""The defaults of a run: selective mass, lean quadrature, and what a run says of its step."""

import numpy as np
import pytest

import shapes
from harness import EXAMPLES, STEEL, UNIT_BEAM

SHELL = dict(model="shell", thickness=0.01, material_young=1, material_poisson=0.3, material_density=1, output_frames=0)
SQUARE = dict(SHELL, geometry_type="rectangle")
DOME = dict(geometry_type="sphere", geometry_latitudes=(0, 90))
QUARTER_RING = dict(geometry_type="cylinder", geometry_angle=90)
TRIANGLE = shapes.g2([shapes.quad((0, 0), (1, 0), (0.3, 1), (0.3, 1))])


def shape_of(program, name):
    return {
        "disc": dict(geometry_type="disc"),
        "quarter dome": dict(DOME, geometry_angle=90),
        "dome": dict(DOME, elements=(32, 12)),
        "triangle": dict(geometry_file=program.write("triangle.g2", TRIANGLE)),
    }[name]


@pytest.mark.parametrize(
    "options, scaled, quadrature",
    [
        ({}, True, "lean"),
        (dict(mass_scaling="off"), False, "lean"),
        (dict(quadrature="full"), True, "full"),
        (dict(mass_type="petrov_galerkin"), False, "full"),
        (dict(mass_type="symmetric_dual", mass_scaling="on"), True, "full"),
        (dict(ts_dt=1e-3), False, "full"),
        (dict(ts_dt=1e-3, mass_scaling="on"), True, "lean"),
        (dict(ts_type="rk"), False, "full"),
    ],
)
def test_the_fast_defaults_apply_where_nothing_else_was_asked_for(program, options, scaled, quadrature):
    result = program("run", **SQUARE, ts_max_steps=0, **options)
    assert result["quadrature"] == quadrature
    assert result["added_mass"]["elements"] == (16**2 - 12**2 if scaled else 0)
    plain = program("run", **SQUARE, ts_max_steps=0, mass_scaling="off", quadrature=quadrature)
    if options.get("mass_type") != "symmetric_dual":
        gain = result["critical_dt"] / plain["critical_dt"]
        assert result["added_mass"]["step_gain"] == pytest.approx(gain, rel=0.01)


def test_mass_is_not_added_to_a_scheme_that_cannot_take_it(program):
    assert "-mass_scaling" in program("modes", **SQUARE, mass_type="consistent", mass_scaling="on", status=2).error


@pytest.mark.parametrize("command", ["run", "info"])
@pytest.mark.parametrize(
    "options, cause, where",
    [
        (dict(geometry_type="rectangle"), "edge", lambda x: min(*x[:2], *(1 - x[:2])) < 0.1),
        (dict(DOME, geometry_angle=90), "pole", lambda x: x[2] > 0.99),
        (dict(geometry_type="disc"), "singular corner", lambda x: abs(x[0] * x[1]) > 0.49),
    ],
)
def test_the_cause_and_the_place_of_the_step_are_named(program, command, options, cause, where):
    steps = dict(ts_max_steps=0) if command == "run" else {}
    limit = program(command, **SHELL, **options, **steps, mass_scaling="off")["step_set_at"]
    assert (limit["patch"], limit["cause"]) == (0, cause) and where(np.array(limit["at"]))


@pytest.mark.parametrize("name", ["disc", "quarter dome", "dome", "triangle"])
def test_stiff_elements_keep_a_quarter_of_the_step_and_the_low_modes(program, name):
    case = dict(SHELL, **shape_of(program, name))
    info = program("info", **case)
    side = 16 * np.sqrt(info["area"] / info["elements"])
    assert info["critical_dt"] > 0.25 * program("info", **SQUARE, geometry_size=(side, side))["critical_dt"]
    assert info["added_mass"]["step_gain"] > 20

    plain, scaled = (program("modes", **case, eps_nev=16, mass_scaling=choice).omega for choice in ("off", "on"))
    assert scaled[6:] == pytest.approx(plain[6:], rel=1e-3)
    assert np.abs(scaled[:6]).max() < 1e-3 * scaled[6]


def test_the_mass_of_a_sharp_tip_brings_no_false_mode(program):
    case = dict(SHELL, **shape_of(program, "triangle"), degree=4, elements=20, bc_all="clamped")
    plain, scaled = (program("modes", **case, mass_scaling=choice).omega for choice in ("off", "on"))
    assert scaled == pytest.approx(plain, rel=1e-4)


def test_a_free_beam_keeps_its_low_modes_at_a_longer_step(program):
    beam = dict(UNIT_BEAM, elements=32)
    assert program("run", **beam, ts_max_steps=0)["added_mass"]["step_gain"] > 3
    roots = np.array([4.730040745, 7.853204624, 10.99560784])
    assert program("modes", **beam, mass_scaling="on", eps_nev=5).omega[2:] == pytest.approx(roots**2, rel=2e-5)


def test_a_tumbling_dome_keeps_its_energy_and_its_momenta_on_any_ranks_and_through_a_restart(program):
    # It spins about an axis across it, through its centre of mass at z = 1/2, and drifts along that axis.
    spin, drift, turn = 0.01, 0.002, 2 * np.pi / 0.01
    case = dict(
        SHELL,
        **DOME,
        thickness=0.1,
        elements=(12, 4),
        initial_velocity_x=drift,
        initial_velocity_y=f"-{spin}*(z-0.5)",
        initial_velocity_z=f"{spin}*y",
        probe_pole=(0, 0, 1),
        ts_max_time=turn / 2,
    )
    whole = program("run", **case)
    assert whole["energy_error"] < 1e-5 and whole["warnings"] == [] and whole["added_mass"]["step_gain"] > 10
    assert whole["probes"]["pole"] == pytest.approx([drift * turn / 2, 0, -1], abs=0.01)

    short = dict(case, ts_max_steps=300)
    first = program("run", **dict(short, ts_max_steps=100), ranks=3, checkpoint_every=100)
    rest = program("run", restart=first.folder, ts_max_steps=300, ranks=2)
    assert rest["probes"]["pole"] == pytest.approx(program("run", **short)["probes"]["pole"], abs=1e-9)


def test_a_restart_keeps_the_method_that_the_run_began_with(program):
    case = dict(SQUARE, bc_west="clamped", initial_velocity_z="0.01*x", probe_tip=(1, 1, 0), checkpoint_every=20)
    whole = program("run", **case, ts_max_steps=40)
    first = program("run", **case, ts_max_steps=20)
    assert "mass_scaling" in program("run", restart=first.folder, mass_scaling="off", status=2).error
    rest = program("run", restart=first.folder, ts_max_steps=40, ts_dt=whole["dt"])
    assert rest["probes"]["tip"] == pytest.approx(whole["probes"]["tip"], rel=1e-10)


def test_a_motion_that_the_added_mass_slows_draws_a_warning(program):
    case = dict(SHELL, **shape_of(program, "triangle"), ts_max_steps=50)
    rough = program("run", **case, initial_displacement_x="1e-6*sin(400*x)*y^40")
    assert any("mass that was added" in warning for warning in rough["warnings"])
    assert program("run", **case, initial_velocity_x="1e-4*x*y")["warnings"] == []

    # The energy of a flight is far larger, and changes nothing.
    flying = program("run", **case, initial_displacement_x="1e-6*sin(400*x)*y^40", initial_velocity_z=1e-3)
    assert any("mass that was added" in warning for warning in flying["warnings"])
    assert program("run", **case, initial_velocity_z=1e-3)["warnings"] == []


def test_the_lean_rule_gives_the_answer_of_the_full_one(program):
    lean, full = (
        program("run", EXAMPLES / "plate_pulse.yaml", quadrature=rule, output_frames=0).history
        for rule in ("lean", "full")
    )
    assert lean["centre_z"].max() == pytest.approx(full["centre_z"].max(), rel=2e-3)
    assert lean["plastic_work"][-1] == pytest.approx(full["plastic_work"][-1], rel=2e-3)


# A direction of fewer than six elements takes the full rule, so the cases lie on both sides of that.
@pytest.mark.parametrize(
    "degree, elements",
    [(2, 2), (2, 5), (2, 6), (3, 1), (3, 4), (3, 6), (3, (9, 2)), (4, 3), (4, 6), (5, 2), (5, 4), (5, 6)],
)
def test_the_lean_rule_leaves_no_mode_without_energy(program, degree, elements):
    case = dict(SHELL, **QUARTER_RING, thickness=0.05, degree=degree, elements=elements, eps_nev=8)
    lean, full = (program("modes", **case, quadrature=rule).omega for rule in ("lean", "full"))
    assert lean[6] > 0.7 * full[6]


@pytest.mark.parametrize(
    "degree, slenderness, locks", [(3, 1e4, True), (2, 1e3, True), (3, 1e3, False), (4, 1e4, False)]
)
def test_locking_is_foretold(program, degree, slenderness, locks):
    # A quarter of a ring under a force across it moves by (pi / 4 - 2 / pi) F R^3 / EI.
    thickness = 1 / slenderness
    result = program(
        "static",
        **dict(SHELL, material_poisson=0, thickness=thickness),
        **QUARTER_RING,
        degree=degree,
        elements=(1, 16),
        static_kinematics="linear",
        bc_south="symmetry",
        bc_north="symmetry",
        bc_west="symmetry",
        load_p_type="edge",
        load_p_side="north",
        load_p_force=(0, 0, thickness**3 / 12),
        probe_top=(0, 0.5, 1),
    )
    assert (result["probes"]["top"][2] < 0.95 * (np.pi / 4 - 2 / np.pi)) == locks
    assert any("locking" in warning for warning in result["warnings"]) == locks


def test_a_half_cylinder_needs_no_joint_and_contact_little_of_the_step(program):
    tube = dict(case=EXAMPLES / "quarter_tube.yaml", output_frames=0, ts_max_time=0.4, checkpoint_every=300)
    assert program("info", tube["case"])["interfaces"] == []
    whole, cut = program("run", **tube), program("run", **tube, mass_scaling="on")
    assert whole["dofs"] < cut["dofs"]
    assert whole["probes"]["side"][2] == pytest.approx(cut["probes"]["side"][2], rel=5e-3)
    assert whole["critical_dt"] > 0.95 * program("info", tube["case"], contact_punch_stiffness=1e-6)["critical_dt"]

    first = program("run", **tube, ts_max_steps=300)
    rest = program("run", **tube, restart=first.folder, ranks=2)
    assert rest["probes"]["dent"] == pytest.approx(whole["probes"]["dent"], abs=1e-4)


@pytest.mark.parametrize("friction", [0, 1])
@pytest.mark.parametrize("rise", [None, 0.2, 1])
def test_the_step_allows_for_a_wall_that_presses_on_a_rim_or_a_fold(program, rise, friction):
    # The wall is at x = 0, against the edge of a sheet or the ridge of a roof.
    wings = [(1, 0)] if rise is None else [(rise, 1), (rise, -1)]
    patches = [shapes.quad((0, 0, 0), (x, 0, z), (x, 1, z), (0, 1, 0)) for x, z in wings]
    case = dict(SHELL, geometry_file=program.write("sheet.g2", shapes.g2(patches)), elements=8, ts_safety=0.98)
    case.update(contact_w_type="plane", contact_w_at=(0, 0, 0), contact_w_normal=(1, 0, 0), contact_w_friction=friction)
    case.update(load_g_type="gravity", load_g_force=(-1e-7, 0, 0), load_g_amplitude="min(t/20,1)", ts_max_steps=3000)
    result = program("run", **case, contact_w_stiffness=2)
    assert result["largest_penetration"] > 0 and result["energy_error"] < 0.01


FLOOR = dict(contact_w_type="plane", contact_w_normal=(0, 0, 1), elements=12, thickness=0.04)


@pytest.mark.parametrize("stiffness", [1, 10])
@pytest.mark.parametrize(
    "start", [dict(initial_velocity_z=-2e-3), dict(load_g_type="gravity", load_g_force=(0, 0, -1e-3))]
)
def test_a_flat_bounce_keeps_its_energy_whenever_in_a_step_it_begins(program, start, stiffness):
    for gap in (1e-3, 1.03e-3, 1.07e-3):
        case = dict(SQUARE, **FLOOR, **start, contact_w_at=(0, 0, -gap), contact_w_stiffness=stiffness)
        result = program("run", **case, ts_max_time=3.5)
        assert result["largest_penetration"] > 0 and result["energy_error"] < 0.04


def test_a_slide_along_a_slanted_floor_is_no_impact(program):
    slanted = program.write("slanted.g2", shapes.g2([shapes.quad((0, 0, 0), (0.8, 0, 0.6), (0.8, 1, 0.6), (0, 1, 0))]))
    case = dict(SHELL, geometry_file=slanted, ts_max_steps=1, initial_velocity_x=8e-4, initial_velocity_z=6e-4)
    floor = dict(contact_w_type="plane", contact_w_normal=(-0.6, 0, 0.8), contact_w_at=(0, 0, -0.1))
    assert program("run", **case, **floor)["dt"] > 0.9 * program("run", **case)["dt"]


def test_a_touch_between_two_rows_draws_its_warning(program):
    case = dict(SQUARE, **FLOOR, initial_velocity_z=-2e-3, contact_w_at=(0, 0, -1e-3), ts_max_time=20, output_rows=2)
    result = program("run", **case, ranks=2)
    assert not result.history["contact_energy"].any()
    assert any("penetration" in warning for warning in result["warnings"])


def test_a_stiff_contact_sets_the_step_and_says_so(program):
    case = dict(SQUARE, contact_w_type="plane", contact_w_normal=(1, 1, 0), contact_w_at=(0, 0, 0), ts_max_steps=0)
    result = program("run", **case, contact_w_stiffness=30)
    assert result["step_set_at"]["cause"] == "contact" and result["dt"] < 0.7 * result["critical_dt"]


@pytest.mark.parametrize("height, degree, within", [(10, 3, 0.005), (1, 4, 0.01)])
def test_a_flange_of_elements_shorter_than_thick_leaves_the_low_modes(program, height, degree, within):
    flange = shapes.quad((30, 0, 0), (30, 0, height), (30, 40, height), (30, 40, 0))
    bracket = program.write("bracket.g2", shapes.g2([shapes.box(0, 30, 0, 40), flange]))
    case = dict(SHELL, geometry_file=bracket, thickness=min(3, height), degree=degree, elements=8, eps_nev=9)
    case.update(bc_a_type="clamped", bc_a_where="x == 0")
    scaled = program("modes", **case, mass_scaling="on", quadrature="lean")
    assert scaled.omega == pytest.approx(program("modes", **case).omega, rel=within)


def test_five_elements_across_get_no_mass_at_their_ends(program):
    assert program("info", **SQUARE, elements=5)["added_mass"]["elements"] == 0


@pytest.mark.parametrize("velocity", [1, "x < 0.07"])
def test_a_jump_of_the_initial_velocity_gets_no_energy_from_the_added_mass(program, velocity):
    result = program("run", **SQUARE, degree=5, bc_all="simply_supported", initial_velocity_z=velocity, ts_max_steps=0)
    whole = 0.01 / 2 * (1 if velocity == 1 else 0.07)
    assert 0.5 * whole < result.history["kinetic_energy"][0] < whole


def with_small_part(program, *corners):
    """A unit square, and a second patch with these corners."""
    return program.write("two.g2", shapes.g2([shapes.box(0, 1, 0, 1), shapes.quad(*corners)]))


def with_tab(program):
    return with_small_part(program, (1, 0.48), (1.04, 0.48), (1.04, 0.52), (1, 0.52))


def test_a_tab_keeps_its_resonance(program):
    tab = with_tab(program)
    case = dict(STEEL, model="plate", geometry_file=tab, thickness=0.002, patch_1_elements=4, output_frames=0)
    case.update(bc_r_type="clamped", bc_r_patch=0, bc_r_displacement=1e-5, bc_r_amplitude="1-cos(6400*t)")
    case.update(bc_r_where="x <= 1", probe_tip=(1.04, 0.5), ts_max_time=0.003)
    fast, plain = (program("run", **case, mass_scaling=choice).history["tip"].max() for choice in ("auto", "off"))
    assert fast == pytest.approx(plain, rel=0.03)


def test_a_support_with_nearly_dependent_rows_may_move_beside_another(program):
    case = dict(STEEL, geometry_file=with_tab(program), thickness=0.002, patch_1_elements=4, ts_max_steps=5)
    case.update(bc_r_type="clamped", bc_r_patch=0, bc_r_where="x <= 1", bc_r_displacement=(0, 0, 1e-5))
    case.update(bc_r_amplitude="(1e5*t)^2", bc_q_type="simply_supported", bc_q_at=(1.04, 0.5, 0), probe_rim=(0, 0.5, 0))
    result = program("run", **case, output_frames=0)
    assert result["probes"]["rim"][2] == pytest.approx(1e-5 * (1e5 * result["time"]) ** 2, rel=1e-9)


def test_a_blade_keeps_its_own_swing(program):
    blade = with_small_part(program, (1, 0, 0), (1, 0, 0.02), (1, 1, 0.02), (1, 1, 0))
    case = dict(STEEL, geometry_file=blade, thickness=0.002, elements=8, patch_1_elements=(6, 8), output_frames=0)
    case.update(bc_r_type="clamped", bc_r_where="z == 0", load_p_type="pressure", load_p_patch=1, load_p_force=1e4)
    case.update(probe_top=(1, 0.5, 0.02), ts_max_time=5e-4)
    fast, plain = (program("run", **case, mass_scaling=choice).history for choice in ("auto", "off"))
    miss = fast["top_x"] - np.interp(fast["time"], plain["time"], plain["top_x"])
    assert np.abs(miss).max() < 0.05 * np.abs(plain["top_x"]).max()
