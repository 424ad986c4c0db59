"""Explicit runs: accuracy, energy, step control and the guard."""

import re
import threading

import numpy as np
import pytest

from harness import CYLINDER, EXAMPLES, UNIT_BEAM, UNIT_SQUARE, rates, reference

QUADRILATERAL = EXAMPLES / "quadrilateral_plate.yaml"
SINE_BEAM = dict(
    UNIT_BEAM,
    degree=5,
    elements=16,
    bc_all="simply_supported",
    initial_displacement="sin(pi*x)",
    exact="sin(pi*x)*cos(pi^2*t)",
    probe_m=0.5,
)
BAR = dict(model="bar", geometry_type="line", material_young=1, material_density=1, degree=4, elements=40)


@pytest.mark.long
def test_pinched_cylinder_follows_the_static_curve(program):
    # On two ranks, beside another test, each of its many steps would wait for a core.
    result = program("run", CYLINDER, quadrature="reduced", outliers="remove")
    history = result.history
    assert 480 <= len(history["time"]) <= 520 and history["time"][-1] == result["time"] == 0.0333333333333
    load = 30 * history["time"]
    table = {
        key: [float(row[key]) for row in reference("sze2004_pinched_cylinder.csv")]
        for key in ("P_over_Pmax", "minus_W_A", "U_B")
    }
    late = load >= 0.8
    for ours, key, tolerance in ((-history["A_z"], "minus_W_A", 0.02), (history["B_x"], "U_B", 0.05)):
        assert ours[late].mean() == pytest.approx(
            np.interp(load[late], table["P_over_Pmax"], table[key]).mean(), rel=tolerance
        )


def test_a_long_run_shows_its_progress(program):
    """No machine finishes these 2e9 steps before the line is due."""
    process, _ = program.start("run", CYLINDER, elements=4, ts_dt=1e-11, ts_max_time=0.02, output_frames=0)
    deadline = threading.Timer(300, process.terminate)
    deadline.start()
    line = next((line for line in process.stdout if "done" in line), "")
    deadline.cancel()
    assert re.fullmatch(r" +\d+\.\d % done, [\d.]+ (s|min|h) remaining\n", line)


@pytest.mark.parametrize(
    "degree, mass, step",
    [
        (3, "petrov_galerkin", 1.97e-7),
        (3, "consistent", 1.56e-7),
        (3, "row_sum", 3.55e-7),
        (5, "petrov_galerkin", 1.14e-7),
    ],
)
def test_critical_step_of_the_cylinder(program, degree, mass, step):
    result = program("run", CYLINDER, degree=degree, mass_type=mass, ts_max_steps=0)
    assert result["critical_dt"] == pytest.approx(step, rel=0.005)
    assert ("caution" in result.stderr) == (mass == "petrov_galerkin")


@pytest.mark.parametrize("mass", ["petrov_galerkin", "symmetric_dual", "row_sum", "consistent"])
def test_ranks_agree_over_a_thousand_steps(program, mass):
    runs = [
        program(
            "run",
            CYLINDER,
            mass_type=mass,
            elements=(19, 14) if mass != "consistent" else (5, 4),
            ts_max_steps=1000,
            output_rows=10,
            output_frames=0,
            ranks=ranks,
        )
        for ranks in (1, 2, 3, 5)
    ]
    for other in runs[1:]:
        assert other["dt"] == runs[0]["dt"]
        for name in ("A_z", "B_x", "kinetic_energy", "strain_energy", "external_work"):
            assert other.history[name] == pytest.approx(runs[0].history[name], rel=1e-9, abs=1e-30)


@pytest.mark.parametrize("mass", ["petrov_galerkin", "symmetric_dual"])
def test_narrow_and_empty_ranks(program, mass):
    runs = [
        program(
            "run",
            CYLINDER,
            mass_type=mass,
            degree=5,
            elements=(1, 3),
            mass_corrections=1,
            ts_max_steps=100,
            output_rows=2,
            ranks=ranks,
        )
        for ranks in (1, 5)
    ]
    assert runs[1]["probes"]["A"][2] == pytest.approx(runs[0]["probes"]["A"][2], rel=1e-9)


def test_central_difference_is_of_second_order_and_counts_its_steps(program):
    runs = [program("run", **dict(SINE_BEAM, elements=8), ts_dt=dt, ts_max_time=0.1) for dt in (4e-4, 2e-4)]
    assert [run["steps"] for run in runs] == [250, 500]
    fine = program("run", **dict(SINE_BEAM, elements=8), ts_dt=1e-4, ts_max_time=0.1, ts_type="rk", ts_rk_type=4)[
        "probes"
    ]["m"][0]
    assert rates([run["probes"]["m"][0] - fine for run in runs]) == pytest.approx(2, abs=0.05)
    uneven = program("run", **SINE_BEAM, ts_dt=1e-4, ts_max_time=0.01025)
    assert (uneven["steps"], uneven["time"], uneven["dt"]) == (103, 0.01025, 1e-4)
    assert uneven["relative_l2_error"] < 1e-7


@pytest.mark.parametrize(
    "options",
    [
        dict(ts_type="rk"),
        dict(ts_type="rk", ts_rk_type="5dp", ts_adapt_type="basic", ts_rtol=1e-9, ts_atol=1e-9),
        dict(ts_type="ssp", ts_ssp_type="rk104"),
        dict(dirichlet="replace"),
        dict(dirichlet="nitsche"),
        dict(mass_type="petrov_galerkin_consistent"),
        dict(outliers="remove", ts_dt=1e-4),
    ],
    ids=str,
)
def test_other_schemes_solve_the_same_equation(program, options):
    result = program("run", **SINE_BEAM, **options, initial_velocity=0, ts_max_time=0.05, ranks=2)
    assert result["time"] == 0.05 and result["relative_l2_error"] < 1e-6 and result["energy_error"] < 1e-5


def test_petsc_monitors_and_log(program):
    result = program("run", CYLINDER, elements=4, ts_max_steps=3, ts_monitor=True, ts_view=True, log_view=True)
    assert "3 TS dt" in result.stdout and "type: centraldifference" in result.stdout
    force = next(line for line in result.stdout.splitlines() if line.startswith("InternalForce"))
    assert float(force.split()[5]) > 0


def test_consistent_mass_obeys_its_solver_options(program):
    log = program(
        "run", CYLINDER, elements=40, mass_type="consistent", ts_max_steps=2, ksp_converged_reason=True
    ).stdout
    assert 0 < max(int(line.split()[-1]) for line in log.splitlines() if "Linear solve converged" in line) <= 3


def test_one_force_a_step(program):
    def forces(steps):
        log = program("run", **SINE_BEAM, ts_max_steps=steps, log_view=True).stdout
        return int(next(line for line in log.splitlines() if line.startswith("InternalForce")).split()[1])

    assert forces(300) - forces(100) == 200


@pytest.mark.parametrize("mass", ["petrov_galerkin", "symmetric_dual", "consistent"])
def test_damped_beam(program, mass):
    omega = np.sqrt(np.pi**4 - 4)
    result = program(
        "run",
        **dict(SINE_BEAM, initial_displacement=None, exact=f"sin(pi*x)*exp(-2*t)*sin({omega}*t)/{omega}"),
        initial_velocity="sin(pi*x)",
        damping=4,
        mass_type=mass,
        ts_max_time=0.4,
    )
    assert result["relative_l2_error"] < 1e-5 and result["energy_error"] < 1e-5
    assert result.history["kinetic_energy"][0] == pytest.approx(0.25, rel=1e-8)


@pytest.mark.parametrize("mass, ranks", [("petrov_galerkin", 1), ("symmetric_dual", 2), ("consistent", 3)])
def test_prescribed_motion_and_its_reaction(program, mass, ranks):
    result = program(
        "run",
        **BAR,
        mass_type=mass,
        ranks=ranks,
        bc_west="clamped",
        bc_east="clamped",
        bc_east_displacement=np.sin(2),
        bc_east_amplitude="cos(2*t)",
        initial_displacement="sin(2*x)",
        exact="sin(2*x)*cos(2*t)",
        reactions=True,
        ts_dt=1e-3,
        ts_max_time=1,
        output_rows=10,
    )
    history = result.history
    assert result["relative_l2_error"] < 1e-5 and result["energy_error"] < 1e-5
    assert history["reaction_west"] == pytest.approx(-2 * np.cos(2 * history["time"]), abs=1e-3)
    assert history["reaction_east"] == pytest.approx(2 * np.cos(2) * np.cos(2 * history["time"]), abs=1e-3)


@pytest.mark.parametrize("mass", ["petrov_galerkin", "symmetric_dual", "row_sum"])
def test_gravity_and_a_table_accelerate_a_free_shell(program, mass):
    table = program.write("ramp.csv", "t,g\n0,0\n1,1\n")
    result = program(
        "run",
        EXAMPLES / "tumbling_panel.yaml",
        mass_type=mass,
        initial_velocity_x=0,
        initial_velocity_y=0,
        initial_velocity_z=0,
        load_g_type="gravity",
        load_g_force=(1, 0, -6),
        load_g_amplitude_file=table,
        material_young=100,
        ts_max_time=2,
        output_rows=20,
    )
    assert result["probes"]["corner"] == pytest.approx(
        7 / 6 * np.array([1, 0, -6]), abs=1e-3 if mass != "row_sum" else 0.02
    )
    assert result["energy_error"] < 1e-4


@pytest.mark.parametrize("kind, force", [("area", (0, 0, 1)), ("pressure", 1), ("gravity", (0, 0, 10))])
def test_loads_settle_to_the_static_deflection(program, kind, force):
    case = dict(
        UNIT_SQUARE,
        model="shell",
        thickness=0.1,
        material_young=10.92e7,
        elements=6,
        degree=4,
        bc_all="simply_supported",
        probe_c=(0.5, 0.5),
        load_q_type=kind,
        load_q_force=force,
    )
    result = program("run", **case, damping=12000, ts_max_time=0.004, reactions=True, output_rows=4)
    assert result["probes"]["c"][2] == pytest.approx(0.00406235e-4, rel=1e-3)
    assert result.history["reaction_all_z"][-1] == pytest.approx(-1, rel=1e-5)


@pytest.mark.long
def test_distorted_plate_keeps_its_energy_for_a_thousand_periods(program):
    result = program("run", QUADRILATERAL, ts_max_time=132, output_frames=0)
    assert result["mass_type"] == "symmetric_dual" and "chosen by auto" in result.stdout
    energy = result.history["kinetic_energy"] + result.history["strain_energy"]
    assert result["energy_error"] < 1e-3
    assert energy[-100:].mean() == pytest.approx(energy[:100].mean(), rel=1e-4)


def test_guard_stops_the_unstable_scheme(program):
    result = program("run", QUADRILATERAL, mass_type="petrov_galerkin", status=3, ranks=2)
    assert "symmetric_dual" in result.error and result["status"] == "failed"
    assert len(result.history["time"]) > 10


@pytest.mark.parametrize("mass", ["petrov_galerkin", "consistent"])
def test_step_above_the_critical_one(program, mass):
    result = program("run", CYLINDER, elements=8, mass_type=mass, ts_dt=3e-6, status=3, ranks=2)
    assert "above the critical step" in result.stderr.split("error")[0] and "-ts_dt" in result.error
    assert all(np.isfinite(column).all() for column in result.history.values())


def test_step_follows_a_stiffening_shell(program):
    case = dict(
        model="shell",
        geometry_type="rectangle",
        elements=6,
        thickness=0.01,
        material_young=1,
        material_density=1,
        bc_west="fix_xyz",
        bc_east="fix_xyz",
        bc_east_displacement=(0.6, 0, 0),
        bc_east_amplitude="sin(pi*t/200)^2",
        ts_max_time=100,
        output_frames=0,
    )
    result = program("run", **case)
    assert result["dt"] < result["last_critical_dt"] < 0.85 * result["critical_dt"]
    assert result["energy_error"] < 1e-3
    assert (
        "above the critical step"
        in program("run", **case, ts_dt=0.95 * result["critical_dt"], status=3).stderr.split("error")[0]
    )


def test_a_late_load_and_a_shell_at_rest_do_not_trip_the_guard(program):
    result = program("run", CYLINDER, elements=4, load_pinch_amplitude="t > 5e-5 ? 0.01 : 0", ts_max_steps=200)
    assert result["probes"]["A"][2] < 0


@pytest.mark.parametrize("command", ["run", "static"])
def test_supports_that_meet_may_move_alike(program, command):
    case = dict(UNIT_SQUARE, elements=4, probe_corner=(0, 0), probe_far=(1, 1), output_frames=0)
    case.update(bc_a_type="clamped", bc_a_side="west", bc_a_displacement=0.1, bc_b_type="simply_supported")
    case.update(bc_b_side="south", bc_b_displacement=0.1)
    if command == "run":
        case.update(ts_max_time=0.01, bc_a_amplitude="(100*t)^2", bc_b_amplitude="1e4*t*t")
        refused = program(command, **dict(case, bc_b_amplitude="100*t"), status=2)
        assert "-bc_b" in refused.error and "amplitude" in refused.error and not refused.folder.exists()

    probes = program(command, **case)["probes"]
    assert probes["corner" if command == "run" else "far"][0] == pytest.approx(0.1, rel=1e-9)
    assert "-bc_b" in program(command, **dict(case, bc_b_displacement=0.101), status=2).error
