"""Static paths through limit points and through time, preloaded modes, and imperfections."""

import numpy as np
import pytest

import shapes
from fields import frames, plot
from harness import EXAMPLES, STEEL, UNIT_BEAM, reference

ROOF = EXAMPLES / "hinged_roof.yaml"
PANEL = EXAMPLES / "buckled_panel.yaml"
CROSS_PLY = dict(ply_a_young=(3300, 1100), ply_a_shear=660, ply_a_poisson=0.25, layup_plies="a")
CROSS_PLY.update(layup_angles=(0, 90, 0), layup_thicknesses=12.7 / 3, layup_direction=(0, 1, 0), thickness=12.7)

# D = 1 per width, and Euler's load of the cantilever is pi^2 / 4.
STRIP = dict(geometry_type="rectangle", geometry_size=(1, 0.1), elements=(12, 1), degree=(4, 2), thickness=0.01)
STRIP.update(material_young=12e6, material_density=100, bc_west="clamped", probe_tip=(1, 0.05), output_frames=0)
COLUMN = dict(STRIP, load_p_type="edge", load_p_side="east", load_p_force=(-np.pi**2 / 4, 0, 0))


def distances(points, curve):
    """From each point to a polygon."""
    starts, steps = curve[:-1], np.diff(curve, axis=0)
    shares = np.clip(((points[:, None] - starts) * steps).sum(2) / (steps**2).sum(1), 0, 1)
    return np.linalg.norm(starts + shares[..., None] * steps - points[:, None], axis=2).min(1)


@pytest.mark.parametrize(
    "table, options",
    [
        ("h6.35_iso", {}),
        ("h12.7_iso", dict(thickness=12.7, ranks=2)),
        ("h12.7_0-90-0", dict(CROSS_PLY, ranks=3)),
        ("h6.35_iso", dict(geometry_fit="on")),
    ],
)
def test_hinged_roofs(program, table, options):
    result = program("static", ROOF, **options, output_frames=2)
    known = np.array([list(map(float, row.values())) for row in reference(f"sze2004_roof_{table}.csv")])
    ours = np.column_stack([result.history["load_factor"], -result.history["centre_x"]])
    first = np.argmax(np.diff(known[:, 0]) < 0)
    highest, lowest = known[first, 0], known[first:, 0].min()
    assert result["limit_points"] == pytest.approx([highest, lowest], abs=0.02 * highest)
    assert distances(known[:-1] / (1, 30), ours / (1, 30)).max() < 0.012
    assert ours[-1, 0] == 1 == result["load_factor"] and not result["stability_checked"]
    assert result.history["external_work"][-1] == pytest.approx(result.history["strain_energy"][-1], rel=0.01)
    assert set(result.history["unstable_modes"]) == {0, 1} and len(frames(result)) >= 4


def test_arc_does_not_depend_on_the_size_of_the_load(program):
    plain = program("static", ROOF, elements=4, output_frames=0)
    large = program("static", ROOF, elements=4, load_centre_force=(-7.5e6, 0, 0), static_max_displacement=30)
    assert 1e4 * large["limit_points"] == pytest.approx(plain["limit_points"], rel=1e-4)
    assert large["load_factor"] < 1e-3 and plot(large.folder, "--kind", "deflection").returncode == 0
    cut_short = program("static", ROOF, elements=4, static_max_points=20, status=3)
    assert "static_max_points" in cut_short.error and len(cut_short.history["load_factor"]) == 21
    assert "arc_length" in program("static", ROOF, elements=4, static_path="load", status=3).error


def test_arc_ends_at_its_displacement(program):
    options = dict(elements=4, static_max_displacement=5, output_frames=0)
    end = program("static", ROOF, **options)
    assert end["probes"]["centre"][0] == pytest.approx(-5, rel=2e-4)
    modes = program("modes", ROOF, **options, modes_preload=True, material_density=1e-9, eps_nev=1)
    assert f"load factor {end['load_factor']:.6g}" in modes["warnings"][0]

    punch = dict(
        contact_p_type="sphere", contact_p_radius=100, contact_p_at=(2640, 0, 0), contact_p_displacement=(-30, 0, 0)
    )
    assert "let go" in program("static", ROOF, elements=4, load_centre_force=(0, 0, 0), **punch, status=3).error


def test_local_pulse_in_a_distribution_is_found(program):
    options = dict(STRIP, elements=(20, 1), degree=3, material_yield=1e4, material_hardening=1e5, static_path="time")
    options.update(ts_max_time=1, static_steps=1, load_p_type="area", load_p_force=(0, 0, -15))
    place, pulse = "(0.3 < x < 0.35)", "(0.42 < t < 0.48)"
    apart = program("static", **options, load_p_distribution=place, load_p_amplitude=pulse)["probes"]["tip"]
    joined = program("static", **options, load_p_distribution=f"{place} * {pulse}")["probes"]["tip"]
    assert apart[2] < -1e-3 and joined == pytest.approx(apart, rel=0.01, abs=1e-9)


def test_elastica_from_an_imperfection(program):
    """The tip turns by 60 degrees at 1.1517 times Euler's load, as Timoshenko and Gere have it."""
    modes = program("buckle", **dict(COLUMN, elements=(20, 1)), eps_nev=1)
    loaded = dict(COLUMN, load_p_force=(-1.1517 * np.pi**2 / 4, 0, 0), static_path="arc_length")
    perfect = program("static", **loaded)
    assert "bifurcation at load factor 0.86" in perfect["warnings"][0] and abs(perfect["probes"]["tip"][2]) < 1e-6

    bent = program("static", **loaded, imperfection_from=modes.folder, imperfection_size=-1e-5, ranks=2)
    assert bent["probes"]["tip"] == pytest.approx([0.741 - 1, 0, -0.593], abs=1e-3)
    assert bent["stability_checked"] and bent["limit_points"] == []


@pytest.mark.parametrize("source, options", [("buckle", {}), ("modes", dict(geometry_fit="on")), ("buckle", "cut")])
def test_imperfection_grows_as_southwell_says(program, source, options):
    square = dict(geometry_size=(1, 1), elements=8, material_density=7850, output_frames=0, probe_c=(0.5, 0.5))
    case = PANEL
    if options == "cut":
        text = PANEL.read_text().replace("west: fix_xz", "left: {type: fix_xz, where: x == 0}")
        text = text.replace("side: [east, south, north]", "where: x > 0").replace("side: east", "where: x == 1")
        case = program.write("cut.yaml", text.replace("type: rectangle, size: [3, 1]", "file: cut.g2"))
        program.write("cut.g2", shapes.g2(shapes.cut_square()))
        options = dict(geometry_size=None, elements=6, ranks=3)
    square.update(options)
    folder = program(source, case, **square, eps_nev=1).folder
    half = dict(load_push_force=(-723048 / 2, 0, 0), static_steps=2)
    result = program("static", case, **square, **half, imperfection_from=folder, imperfection_size=1e-4)
    assert result["probes"]["c"][2] == pytest.approx(1e-4, rel=2e-3)


def test_imperfect_shell_is_free_of_stress(program):
    tube = dict(geometry_type="cylinder", geometry_length=2, elements=(4, 12), thickness=0.02, **STEEL, output_frames=0)
    folder = program("modes", **tube, eps_nev=8).folder
    flawed = dict(tube, imperfection_from=folder, imperfection_mode=7, imperfection_size=0.05)
    values = program("modes", **dict(flawed, elements=(5, 16)), eps_nev=7, ranks=2)["eigenvalues"]
    assert np.abs(values[:6]).max() < 1e-7 * values[6]
    spun = program("run", **flawed, initial_velocity_x="y", initial_velocity_y="-x", ts_max_steps=50)
    assert spun["peak_von_mises"]["value"] < 1e5 and spun["energy_error"] < 1e-6

    assert "has 8 modes" in program("run", **dict(flawed, imperfection_mode=9), ts_max_steps=1, status=2).error
    assert "another geometry" in program("modes", **dict(flawed, geometry_length=3), ranks=2, status=2).error
    assert "there is no" in program("modes", **dict(flawed, imperfection_from="nowhere"), status=2).error
    (folder / "shapes.jsonl").write_bytes((folder / "shapes.jsonl").read_bytes()[:3000])
    assert "damaged" in program("modes", **flawed, ranks=2, status=2).error


def test_one_case_finds_its_imperfection_and_uses_it(program):
    options = dict(COLUMN, imperfection_from="modes", imperfection_size=1e-3, load_p_force=(-np.pi**2 / 8, 0, 0))
    for _ in range(2):
        assert program("buckle", **options, eps_nev=1, output=program.folder / "modes")[
            "buckling_factors"
        ] == pytest.approx([2])
    assert program("static", **options)["probes"]["tip"][2] == pytest.approx(1e-3, rel=1e-3)


@pytest.mark.parametrize(
    "share, options",
    [(0.75, {}), (-3, dict(ranks=2)), (0.75, dict(static_kinematics="linear", geometry_fit="on", ranks=3))],
)
def test_frequency_of_a_preloaded_plate(program, share, options):
    rigidity = 2e11 * 0.003**3 / 12 / 0.91
    square = dict(geometry_size=(1, 1), elements=10, thickness=0.003, material_density=7850, eps_nev=1, output_frames=0)
    load = (-share * 4 * np.pi**2 * rigidity, 0, 0)
    result = program("modes", PANEL, **square, **options, load_push_force=load, modes_preload=True, static_steps=1)
    assert result.omega == pytest.approx(2 * np.pi**2 * np.sqrt(rigidity / 7850 / 0.003 * (1 - share)), rel=5e-4)
    assert result["warnings"] == []


@pytest.mark.parametrize("kinematics", ["linear", "nonlinear"])
def test_preload_beyond_buckling_fails(program, kinematics):
    options = dict(COLUMN, load_p_force=(-30, 0, 0), probe_tip=None, static_kinematics=kinematics, modes_preload=True)
    assert "buckl" in program("modes", **options, status=3).error


@pytest.mark.parametrize("kinematics", ["linear", "nonlinear"])
def test_ring_under_a_following_pressure(program, kinematics):
    ring = dict(geometry_type="cylinder", geometry_length=0.1, geometry_angle=90, elements=(1, 16), degree=(2, 5))
    ring.update(thickness=0.01, material_young=12e6, material_density=100, bc_all="symmetry", eps_nev=1)
    result = program(
        "modes", **ring, load_p_type="pressure", load_p_force=6, modes_preload=True, static_kinematics=kinematics
    )
    assert result["eigenvalues"] == pytest.approx([36 / 5 * (1 + 6 / 3)], rel=2e-3)


@pytest.mark.parametrize(
    "options", [{}, dict(geometry_fit="on", ranks=2), dict(offset=0.3, static_kinematics="linear")]
)
def test_springback(program, options):
    """A narrow strip of perfectly plastic material has M = M_p (1 - (k_y / k)^2 / 3)."""
    narrow = dict(geometry_size=(100, 0.5), elements=(8, 1), material_poisson=0.5, material_layers=51, static_steps=4)
    narrow.update(bc_west="symmetry", bc_a_type="fix_yz", bc_a_at=(0, 0), bc_b_type="fix_z", bc_b_at=(0, 0.5))
    probes = dict(probe_middle=(50, 0.25), probe_tip=(100, 0.25))
    result = program("static", EXAMPLES / "springback.yaml", **narrow, **probes, **options)
    history = result.history
    assert history["time"] == pytest.approx([0, 0.5, 1, 1.5, 2], abs=1e-13)

    loaded = 2 * 240 / 2e5 / np.sqrt(3 * (1 - 54 / 60))
    curvatures = np.array([loaded, loaded - 12 * 54 / 2e5])
    linear = options.get("static_kinematics") == "linear"
    deflections = curvatures * 100**2 / 2 if linear else (1 - np.cos(100 * curvatures)) / curvatures
    assert -history["tip_z"][[2, 4]] == pytest.approx(deflections, rel=0.02)
    top = np.sum(result["probe_stresses"]["middle"]["top"][:3])
    assert top == pytest.approx(240 - 6 * 54, rel=0.03)
    assert result["peak_von_mises"]["value"] == pytest.approx(240) and result["peak_von_mises"][
        "time"
    ] == pytest.approx(1)
    assert history["moment_west_y"][2] == pytest.approx(-27, rel=1e-6)


def test_time_path_starts_loaded_and_crosses_jumps(program):
    table = program.write("steps.csv", "0,0\n1,0\n1,2\n2,2\n2,-1\n4,1\n")
    options = dict(UNIT_BEAM, bc_west="clamped", probe_tip=1, static_path="time", ts_max_time=4, static_steps=8)
    options.update(load_a_type="point", load_a_at=1, load_a_force=3, load_b_type="point", load_b_at=1, load_b_force=3)
    result = program("static", **options, load_b_amplitude_file=table, ranks=2)
    assert result.history["tip"] == pytest.approx([1, 1, 3, 3, 0, 0.5, 1, 1.5, 2], abs=1e-8)
    assert result.history["external_work"] == pytest.approx(result.history["strain_energy"], abs=1e-7)
    assert result["time"] == 4 and result["warnings"] == []
    assert "ts_max_time" in program("static", **dict(options, ts_max_time=None), status=2).error


def test_short_pulse_between_rows_leaves_its_set(program):
    tie = dict(
        STRIP, elements=1, degree=2, material_young=1000, material_yield=1, material_hardening=100, bc_west="fix_xz"
    )
    tie.update(bc_south="fix_yz", load_p_type="edge", load_p_side="east", load_p_force=(0.02, 0, 0), probe_tip=(1, 0))
    result = program(
        "static",
        **tie,
        static_kinematics="linear",
        static_path="time",
        ts_max_time=1,
        static_steps=2,
        load_p_amplitude="max(0, 1 - abs(t - 0.3) / 0.001)",
    )
    assert result["probes"]["tip"][0] == pytest.approx(0.01, rel=1e-3)
    assert result["peak_von_mises"]["value"] == pytest.approx(2, rel=1e-3)


LOOSE = dict(STRIP, bc_west=None, elements=(16, 2), degree=3, probe_middle=(0.5, 0.05))


def roller(name, x, z):
    options = dict(type="cylinder", at=(x, 0, z), axis=(0, 1, 0), radius=0.05)
    return {f"contact_{name}_{key}": value for key, value in options.items()}


@pytest.mark.parametrize("gap, ranks", [(0, 1), (0.02, 2)])
def test_plate_lies_on_a_floor(program, gap, ranks):
    floor = dict(contact_f_type="plane", contact_f_at=(0, 0, -gap), contact_f_normal=(0, 0, 1))
    result = program(
        "static", **LOOSE, **floor, load_g_type="gravity", load_g_force=(0, 0, -10), static_steps=2, ranks=ranks
    )
    assert result.history["contact_f_z"] == pytest.approx([0, 0.5, 1], rel=1e-5)
    assert result["probes"]["tip"] == pytest.approx([0, 0, -gap], abs=1e-4)
    lifted = program("static", **LOOSE, **floor, load_g_type="gravity", load_g_force=(0, 0, 10), status=3)
    assert "unsupported but for its obstacles" in lifted.error


WEIGHT = dict(load_g_type="gravity", load_g_force=(0, 0, -10))


@pytest.mark.parametrize("drop, ranks", [(0, 1), (0.1, 2)])
def test_sheet_falls_and_tilts_onto_rough_rollers(program, drop, ranks):
    rollers = dict(**roller("a", 0.25, -0.05 - drop), **roller("b", 0.625, -0.052 - drop))
    rough = dict(contact_a_friction=0.3, contact_b_friction=0.3)
    light = dict(WEIGHT, load_g_force=(0, 0, -1))
    history = program("static", **LOOSE, **rollers, **rough, **light, static_steps=2, ranks=ranks).history
    assert [history["contact_a_z"][-1], history["contact_b_z"][-1]] == pytest.approx([1 / 30, 2 / 30], abs=3e-4)


def test_sheet_rests_only_on_a_slope_that_holds_it(program):
    slope = dict(LOOSE, elements=(2, 1), contact_f_type="plane", contact_f_at=(0, 0, 0), contact_f_normal=(0.1, 0, 1))
    held = program("static", **slope, **WEIGHT, contact_f_friction=0.5, static_steps=1)
    assert held["probes"]["tip"][2] == pytest.approx(-0.1, rel=0.02)
    assert held.history["contact_f_z"][-1] == pytest.approx(1, rel=1e-3)
    assert held["peak_von_mises"]["load_factor"] == 1

    sliding = program("static", **slope, **WEIGHT, contact_f_friction=0.05, status=3)
    assert "slide" in sliding.error and "peak_von_mises" not in sliding


def test_friction_works_both_ways(program):
    floor = dict(contact_f_type="plane", contact_f_at=(0, 0, 0), contact_f_normal=(0, 0, 1), contact_f_friction=0.3)
    grip = dict(bc_e_type="fix_x", bc_e_side="east", bc_e_displacement=(0.1, 0, 0), bc_e_amplitude="1 - abs(t - 1)")
    options = dict(LOOSE, elements=(4, 1), static_path="time", ts_max_time=2)
    assert program("static", **options, **floor, **grip, **WEIGHT).history["friction_work"][-1] == pytest.approx(
        0.06, rel=0.02
    )


@pytest.mark.parametrize("friction", [0, 0.2])
def test_three_point_bending_between_rollers(program, friction):
    rollers = dict(**roller("a", 0.125, -0.05), **roller("b", 0.875, -0.05), **roller("punch", 0.5, 0.06))
    rollers.update(contact_a_friction=friction, contact_b_friction=friction, contact_punch_displacement=(0, 0, -0.012))
    result = program("static", **LOOSE, **rollers, static_steps=3)
    assert -result.history["contact_punch_z"][-1] == pytest.approx(48 * 0.1 * 0.002 / 0.75**3, rel=0.01)
