"""Edge moments, loads that vary in space, supports that turn, and the moments of the reactions."""

import numpy as np
import pytest

import shapes
from harness import EXAMPLES, STEEL, UNIT_BEAM, UNIT_SQUARE

# D = 1 per width.
STRIP = dict(geometry_type="rectangle", geometry_size=(1, 0.1), elements=(16, 1), degree=(5, 2), thickness=0.01)
STRIP.update(material_young=12e6, material_density=100, bc_west="clamped", probe_tip=(1, 0.05), output_frames=0)
END_MOMENT = dict(load_m_type="moment", load_m_side="east")


def moment(result, support):
    return np.array([result["reaction_moments"].get(f"{support}_{axis}", 0) for axis in "xyz"])


def force(result, support):
    return np.array([result["reactions"][f"{support}_{axis}"] for axis in "xyz"])


@pytest.mark.parametrize("size, ranks", [(-2 * np.pi, 1), ((0, -2 * np.pi, 0), 2)])
def test_moment_rolls_a_strip_into_a_circle(program, size, ranks):
    result = program(
        "static", **STRIP, **END_MOMENT, load_m_force=size, static_steps=4, probe_half=(0.25, 0), ranks=ranks
    )
    angles = 2 * np.pi * result.history["load_factor"][1:]
    assert result.history["tip_x"][1:] == pytest.approx(np.sin(angles) / angles - 1, abs=2e-3)
    assert result.history["tip_z"][1:] == pytest.approx((1 - np.cos(angles)) / angles, abs=2e-3)
    assert moment(result, "west") == pytest.approx([0, 0.2 * np.pi, 0], abs=1e-6)

    # The strip stands upright there.
    stresses = result["probe_stresses"]["half"]
    assert stresses["top"] == pytest.approx([0, 0, -12e4 * np.pi, 0, 0, 0], abs=1500)
    assert stresses["middle"] == pytest.approx([0] * 6, abs=150)


def test_moments_on_a_beam_and_a_disc(program):
    beam = program("static", **UNIT_BEAM, width=2, bc_west="clamped", **END_MOMENT, load_m_force=3, probe_tip=1)
    assert beam["probes"]["tip"] == pytest.approx([-1.5]) and beam["reaction_moments"] == pytest.approx({"west_y": -6})

    disc = dict(UNIT_SQUARE, geometry_type="disc", geometry_size=None, bc_all="simply_supported", probe_c=(0, 0))
    for options in ({}, dict(model="shell", geometry_fit="on", ranks=2)):
        result = program(
            "static",
            **dict(disc, **options),
            load_m_type="moment",
            load_m_where="1",
            load_m_force=1,
            static_kinematics="linear",
        )
        assert result["probes"]["c"][-1] == pytest.approx(1 / 2.6, rel=1e-3)
    assert (
        "about its edge"
        in program("static", **disc, load_m_type="moment", load_m_where="1", load_m_force=(1, 0, 0), status=2).error
    )


@pytest.mark.parametrize(
    "model, options", [("plate", {}), ("shell", dict(ranks=3)), ("shell", dict(geometry_fit="on"))]
)
def test_navier_plate(program, model, options):
    load = dict(load_q_type="pressure", load_q_force=1e-3, load_q_distribution="sin(pi*x)*sin(2*pi*y)", static_steps=1)
    result = program(
        "static", **dict(UNIT_SQUARE, model=model), **options, **load, bc_all="simply_supported", probe_p=(0.5, 0.25)
    )
    assert result["probes"]["p"][-1] == pytest.approx(1e-3 / (25 * np.pi**4), rel=2e-4)


def test_water_tank(program):
    beta = (3 * 0.96 / 9) ** 0.25
    result = program("static", EXAMPLES / "water_tank.yaml")
    assert -result["probe_sections"]["foot"]["moment"][1] == pytest.approx(
        (1 - 1 / (8 * beta)) * 9810 * 8 / (2 * beta**2), rel=3e-3
    )
    assert result["warnings"] == []


@pytest.mark.parametrize(
    "model, kind, size", [("plate", "area", 1), ("shell", "pressure", 1), ("shell", "gravity", (0, 0, 1))]
)
def test_distribution_in_time_is_an_amplitude(program, model, kind, size):
    options = dict(
        UNIT_SQUARE, model=model, thickness=0.1, material_young=1e4, material_density=10, bc_all="clamped", elements=8
    )
    options.update(load_q_type=kind, load_q_force=size, probe_c=(0.4, 0.5), ts_max_time=0.05, output_frames=0)
    pulse = "(t > 0.01 and t < 0.0101)"
    apart = program("run", **options, load_q_distribution="1 + x", load_q_amplitude=pulse)
    together = program("run", **options, load_q_distribution=f"(1 + x) * {pulse}", ranks=2)
    assert together["probes"]["c"] == pytest.approx(apart["probes"]["c"], rel=0.01, abs=1e-12)
    assert together["energy_error"] < 1.2 * apart["energy_error"] and abs(apart["probes"]["c"][-1]) > 1e-7
    assert "static_path time" in program("static", **options, load_q_distribution="x*t", status=2).error


def test_travelling_edge_load(program):
    options = dict(UNIT_SQUARE, bc_west="clamped", load_e_type="edge", load_e_side="east", load_e_force=1, elements=8)
    result = program(
        "static",
        **options,
        load_e_distribution="1 + (y - 0.5)*t",
        static_path="time",
        ts_max_time=2,
        static_steps=2,
        ranks=2,
    )
    assert result.history["reaction_west"] == pytest.approx([-1] * 3)
    assert result.history["moment_west_x"] == pytest.approx([0, -1 / 12, -2 / 12], abs=1e-8)


def test_bad_distributions(program):
    options = dict(UNIT_SQUARE, bc_all="clamped", load_q_type="area", load_q_force=1, elements=4)
    assert "too rough" in program("static", **options, load_q_distribution="x < 0.3")["warnings"][0]
    edge = dict(
        options, bc_east="free", load_q_type="edge", load_q_side="east", load_q_distribution="abs(y - 0.3) < 0.02"
    )
    assert "too rough" in program("static", **edge, ranks=2)["warnings"][0]
    assert "does nothing" in program("static", **options, load_q_distribution="x > 5")["warnings"][0]
    assert (
        "load_q_distribution"
        in program("static", **options, load_q_distribution="sqrt(x - 0.1)", ranks=3, status=2).error
    )


@pytest.mark.parametrize("options", [{}, dict(geometry_fit="on", ranks=2), dict(static_kinematics="linear", ranks=3)])
def test_reactions_balance_in_the_deformed_state(program, options):
    beam = dict(
        geometry_file=program.write("t.g2", shapes.g2(shapes.t_beam())), elements=(6, 3), thickness=0.05, **STEEL
    )
    load, at = np.array([2e4, 3e4, -1e5]), np.array([4, 0.5, 0])
    beam.update(
        bc_root_type="clamped", bc_root_where="x == 0", load_p_type="point", load_p_at=list(at), load_p_force=list(load)
    )
    result = program("static", **beam, **options, probe_p=list(at), static_steps=1, output_frames=0)
    arm = (
        at
        - result["reaction_centres"]["root"]
        + (0 if "static_kinematics" in options else np.array(result["probes"]["p"]))
    )
    assert result["reaction_centres"]["root"] == pytest.approx([0, 0, -0.25])
    assert moment(result, "root") == pytest.approx(-np.cross(arm, load), rel=1e-6, abs=1)


def test_turned_beam(program):
    result = program(
        "static", **UNIT_BEAM, bc_west="clamped", bc_east="clamped", bc_east_rotation=(0, np.degrees(1), 0)
    )
    assert result["reaction_moments"] == pytest.approx({"west_y": 2, "east_y": 4})


@pytest.mark.parametrize("degrees, options", [(10, {}), (200, dict(ranks=2)), (10, dict(geometry_fit="on", degree=3))])
def test_turned_clamp_carries_a_strip_around(program, degrees, options):
    axis = np.array([1, 2, 2]) / 3
    turned = dict(
        STRIP, **options, elements=(4, 1), bc_west_rotation=list(degrees * axis), bc_west_displacement=(0.1, 0, 0)
    )
    result = program("static", **turned, static_steps=2)
    arm, angle = np.array([1, 0, 0]), np.radians(degrees)
    expected = np.sin(angle) * np.cross(axis, arm) + (1 - np.cos(angle)) * np.cross(axis, np.cross(axis, arm))
    assert result["probes"]["tip"] == pytest.approx(expected + (0.1, 0, 0), abs=1e-6)
    assert ["clamped_rows" in warning for warning in result["warnings"]] == [True] * (degrees > 10)


@pytest.mark.parametrize("degrees, grading", [(45, 1), (45, 8), (8, 1), (1, 8)])
def test_a_turn_of_the_clamp_changes_no_stress(program, degrees, grading):
    options = dict(STRIP, degree=3, **END_MOMENT, load_m_force=0.1, grading=grading, grading_side="west")
    result = program("static", **options, bc_west_rotation=(0, degrees, 0), static_steps=2)
    assert result["peak_von_mises"]["value"] == pytest.approx(6000, rel=0.025 if degrees < 10 else 1e-3)
    assert any("clamped_rows" in warning for warning in result["warnings"]) == (degrees > 10)


def test_twisted_tube(program):
    tube = dict(geometry_type="cylinder", geometry_length=3, elements=(3, 8), thickness=0.05, **STEEL, output_frames=0)
    result = program(
        "static", **tube, bc_all="clamped", bc_east="clamped", bc_east_rotation=(0, 0.01, 0), static_steps=1, ranks=2
    )
    assert moment(result, "east")[1] == pytest.approx(2e11 / 2.6 * 2 * np.pi * 0.05 * np.radians(0.01) / 3, rel=2e-3)


def test_spun_strip_in_a_run(program):
    ramp = "t < 3 ? t/3 - sin(2*pi*t/3)/(2*pi) : 1"
    options = dict(
        STRIP, elements=(6, 1), degree=3, thickness=0.1, material_young=1.2e5, material_density=1, ts_max_time=3
    )
    result = program(
        "run", **options, bc_west_rotation=(0, -90, 0), bc_west_amplitude=ramp, reactions=True, output_rows=20
    )
    assert result["probes"]["tip"] == pytest.approx([-1, 0, 1], abs=2e-3) and result["energy_error"] < 1e-3
    times = result.history["time"]
    inertia = 0.01 / 3 * -np.pi / 2 * 2 * np.pi / 9 * np.sin(2 * np.pi * times / 3)
    assert result.history["moment_west_y"] == pytest.approx(inertia, abs=0.1 * np.abs(inertia).max())
    too_far = program("run", **options, bc_west_rotation=(0, 2, 0), bc_west_amplitude="t", status=2)
    assert "clamped_rows" in too_far.error


def test_turned_supports_must_agree(program):
    options = dict(UNIT_SQUARE, bc_west="clamped", bc_south="simply_supported", elements=8)
    assert "bc_west_rotation" in program("static", **options, bc_west_rotation=(1, 0, 0), status=2).error
    assert "only about x and y" in program("static", **options, bc_west_rotation=(0, 0, 1), status=2).error
    both = {
        f"bc_{side}_{key}": value
        for side in ("west", "south")
        for key, value in (("rotation", (1, 2, 0)), ("centre", (0, 0)))
    }
    result = program("static", **options, **both, probe_far=(1, 1))
    assert result["probes"]["far"] == pytest.approx([np.radians(-1)])
