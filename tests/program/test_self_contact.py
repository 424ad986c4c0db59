"""Sheets that touch each other, and obstacles with a mass."""

import numpy as np
import pytest

import cad
import faces
import shapes
from fields import frames
from harness import EXAMPLES

STEEL = dict(material_young=2e5, material_poisson=0.3, material_density=8e-3, thickness=1)
TUBE = EXAMPLES / "crushed_tube.yaml"


def sheet(x0, x1, y0, y1, z, **how):
    return shapes.quad((x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z), **how)


def scene(program, *patches, **options):
    geometry = program.write(f"{program.calls}.g2", shapes.g2(patches))
    return {**STEEL, "geometry_file": geometry, "self_contact": True, "element_size": 5, **options}


def crossed_strips(program, speed=10, **options):
    """The upper one falls on the lower, off its middle."""
    strips = sheet(-20, 20, -5, 5, 0), sheet(-2, 8, -17, 23, 1.5, turns=1)
    own = dict(initial_velocity_z=f"z > 1 ? -{speed} : 0", ts_max_time=2.5 / speed)
    return scene(program, *strips, **{**own, "probe_upper": (3, 0, 1.5), "probe_lower": (3, 0, 0), **options})


def vector(history, name):
    return np.array([history[f"{name}_{c}"] for c in "xyz"]).T


def assert_momentum_is_kept(total):
    assert np.abs(total - total[0]).max() < 1e-11 * np.abs(total[0]).max()


@pytest.mark.parametrize(
    "options",
    [
        {},
        dict(ranks=2, self_contact_friction=0.3, initial_velocity_x="z > 1 ? 5 : 0"),
        dict(ranks=3, mass_type="consistent", ts_max_time=0.12),
        dict(material_yield=50, material_strains="finite", degree=2),
        dict(offset=0.3, patch_1_offset=0.4, degree=4),
    ],
)
def test_two_strips_keep_their_momentum_and_their_energy(program, options):
    result = program("run", **crossed_strips(program, **options))
    history = result.history
    assert_momentum_is_kept(vector(history, "momentum"))
    assert result["energy_error"] < 0.01
    assert history["lower_z"][-1] < -0.1 and (history["upper_z"] - history["lower_z"]).min() > -0.9
    assert (history["friction_work"][-1] > 0) == ("self_contact_friction" in options)


@pytest.mark.parametrize("speed", [0.1, 10, 1000])
def test_equal_plates_swap_their_speeds(program, speed):
    plates = sheet(0, 20, 0, 20, 0), sheet(0, 20, 0, 20, 1.01, flipped=True)
    case = scene(program, *plates, initial_velocity_z=f"z > 0.5 ? -{speed} : 0")
    result = program("run", **case, ts_max_time=max(0.3, 0.01 / speed**0.5) / speed**0.5)
    last = frames(result)[-1]
    assert abs(last["velocity"][last["position"][:, 2] > 0.5, 2].mean()) < 0.05 * speed
    assert result["energy_error"] < 0.01
    assert result["largest_penetration"] < 0.25


def test_sheets_touch_at_their_outer_surfaces(program):
    plates = sheet(0, 20, 0, 20, 0), sheet(0, 20, 0, 20, 3)
    case = scene(program, *plates, patch_1_thickness=2, initial_velocity_z="z > 1 ? -1 : 0", ts_max_time=1.6)
    history = program("run", **case, probe_lower=(10, 10, 0)).history
    assert history["time"][history["lower_z"] < 0][0] == pytest.approx(1.5, abs=0.005)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_plate_slides_to_rest_as_coulomb_says(program, ranks):
    plates = sheet(-10, 30, -10, 20, 0), sheet(0, 10, 0, 10, 1)
    case = scene(program, *plates, bc_floor_type="clamped", bc_floor_where="z == 0", self_contact_friction=0.2)
    case.update(load_weight_type="gravity", load_weight_force=(0, 0, -200), patch_0_material_young=2e6)
    result = program(
        "run", **case, initial_velocity_x="z > 0.5 ? 20 : 0", probe_a=(5, 5, 1), ts_max_time=0.6, ranks=ranks
    )
    assert result["probes"]["a"][0] == pytest.approx(20**2 / (2 * 0.2 * 200), rel=0.02)
    assert result.history["friction_work"][-1] == pytest.approx(0.8 * 20**2 / 2, rel=0.02)
    assert result["energy_error"] < 0.01


@pytest.mark.parametrize("speed", [20, 2000])
def test_blades_that_cross_edge_on_do_not_pass(program, speed):
    lower = shapes.quad((-10, 0, -10), (10, 0, -10), (10, 0, 0), (-10, 0, 0))
    upper = shapes.quad((1.2, -8.7, 1), (1.2, 11.3, 1), (1.2, 11.3, 11), (1.2, -8.7, 11))
    case = scene(
        program, lower, upper, thickness=0.3, initial_velocity_z=f"z > 0.5 ? -{speed} : 0", ts_max_time=3 / speed
    )
    result = program("run", **case, probe_upper=(1.2, 0, 1), probe_lower=(1.2, 0, 0))
    assert (result.history["upper_z"] - result.history["lower_z"]).min() > -1
    assert result["energy_error"] < 0.01


@pytest.mark.skipif(not cad.AVAILABLE, reason="no Open CASCADE")
@pytest.mark.parametrize("radius, ranks", [(3, 1), (3, 3), (7, 2)])
def test_a_disc_falls_through_a_hole_only_if_it_fits(program, radius, ranks):
    plate = faces.plane(faces.rectangle(-12, 12, -12, 12), faces.circle(0, 0, radius))
    disc = faces.plane(faces.circle(0.3, 0, 5), place=lambda u, v: (u, v, 1.5))
    case = dict(STEEL, geometry_file=program.write("a.igs", cad.iges([plate, disc])), element_size=4, self_contact=True)
    result = program(
        "run", **case, initial_velocity_z="z > 1 ? -40 : 0", ts_max_time=0.08, probe_disc=(0, 0, 1.5), ranks=ranks
    )
    assert_momentum_is_kept(vector(result.history, "momentum"))
    assert result["energy_error"] < 0.01
    assert result["probes"]["disc"][2] == pytest.approx(-3.2) if radius > 5 else result["probes"]["disc"][2] > -1


def test_the_traction_is_in_the_fields(program):
    """Two plates lie on a floor, so contact bears the weight of each."""
    case = scene(program, sheet(0, 40, 0, 40, 0), sheet(0, 40, 0, 40, 1), patch_1_material_density=0.016, damping=200)
    case.update(contact_floor_type="plane", contact_floor_at=(0, 0, 0), contact_floor_normal=(0, 0, 1))
    last = frames(program("run", **case, load_weight_type="gravity", load_weight_force=(0, 0, -200), ts_max_time=0.2))[
        -1
    ]
    for height, weight in ((0, 1.6), (1, 3.2)):
        middle = np.linalg.norm(last["position"] - (20, 20, height), axis=1).argmin()
        assert last["contact_traction"][middle] == pytest.approx([0, 0, weight], abs=0.02)


@pytest.mark.parametrize(
    "other, words, ranks",
    [
        (sheet(5, 15, 5, 15, 0.6), "40 % too close near (", 1),
        (sheet(5, 15, 5, 15, 0.6), "40 % too close near (", 3),
        (shapes.quad((7, 3, -4), (7, 13, -4), (7, 13, 7), (7, 3, 7)), "two surfaces cross near (", 2),
    ],
)
def test_an_initial_overlap_is_refused_with_its_place(program, other, words, ranks):
    result = program("run", **scene(program, sheet(0, 20, 0, 20, 0), other), ts_max_time=1, ranks=ranks, status=2)
    assert words in result.error


def test_a_step_that_is_too_long_cannot_hide_a_passage(program):
    result = program("run", **crossed_strips(program, speed=8000), ts_dt=2e-4, status=3)
    assert "near (" in result.error and result.history["time"][0] == 0


def test_a_thickness_in_other_units_is_refused_at_once(program):
    assert "check the units" in program("run", **crossed_strips(program, thickness=1000), status=2).error


@pytest.mark.parametrize("height, ranks", [(1, 1), (0.95, 1), (0.95, 2)])
def test_plates_that_are_drawn_in_touch_slide_freely(program, height, ranks):
    case = scene(program, sheet(-10, 30, -10, 20, 0), sheet(0, 10, 0, 10, height), self_contact_friction=0.3)
    result = program(
        "run", **case, initial_velocity_x="z > 0.5 ? 50 : 0", probe_a=(5, 5, height), ts_max_time=0.1, ranks=ranks
    )
    assert result["probes"]["a"] == pytest.approx([5, 0, 0], abs=1e-6) and not result["warnings"]


@pytest.mark.parametrize("fit", ["auto", "on"])
def test_large_thin_sheets_in_touch_are_not_joined(program, fit):
    case = scene(program, sheet(0, 4000, 0, 4000, 0), sheet(1000, 2600, 1000, 2600, 0.5), thickness=0.5)
    case.update(element_size=1000, geometry_fit=fit, initial_velocity_x="z > 0.25 ? 1 : 0", ts_max_time=1)
    result = program("run", **case, probe_a=(2000, 2000, 0.5), probe_b=(500, 500, 0))
    assert (result["probes"]["a"][0], result["probes"]["b"][0]) == pytest.approx((1, 0), abs=1e-6)
    assert "joined" not in result.stderr


def test_so_do_curved_ones(program):
    inner, outer = faces.cylinder(9, 10, 80), faces.cylinder(10, 30, 80)
    case = scene(program, inner, outer, element_size=4, self_contact_friction=0.3, ts_max_time=0.1)
    result = program("run", **case, initial_velocity_y="x^2 + z^2 < 90 ? 50 : 0", probe_a=(9, 0, 0))
    assert result["probes"]["a"] == pytest.approx([0, 5, 0], abs=1e-4)


@pytest.mark.parametrize(
    "drive",
    [
        dict(
            contact_ram_type="plane",
            contact_ram_at=(0, 0, 5),
            contact_ram_normal=(0, 0, -1),
            contact_ram_displacement=(0, 0, -100),
        ),
        dict(load_p_type="gravity", load_p_force=(0, 0, -3000), load_p_patch=1),
    ],
)
def test_a_speed_that_comes_later_is_met_as_firmly(program, drive):
    case = scene(program, sheet(0, 60, 0, 60, 0), sheet(0, 60, 0, 60, 4.5), thickness=0.1, element_size=10)
    result = program("run", **case, **drive, ts_max_time=0.06 if "load_p_type" in drive else 0.035, probe_a=(30, 30, 0))
    assert result["probes"]["a"][2] < -0.3 and result["energy_error"] < 0.01 and "pressed" not in result.stderr


def test_an_adaptive_stepper_does_not_jump_over_a_touch(program):
    result = program("run", **crossed_strips(program), ts_type="rk", ts_adapt_type="basic")
    assert result["probes"]["lower"][2] < -0.1


def test_going_through_a_plane_of_symmetry_draws_a_warning(program):
    arch = dict(
        STEEL, geometry_type="cylinder", geometry_radius=10, geometry_length=4, geometry_angle=180, elements=(1, 16)
    )
    case = dict(
        arch, bc_south="symmetry", bc_north="symmetry", self_contact=True, material_yield=250, material_strains="finite"
    )
    punch = dict(type="cylinder", at=(0, 0, 13), axis=(0, 1, 0), radius=3, displacement=(0, 0, -60))
    case.update({f"contact_punch_{key}": value for key, value in punch.items()})
    assert "mirror image" not in program("run", **case, ts_max_time=0.1).stderr
    assert "mirror image" in program("run", **case, ts_max_time=0.22).stderr


def test_nothing_changes_while_nothing_touches(program):
    case = dict(ts_max_steps=150, elements=(4, 24), ts_dt=2e-4, self_contact_friction=None)
    runs = [program("run", TUBE, **dict(case, self_contact=switch)) for switch in ("true", "false")]
    assert runs[0].history["external_work"] == pytest.approx(runs[1].history["external_work"], rel=1e-12)


def thrown_ball(mass, **options):
    ball = dict(type="sphere", at=(8, 11, 5.6), radius=5, mass=mass, velocity=(1, 0, -10), friction=0.2)
    plate = dict(STEEL, geometry_type="rectangle", geometry_size=(20, 20), elements=6, contact_surface="outer")
    return {**plate, **{f"contact_ball_{key}": value for key, value in ball.items()}, "ts_max_time": 0.1, **options}


@pytest.mark.parametrize("mass, ranks", [(3, 1), (3, 2), (0.01, 3), (1000, 1)])
def test_a_ball_and_a_plate_keep_their_momentum_and_their_energy(program, mass, ranks):
    result = program("run", **thrown_ball(mass, ts_max_time=0.1 if mass > 1 else 0.02), ranks=ranks)
    history = result.history
    velocity = vector(history, "obstacle_ball_velocity")
    assert_momentum_is_kept(vector(history, "momentum") + mass * velocity)
    assert result["obstacle_velocities"]["ball"] == pytest.approx(velocity[-1]) and velocity[-1, 2] > -9.99

    of_plate = sum(history[name] for name in ("kinetic_energy", "strain_energy", "contact_energy", "friction_work"))
    of_ball = mass * (velocity**2).sum(axis=1) / 2
    assert np.abs(of_plate + of_ball - of_ball[0]).max() < 0.01 * min(of_ball[0], of_plate.max())
    assert history["time"][history["contact_ball_z"] < 0][0] == pytest.approx(0.01, abs=1e-3)


def test_a_light_plane_rebounds_with_no_warning(program):
    plane = dict(type="plane", at=(0, 0, 0.1), normal=(0, 0, -1), mass=1e-4, velocity=(0, 0, -10))
    case = dict(STEEL, geometry_type="rectangle", geometry_size=(10, 10), elements=4, ts_max_time=0.02)
    result = program("run", **case, **{f"contact_b_{key}": value for key, value in plane.items()})
    assert result["obstacle_velocities"]["b"][2] == pytest.approx(10, rel=0.01) and "balance" not in result.stderr


def test_a_ball_that_falls_is_met_like_one_that_is_thrown(program):
    ball = dict(bc_all="clamped", contact_ball_radius=0.3, contact_surface=None, contact_ball_friction=0)
    ball.update(load_g_type="gravity", load_g_force=(0, 0, -200))
    thrown = dict(contact_ball_at=(8, 11, 0.3), contact_ball_velocity=(0, 0, -20), ts_max_time=0.03)
    dropped = dict(contact_ball_at=(8, 11, 1.3), contact_ball_velocity=None, ts_max_time=0.13)
    first, second = (program("run", **thrown_ball(0.3, **ball, **how)) for how in (thrown, dropped))
    assert second["largest_penetration"] == pytest.approx(first["largest_penetration"], rel=0.2)
    assert second["obstacle_velocities"]["ball"][2] > 0


def test_a_sweep_has_the_velocities(program):
    rows = program("sweep", **thrown_ball(None), sweep_command="run", sweep_contact_ball_mass=(1, 1000)).rows(
        "sweep.csv"
    )
    assert float(rows[0]["velocity_ball_z"]) > float(rows[1]["velocity_ball_z"]) > -10


def test_a_mass_bounces_off_a_bar_as_saint_venant_says(program):
    """For a mass equal to that of the bar, the touch lasts 3.068 times L / c."""
    bar = dict(model="bar", geometry_type="line", thickness=1, material_young=1, material_density=1, bc_west="clamped")
    hammer = dict(type="plane", at=(1, 0, 0), normal=(-1, 0, 0), mass=1, velocity=(-0.01, 0, 0))
    options = {f"contact_h_{key}": value for key, value in hammer.items()}
    history = program("run", **bar, **options, elements=200, ts_max_time=3.5).history
    early = (history["time"] > 0.2) & (history["time"] < 1.9)
    assert history["obstacle_h_velocity_x"][early] == pytest.approx(-0.01 * np.exp(-history["time"][early]), rel=0.01)
    assert history["time"][history["contact_h_x"] < 0][-1] == pytest.approx(3.068, rel=0.02)


def test_a_flight_restarts_on_other_ranks(program):
    whole = program("run", **thrown_ball(3))
    first = program("run", **thrown_ball(3), ts_max_steps=whole["steps"] // 6, checkpoint_every=10**6, ranks=2)
    assert first.history["contact_ball_z"][-1] < 0
    second = program("run", **thrown_ball(3), restart=first.folder, ranks=3)
    assert second["obstacle_velocities"]["ball"] == pytest.approx(whole["obstacle_velocities"]["ball"], rel=1e-7)


def test_the_tube_crushes_as_the_peer_says(program):
    """OpenRadioss has 75.7 kN over the first 0.5 mm, and a mean of 18.6 kN on its finest mesh, which still falls."""
    result = program("run", TUBE, elements=(6, 36), output_rows=240, output_frames=4)
    work = 4e-3 * result.history["external_work"]
    assert work[1] / 0.5 == pytest.approx(76, rel=0.05) and np.diff(work)[1:].max() < work[1]
    assert 17 < work[200] / 100 < 20
    assert result["energy_error"] < 1e-3 and "doubled back" not in result.stderr

    # The folds come one after the other, from the top.
    grids = frames(result)
    folded = [grid["position"][np.abs(grid["displacement"][:, :2]).max(axis=1) > 5, 2].min() for grid in grids[1:]]
    assert folded[0] > 90 and np.all(np.diff(folded) < 0)


def test_ranks_and_a_restart_agree_over_the_first_fold(program):
    case = dict(elements=(6, 36), ts_max_time=2.4, output_frames=0)
    whole = program("run", TUBE, **case)
    first = program("run", TUBE, **case, ts_max_steps=whole["steps"] * 9 // 10, checkpoint_every=10**6, ranks=2)
    assert first.history["friction_work"][-1] > 0
    second = program("run", TUBE, **case, restart=first.folder, ranks=3)
    for name in ("external_work", "friction_work"):
        assert second.history[name][-1] == pytest.approx(whole.history[name][-1], rel=1e-4)
