"""Finite strains, rates and plastic hinges against closed forms."""

import numpy as np
import pytest

import shapes
from fields import frames

E, POISSON, YIELD, HARDENING = 2e5, 0.3, 200, 1000
METAL = dict(
    material_young=E,
    material_poisson=POISSON,
    material_density=8e-3,
    material_yield=YIELD,
    material_hardening=HARDENING,
    material_strains="finite",
)
SHEET = dict(METAL, geometry_type="rectangle", thickness=0.1, degree=2, elements=2, probe_end=(1, 1, 0))
TENSION = dict(SHEET, bc_west="fix_xz", bc_south="fix_yz", bc_east="fix_xz", bc_north="fix_z")
STRETCH = np.exp(0.5)


def tension(strain, factor=1):
    """The force on the sheet and its thickness, if the rate multiplies the yield stress by a factor."""
    stress = np.minimum(E * strain, factor * (YIELD + HARDENING * strain) / (1 + factor * HARDENING / E))
    width = np.exp(-(strain - stress / E) / 2 - POISSON * stress / E)
    return 0.1 * stress * width**2, 0.1 * width


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_tension(program, ranks):
    result = program("static", **TENSION, bc_east_displacement=(STRETCH - 1, 0, 0), ranks=ranks)
    history = result.history
    force, thickness = tension(np.log(1 + history["end_x"]))
    assert history["reaction_east_x"] == pytest.approx(force, rel=2e-3, abs=1e-9)
    assert 1 + history["end_y"] == pytest.approx(10 * thickness, rel=1e-4)
    assert result["probe_sections"]["end"]["thickness"] == pytest.approx(thickness[-1], rel=2e-3)
    assert frames(result)[-1]["thickness"] == pytest.approx(thickness[-1], rel=2e-3)
    assert not result["warnings"]


@pytest.mark.parametrize("command", ["static", "run"])
@pytest.mark.parametrize("rate", [0.1, 2])
def test_tension_at_a_rate(program, command, rate):
    case = dict(TENSION, material_rate=(4, 5), ts_max_time=0.5 / rate, bc_east_displacement=(1, 0, 0))
    own = dict(static_path="time") if command == "static" else dict(reactions=True, material_density=8e-3 / rate**2)
    result = program(command, **dict(case, **own), bc_east_amplitude=f"exp({rate} * t) - 1")
    history = result.history
    late = history["end_x"] > 0.2
    force, thickness = tension(np.log(1 + history["end_x"][late]), 1 + (rate / 4) ** 0.2)
    assert history["reaction_east_x"][late] == pytest.approx(force, rel=4e-3)
    assert result["probe_sections"]["end"]["thickness"] == pytest.approx(thickness[-1], rel=3e-3)
    assert command == "static" or result["energy_error"] < 1e-3


@pytest.mark.parametrize("strains, ranks", [("finite", 1), ("finite", 2), ("small", 1)])
def test_the_peak_stress_is_that_of_the_highest_rate(program, strains, ranks):
    """The pull is quickest half way, at a rate of 0.2, and then stops."""
    case = dict(TENSION, material_hardening=None, material_rate=(0.2, 3), material_strains=strains, ts_max_time=0.3)
    stroke = dict(bc_east_displacement=(0.02, 0, 0), bc_east_amplitude="t < 0.2 ? t/0.2 - sin(10*pi*t)/2/pi : 1")
    peak = program("run", **case, **stroke, ranks=ranks)["peak_von_mises"]
    assert peak["value"] == pytest.approx(2 * YIELD, rel=0.01) and peak["time"] == pytest.approx(0.1, abs=0.02)


def test_the_peak_keeps_its_time_after_unloading(program):
    case = dict(TENSION, bc_east="fix_z", load_p_type="edge", load_p_side="east", load_p_force=(28, 0, 0))
    result = program("run", **case, load_p_amplitude="t < 0.2 ? sin(5*pi*t)^2 : 0", damping=1000, ts_max_time=0.4)
    flow = frames(result)[-1]["equivalent_plastic_strain"].max()
    peak = result["peak_von_mises"]
    assert peak["value"] == pytest.approx(YIELD + HARDENING * flow, rel=0.006) and flow > 0.1
    assert peak["time"] == pytest.approx(0.11, abs=0.02)


def test_tension_while_the_sheet_turns(program):
    result = program(
        "static",
        **dict(SHEET, degree=3, elements=1),
        bc_west="fix_xz",
        bc_south="fix_y",
        bc_grip_type="fix_xz",
        bc_grip_side="east",
        bc_grip_rotation=(0, -90, 0),
        bc_grip_centre=(0, 0, 0),
        bc_grip_displacement=(0, 0, STRETCH - 1),
    )
    assert result["probes"]["end"][::2] == pytest.approx([-1, STRETCH])
    assert [result.history[f"reaction_grip_{c}"][-1] for c in "xyz"] == pytest.approx(
        [0, 0, tension(0.5)[0]], rel=2e-3, abs=1e-6
    )


def test_compression_shortens_the_step_and_thickens_the_sheet(program):
    result = program("run", **TENSION, bc_east_displacement=(-0.7, 0, 0), bc_east_amplitude="t/0.1", ts_max_time=0.1)
    assert result["probe_sections"]["end"]["thickness"] == pytest.approx(0.1 / 0.3**0.5, rel=0.01)
    assert result["last_critical_dt"] < 0.5 * result["critical_dt"] and result["energy_error"] < 1e-3


@pytest.mark.parametrize(
    "ranks, material",
    [(1, {}), (3, {}), (2, dict(material_yield=None, material_hardening=None, material_strains=None))],
)
def test_an_element_that_turns_inside_out(program, ranks, material):
    case = dict(TENSION, **material, bc_east_displacement=(-1.5, 0, 0), bc_east_amplitude="t/0.4", ts_max_time=0.4)
    result = program("run", **case, ranks=ranks, status=3)
    assert "inside out near (" in result.error
    assert result["status"] == "failed" and result.history["end_x"][-1] < -0.3 and len(frames(result)) > 1


def test_thinning_draws_a_warning(program):
    result = program("run", **TENSION, bc_east_displacement=(12, 0, 0), bc_east_amplitude="t", ts_max_time=1)
    assert "a real one may have torn" in result.stderr


def test_statics_has_the_same_checks(program):
    case = dict(TENSION, thickness=2, bc_east_displacement=(-1.1, 0, 0))
    assert "inside out near (" in program("static", **case, status=3).error


def swinging_arm(program, turn):
    """A strip in plane strain stands at 30 degrees on a stiff base, and swings away with the energy for a turn."""
    x, z = 10 * np.cos(np.pi / 6), 5
    patches = [shapes.box(0, 10, 0, 5), shapes.quad((0, 0, 0), (x, 0, z), (x, 5, z), (0, 5, 0))]
    moment = 2 / 3**0.5 * YIELD * 0.1**2 / 4
    spin = (6 * moment * np.radians(turn) / (8e-3 * 0.1 * 10**3)) ** 0.5
    return dict(
        METAL,
        material_hardening=None,
        geometry_file=program.write("a.g2", shapes.g2(patches)),
        elements=(8, 1),
        thickness=0.1,
        patch_0_thickness=1,
        bc_base_type="clamped",
        bc_base_where="x == 10",
        bc_sides_type="symmetry",
        bc_sides_where="y == 0 or y == 5",
        initial_velocity_x=f"-{spin} * z",
        initial_velocity_z=f"z > 0 ? {spin} * x : 0",
        probe_tip=(x, 0, z),
        ts_max_time=2.2 * np.radians(turn) / spin,
    )


def turn_of(result):
    history = result.history
    return np.degrees(np.unwrap(np.arctan2(5 + history["tip_z"], 75**0.5 + history["tip_x"]))) - 30


@pytest.mark.parametrize("turn", [90, 270])
def test_a_plastic_hinge_takes_the_energy_of_a_swing(program, turn):
    result = program("run", **swinging_arm(program, turn))
    assert turn_of(result).max() == pytest.approx(turn, rel=0.05)
    assert result["energy_error"] < 1e-3


def test_a_hinge_restarts_beyond_half_a_turn(program):
    case = swinging_arm(program, 270)
    whole = program("run", **case)
    first = program("run", **case, ts_max_steps=whole["steps"] * 3 // 4, checkpoint_every=10**6)
    assert turn_of(first)[-1] > 200
    second = program("run", **case, restart=first.folder, ranks=3)
    assert second["probes"]["tip"] == pytest.approx(whole["probes"]["tip"], abs=1e-5)
    assert second.history["plastic_work"][-1] == pytest.approx(whole.history["plastic_work"][-1], rel=1e-6)


def dragged_flap(program, patches, **options):
    """Pulls the top of a flap that is 10 high sideways by 9. Returns the work, over that of a hinge at its foot."""
    case = dict(METAL, material_hardening=None, thickness=1, element_size=3, ts_max_time=2, output_stresses=False)
    case.update(geometry_file=program.write("a.g2", shapes.g2(patches)), bc_base_type="clamped_rows")
    case.update(bc_base_where="abs(x) == 3", bc_sides_type="symmetry", bc_sides_where="y == 0 or y == 3")
    case.update(bc_top_type="fix_x", bc_top_where="z == 10", bc_top_displacement=(9, 0, 0))
    history = program("run", **{**case, **options}, bc_top_amplitude="(1 - cos(pi*t/2))/2").history
    return history["plastic_work"][-1] / (3 * 2 / 3**0.5 * YIELD / 4 * np.arcsin(0.9))


FLAP = shapes.quad((0, 0, 0), (0, 3, 0), (0, 3, 10), (0, 0, 10))


@pytest.mark.parametrize("place, ranks", [(0, 1), (0, 3), (1, 1), (2, 1)])
def test_the_web_of_a_t_hinges_in_any_order_of_the_patches(program, place, ranks):
    patches = [shapes.box(-3, 0, 0, 3, turns=1), shapes.box(0, 3, 0, 3, flipped=True)]
    patches.insert(place, FLAP)
    assert dragged_flap(program, patches, ranks=ranks) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    "base",
    [dict(thickness=3), dict(material_yield=4 * YIELD), dict(material_yield=4 * YIELD, material_strains="small")],
)
def test_a_hinge_forms_beside_a_stronger_sheet(program, base):
    own = {f"patch_0_{key}": value for key, value in base.items()}
    assert dragged_flap(program, [shapes.box(0, 3, 0, 3), FLAP], **own) == pytest.approx(1, abs=0.06)


def test_a_crushed_box_keeps_its_energy_or_stops(program):
    """Small strains let the fibres at a corner lose all their length, and the energy would jump."""
    corners = [(0, 0), (60, 0), (60, 60), (0, 60), (0, 0)]
    walls = [shapes.quad((*a, 0), (*b, 0), (*b, 150), (*a, 150)) for a, b in zip(corners, corners[1:])]
    case = dict(METAL, geometry_file=program.write("a.g2", shapes.g2(walls)), thickness=1.5, elements=(8, 16))
    case.update(material_yield=250, material_hardening=500, bc_f_type="clamped", bc_f_where="z == 0", ts_max_time=2)
    case.update(initial_displacement_x="0.2 * sin(pi*z/50) * sin(pi*y/60) * (x < 30 ? 1 : -1) * (z > 100)")
    ram = dict(type="plane", at=(0, 0, 150.1), normal=(0, 0, -1), displacement=(0, 0, -15), friction=0.3)
    case.update({f"contact_ram_{key}": value for key, value in ram.items()}, output_frames=0)

    assert program("run", **case)["energy_error"] < 2e-3
    error = program("run", **dict(case, material_strains="small"), status=3).error
    assert "near (" in error and "-material_strains finite" in error
