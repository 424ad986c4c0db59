"""Plasticity and impact against closed forms."""

import numpy as np
import pytest

from harness import EXAMPLES, needs

E, YIELD = 2e5, 200
STEEL = dict(model="shell", material_young=E, material_poisson=0.3, material_density=1, material_yield=YIELD)
SHEET = dict(STEEL, geometry_type="rectangle", thickness=0.1, degree=2, elements=2)
TENSION = dict(SHEET, bc_west="fix_xz", bc_south="fix_yz", bc_east="fix_xz", bc_north="fix_z")


def uniaxial(strain, hardening):
    return np.minimum(E * strain, YIELD + (strain - YIELD / E) * E * hardening / (E + hardening))


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_tension(program, ranks):
    history = program(
        "static",
        **TENSION,
        material_hardening=2e4,
        bc_east_displacement=(0.005, 0, 0),
        static_kinematics="linear",
        ranks=ranks,
    ).history
    stress = uniaxial(0.005 * history["load_factor"], 2e4)
    assert history["reaction_east_x"] == pytest.approx(0.1 * stress, rel=1e-8, abs=1e-9)
    plastic = 0.005 - stress[-1] / E
    assert history["plastic_work"][-1] == pytest.approx(0.1 * plastic * (YIELD + stress[-1]) / 2, rel=1e-8)


def test_tension_follows_a_table(program):
    table = program.write("curve.csv", "strain;stress\n0;200\n0.001;260\n0.002;265\n0.004;400\n")
    history = program(
        "static",
        **dict(TENSION, material_yield=None),
        material_hardening_file=table,
        bc_east_displacement=(0.008, 0, 0),
        static_kinematics="linear",
        static_steps=16,
    ).history
    stresses = np.array([0, 200, 260, 265, 400])
    expected = np.interp(0.008 * history["load_factor"], np.array([0, 0, 0.001, 0.002, 0.004]) + stresses / E, stresses)
    assert history["reaction_east_x"] == pytest.approx(0.1 * expected, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("stepper", ["centraldifference", "rk"])
def test_tension_with_unloading(program, stepper):
    result = program(
        "run",
        **dict(TENSION, bc_east="fix_z"),
        material_hardening=2e4,
        damping=100,
        ts_max_time=8.4,
        ts_type=stepper,
        probe_end=(1, 1, 0),
        load_pull_type="edge",
        load_pull_side="east",
        load_pull_force=(26, 0, 0),
        load_pull_amplitude="t < 8 ? sin(pi*t/8)^2 : 0",
    )
    # The force is per undeformed area, and the law is in the Green strain and its conjugate stress.
    stress = 260.0
    for _ in range(9):
        stress = 260 / np.sqrt(1 + 2 * (stress / E + (stress - YIELD) / 2e4))
    plastic = (stress - YIELD) / 2e4
    assert result["probes"]["end"][:2] == pytest.approx([np.sqrt(1 + k * plastic) - 1 for k in (2, -1)], rel=1e-3)
    assert result["energy_error"] < 1e-3


def test_pure_shear(program):
    tau = 1.2 * YIELD / 3**0.5
    edges = {"west": (0, -1), "east": (0, 1), "south": (-1, 0), "north": (1, 0)}
    loads = {
        f"load_{side}_{key}": value
        for side, (x, y) in edges.items()
        for key, value in dict(type="edge", side=side, force=(0.1 * tau * x, 0.1 * tau * y, 0)).items()
    }
    history = program(
        "static",
        **SHEET,
        **loads,
        material_hardening=1e4,
        static_kinematics="linear",
        bc_all="fix_z",
        bc_a_type="fix_xy",
        bc_a_at=(0, 0),
        bc_b_type="fix_y",
        bc_b_at=(1, 0),
        probe_top=(0, 1),
    ).history
    stress = tau * history["load_factor"]
    assert history["top_x"] == pytest.approx(
        stress * 2.6 / E + 3**0.5 * np.maximum(0, 3**0.5 * stress - YIELD) / 1e4, rel=1e-7
    )


def test_strip_collapses_at_its_plastic_moment(program):
    result = program(
        "static",
        **dict(STEEL, material_poisson=0),
        geometry_type="rectangle",
        geometry_size=(10, 0.2),
        thickness=0.1,
        elements=(24, 1),
        static_kinematics="linear",
        bc_west="symmetry",
        bc_east="fix_z",
        bc_pin_type="fix_y",
        bc_pin_at=(0, 0),
        load_q_type="area",
        load_q_force=(0, 0, 2 * 2 * (YIELD * 0.1**2 / 4) / 10**2),
        status=3,
    )
    assert "limit point" in result.error
    assert 2 * result.history["load_factor"][-1] == pytest.approx(1, rel=0.02)


@needs("MUMPS")
def test_circular_plate_collapses(program):
    result = program(
        "static",
        **STEEL,
        geometry_type="disc",
        thickness=0.01,
        elements=8,
        static_kinematics="linear",
        bc_all="simply_supported",
        load_p_type="pressure",
        load_p_force=10 * YIELD * 0.01**2 / 4,
        status=3,
        output_frames=0,
    )
    assert 10 * result.history["load_factor"][-1] == pytest.approx(6.51, rel=0.01)


def test_large_strain_draws_one_warning(program):
    result = program("static", **TENSION, material_hardening=2e4, bc_east_displacement=(0.3, 0, 0))
    assert result.stderr.count("small-strain") == 1


@pytest.mark.parametrize("mass, ranks", [("auto", 1), ("symmetric_dual", 2), ("consistent", 3), ("row_sum", 1)])
def test_strip_bounces_off_a_wall(program, mass, ranks):
    result = program(
        "run",
        model="shell",
        geometry_type="rectangle",
        geometry_size=(10, 1),
        elements=(48, 2),
        thickness=0.1,
        material_young=100,
        material_density=1,
        mass_type=mass,
        initial_velocity_x=-0.01,
        contact_wall_type="plane",
        contact_wall_at=(-0.001, 0, 0),
        contact_wall_normal=(1, 0, 0),
        ts_max_time=3,
        output_rows=3000,
        ranks=ranks,
    )
    history = result.history
    touching = history["time"][history["contact_wall_x"] > 0]
    assert touching[-1] - touching[0] == pytest.approx(2, rel=0.05)
    assert np.trapz(history["contact_wall_x"], history["time"]) - 0.01 == pytest.approx(0.01, rel=0.03)
    assert result["energy_error"] < 0.02


@pytest.mark.parametrize("mass", ["auto", "consistent", "row_sum"])
def test_sliding_patch_stops(program, mass):
    result = program(
        "run",
        model="shell",
        geometry_type="rectangle",
        elements=4,
        thickness=0.1,
        material_young=1e5,
        material_density=1,
        mass_type=mass,
        initial_velocity_x=1.2,
        initial_velocity_y=1.6,
        load_g_type="gravity",
        load_g_force=(0, 0, -10),
        contact_floor_type="plane",
        contact_floor_at=(0, 0, 0),
        contact_floor_normal=(0, 0, 1),
        contact_floor_friction=0.4,
        probe_c=(0.5, 0.5),
        ts_max_time=0.6,
    )
    assert result["probes"]["c"][:2] == pytest.approx(2**2 / (2 * 0.4 * 10) * np.array([0.6, 0.8]), rel=2e-3)
    assert result.history["friction_work"][-1] == pytest.approx(0.2, rel=1e-2)


def test_sphere_presses_a_beam_in_statics(program):
    history = program(
        "static",
        model="beam",
        geometry_type="line",
        thickness=1,
        material_young=12,
        bc_all="simply_supported",
        elements=8,
        probe_c=0.5,
        contact_ball_type="sphere",
        contact_ball_at=(0.5, 0, 0.05),
        contact_ball_radius=0.05,
        contact_ball_displacement=(0, 0, -1e-3),
    ).history
    assert history["contact_ball_z"] == pytest.approx(48 * history["c"], rel=1e-6)
    assert history["c"][-1] == pytest.approx(-1e-3, rel=0.02)


@pytest.mark.parametrize(
    "example, coarse", [("plate_pulse", dict(elements=8)), ("dented_tube", dict(elements=(12, 16)))]
)
def test_examples_balance_and_agree_across_ranks_and_a_restart(program, example, coarse):
    case = EXAMPLES / f"{example}.yaml"
    serial = program("run", case, **coarse, output_frames=0)
    assert serial["energy_error"] < 0.02
    assert serial.history["plastic_work"][-1] > 0.5 * serial.history["external_work"][-1]
    half = serial["steps"] // 3
    first = program("run", case, **coarse, ranks=2, ts_max_steps=half, checkpoint_every=half, output_frames=0)
    second = program("run", case, **coarse, ranks=3, restart=first.folder, output_frames=0)
    for name, values in serial["probes"].items():
        assert second["probes"][name] == pytest.approx(values, abs=1e-6 * np.abs(values).max())
    assert second.history["plastic_work"][-1] == pytest.approx(serial.history["plastic_work"][-1], rel=1e-6)
