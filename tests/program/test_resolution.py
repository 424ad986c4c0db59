"""Nothing falls between the time steps, the load steps or the points of contact."""

import numpy as np
import pytest

from harness import STEEL

SQUARE = dict(STEEL, geometry_type="rectangle", output_frames=0)
PLATE = dict(SQUARE, model="plate", thickness=0.002, elements=8)
RIGIDITY = 2e11 * 0.01**3 / 12 / (1 - 0.3**2)

# A free plate takes up the whole impulse of a pressure.
FREE = dict(PLATE, load_p_type="pressure", load_p_force=1, ts_max_time=0.03, probe_a=(0.5, 0.5))


def impulse(result):
    return np.sqrt(2 * result.history["kinetic_energy"][-1] * 7850 * 0.002)


@pytest.mark.parametrize(
    "amplitude, expected",
    [
        ("t < 1e-4 ? sin(pi*t/1e-4) : 0", 2e-4 / np.pi),
        ("t < 1e-7", 1e-7),
        ("t > 0.01 and t < 0.01000002", 2e-8),
        ("exp(-((t-0.0123)/1e-7)^2)", 1e-7 * np.sqrt(np.pi)),
        ("exp(-1e6*t)", 1e-6),
        ("(abs(t-0.005) < 1e-6) + (abs(t-0.025) < 2e-6)", 6e-6),
        ("sin(pi*t/3e-4)^2", 0.015),
    ],
)
def test_the_step_follows_a_formula(program, amplitude, expected):
    result = program("run", **FREE, load_p_amplitude=amplitude)
    assert impulse(result) == pytest.approx(expected, rel=5e-3) and result["steps"] < 6000


def test_the_step_follows_a_table_on_any_ranks_and_across_a_restart(program):
    case = dict(FREE, load_p_amplitude_file=program.write("a.csv", "0,0\n0.01,0\n0.01,1\n0.010001,0\n"))
    whole = program("run", **case)
    assert impulse(whole) == pytest.approx(5e-7, rel=5e-3)
    half = whole["steps"] // 2
    first = program("run", **case, ts_max_steps=half, checkpoint_every=half, ranks=2)
    second = program("run", **case, restart=first.folder, ranks=3)
    assert second["steps"] == whole["steps"] and second["probes"]["a"] == pytest.approx(whole["probes"]["a"], rel=1e-9)


def test_a_given_step_that_misses_a_load_draws_a_warning(program):
    assert "too long to follow" in program("run", **FREE, load_p_amplitude="t < 1e-5", ts_dt=1e-4).stderr
    assert "too long" not in program("run", **FREE, load_p_amplitude="sin(100*t)", ts_dt=1e-4).stderr


@pytest.mark.parametrize("stepper", [dict(), dict(ts_type="rk", ts_rk_type=4)], ids=str)
def test_no_amplitude_is_asked_for_after_the_end(program, stepper):
    bar = dict(geometry_type="line", material_young=1, material_density=1, ts_max_time=1, reactions=True, probe_end=1)
    pull = dict(bc_west="clamped", bc_east="clamped", bc_east_displacement=0.01, bc_east_amplitude="1 - (1-t)^1.5")
    assert program("run", **bar, **pull, **stepper)["probes"]["end"] == pytest.approx([0.01])


def test_amplitudes_under_static(program):
    case = dict(PLATE, bc_all="clamped", load_p_type="pressure")
    assert program("static", **case, load_p_amplitude=1000)["reactions"]["all"] == pytest.approx(-1000)
    assert "load_p_force" in program("static", **case, load_p_amplitude="1000*t", status=2).error
    assert "plays no part" in program("static", **case, load_p_force=1, load_p_amplitude="t < 1").stderr


def ball(at, radius, **more):
    return {f"contact_b_{key}": value for key, value in dict(type="sphere", at=at, radius=radius, **more).items()}


@pytest.mark.parametrize("radius, ranks", [(0.1, 1), (0.002, 2), (0.01, 3)])
def test_a_ball_between_the_fixed_springs_presses_with_its_true_force(program, radius, ranks):
    x, y = 0.53125, 0.53125
    result = program(
        "static",
        **dict(PLATE, thickness=0.01, bc_all="simply_supported", static_steps=1, probe_a=(x, y), ranks=ranks),
        **ball((x, y, radius + 0.01), radius, displacement=(0, 0, -0.011)),
    )
    m, n = np.meshgrid(*2 * [np.pi * np.arange(1, 300)])
    compliance = 4 / RIGIDITY * (np.sin(m * x) ** 2 * np.sin(n * y) ** 2 / (m**2 + n**2) ** 2).sum()
    assert result["probes"]["a"] == pytest.approx([-1e-3], rel=2e-3) and 0 < result["largest_penetration"] < 2e-6
    assert result.history["contact_b_z"][-1] == pytest.approx(-1e-3 / compliance, rel=1e-2)


def test_a_load_step_does_not_carry_a_ball_through(program):
    case = dict(PLATE, bc_all="simply_supported", static_steps=1, probe_a=(0.5, 0.5))
    result = program("static", **case, **ball((0.5, 0.5, 0.011), 0.001, displacement=(0, 0, -0.02)))
    assert result["probes"]["a"] == pytest.approx([-0.01], rel=2e-3)


def test_a_fast_ball_takes_the_plate_along(program):
    case = dict(PLATE, bc_all="simply_supported", ts_max_time=4e-4, probe_a=(0.53, 0.54))
    case.update(ball((0.53, 0.54, 0.04), 0.01, displacement=(0, 0, -300)))
    result = program("run", **case)
    assert result["probes"]["a"][0] < -0.089 and result["largest_penetration"] < 1e-3 and result["energy_error"] < 0.01
    assert "through the surface" in program("run", **case, ts_dt=1e-4, status=3).error


def test_a_penetration_that_spoils_a_run_draws_a_warning(program):
    case = dict(PLATE, thickness=0.01, bc_all="simply_supported", ts_max_time=0.2)
    case.update(ball((0.5, 0.5, 0.2), 0.2, displacement=(0, 0, -0.005)))
    assert "depend on the penalty" in program("run", **case, contact_b_stiffness=0.5).stderr
    stiff = program("run", **case, contact_b_stiffness=100)
    assert "penalty" not in stiff.stderr and stiff["largest_penetration"] < 1e-5


def test_a_ball_on_a_support_draws_a_warning(program):
    result = program("static", **PLATE, bc_all="clamped", **ball((0, 0.5, 0.1), 0.1, displacement=(0, 0, -0.001)))
    assert "pressing on a support" in result.stderr and result["largest_penetration"] == pytest.approx(1e-3, rel=0.01)


def test_work_of_an_obstacle_across_a_restart_of_runge_kutta(program):
    case = dict(SQUARE, elements=4, thickness=0.01, bc_all="simply_supported", damping=3000)
    case.update(ball((0.45, 0.5, 0.2), 0.2, displacement=(0, 0, -5), friction=0.3))
    case.update(ts_type="rk", ts_rk_type=4, ts_dt=1e-5)
    whole = program("run", **case, ts_max_time=2e-3).history
    first = program("run", **case, ts_max_time=1e-3, checkpoint_every=100)
    second = program("run", restart=first.folder, ts_max_time=2e-3, ranks=2).history
    for name in ("external_work", "friction_work", "contact_b_x"):
        assert second[name][-1] == pytest.approx(whole[name][-1], rel=1e-8)


STRIP = dict(
    geometry_type="rectangle",
    geometry_size=(10, 1),
    elements=(12, 1),
    material_young=1.2e6,
    thickness=0.1,
    bc_west="clamped",
    probe_a=(7.3, 0.5),
    output_frames=0,
)


def roller(gap, radius, **more):
    return ball((7.3, 0.5, radius + gap), radius, **more) | dict(contact_b_type="cylinder", contact_b_axis=(0, 1, 0))


@pytest.mark.parametrize("gap", [0.04, 0.2, 0.32])
def test_first_contact_exactly_at_a_load_step(program, gap):
    result = program("static", **STRIP, **roller(gap, 1, displacement=(0, 0, -0.4)))
    assert result.history["contact_b_z"][-1] == pytest.approx(-3 * 100 * (0.4 - gap) / 7.3**3, rel=0.04)


def test_static_follows_a_quick_path_and_names_a_jump(program):
    push = program("static", **STRIP, **roller(0.1, 0.1, path="0,0,-0.3*exp(-((t-0.6)/0.01)^2)")).history["a_z"]
    assert push[6] == pytest.approx(-0.2, rel=0.01) and abs(push[-1]) < 1e-9
    jump = program("static", **STRIP, **roller(0.1, 1, path="0,0,-0.4*(t>0.55)"), status=3)
    assert "contact_b_path jumps at load factor 0.5" in jump.error


def test_plastic_springback_does_not_depend_on_the_pace_of_the_path(program):
    smooth, straight = (
        program("static", **STRIP, **roller(0.1, 1, path=f"0,0,-0.4*{pace}"), material_yield=60)["probes"]["a"][2]
        for pace in ("sin(pi*t)^2", "(1-abs(2*t-1))")
    )
    assert smooth == pytest.approx(straight, rel=0.01) and smooth < -0.02


@pytest.mark.parametrize("damping", [1e4, 1e6])
def test_the_step_follows_the_damping(program, damping):
    case = dict(PLATE, initial_velocity=1, damping=damping, ts_max_time=20 / damping, probe_a=(0.5, 0.5))
    assert program("run", **case)["probes"]["a"] == pytest.approx([1 / damping], rel=3e-3)
    assert "too long to follow -damping" in program("run", **case, ts_dt=0.5 / damping).stderr


def test_a_run_may_end_where_its_load_sets_in(program):
    assert "balance" not in program("run", **FREE, load_p_amplitude="t >= 0.03").stderr


CANTILEVER = dict(STRIP, geometry_size=(1, 0.1), elements=(8, 1), thickness=0.01, material_young=1.2e7, probe_a=(1, 0))
RAMP = dict(material_yield=1000, contact_c_type="plane", contact_c_at=(0, 0, 0.15), contact_c_normal=(-0.1, 0, -1))


@pytest.mark.parametrize(
    "stroke, steps", [("sin(3*t)", 1), ("max(0, 1 - abs(t-0.25)/0.05)", 10), ("exp(-((t-0.35)/0.03)^2)", 50)]
)
def test_the_set_depends_only_on_the_depth_of_a_stroke(program, stroke, steps):
    def plastic_set(stroke, steps):
        return program("static", **CANTILEVER, **RAMP, contact_c_path=f"0,0,-0.07*{stroke}", static_steps=steps)

    expected = plastic_set("(1 - abs(2*t-1))", 2)["probes"]["a"][2]
    assert expected < -0.01 and plastic_set(stroke, steps)["probes"]["a"][2] == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("stroke", ["t^8", "(1 + tanh(20*(t-0.6)))/2"])
def test_a_stroke_may_set_in_below_round_off(program, stroke):
    history = program("static", **STRIP, **roller(0, 1, path=f"0,0,-0.05*{stroke}")).history
    assert history["contact_b_z"][-1] == pytest.approx(-3 * 100 * 0.05 / 7.3**3, rel=0.01)
    assert history["external_work"][-1] == pytest.approx(-0.05 / 2 * history["contact_b_z"][-1], rel=0.01)


def test_a_small_ball_that_is_still_far_off_stops_no_run(program):
    fall = dict(thickness=0.01, material_young=1e7, material_density=100, load_g_type="gravity")
    fall["load_g_force"] = (0, 0, -1000)
    case = dict(fall, **ball((0.5, 0.5, -1), 0.002), geometry_type="rectangle", elements=3, probe_a=(0.5, 0.5))
    assert program("run", **case, ts_max_time=0.036)["probes"]["a"][2] == pytest.approx(-500 * 0.036**2)


def test_damping_takes_no_more_energy_than_a_high_mode_has(program):
    bar = dict(STEEL, geometry_type="line", elements=8, bc_all="clamped", initial_velocity="sin(8*pi*x)")
    history = program("run", **bar, damping=3000, ts_max_time=0.01).history
    assert history["damping_work"][-1] == pytest.approx(history["kinetic_energy"][0], rel=0.02)
