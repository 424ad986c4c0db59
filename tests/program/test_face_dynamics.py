"""Runs on trimmed faces: what they conserve, contact, plasticity, restarts and fields."""

import numpy as np
import pytest

import cad
import faces
from faces import circle, plane, rectangle
from harness import EXAMPLES, STEEL
from test_examples import frames

pytestmark = pytest.mark.skipif(not cad.AVAILABLE, reason="no Open CASCADE")

PANEL = EXAMPLES / "cutout_panel.yaml"


@pytest.mark.parametrize("make", [faces.cutout_panel, faces.holed_square])
def test_the_files_of_the_examples_are_those_described(make):
    assert (EXAMPLES / "geometry" / f"{make.__name__}.igs").read_text() == cad.iges(make(), unit="M")


def test_a_tumbling_shell_keeps_its_energy(program):
    first, *others = faces.cut_obliquely(faces.cylinder(1, 1.5, 80))
    geometry = program.write("a.igs", cad.iges([faces.trimmed(first, *first.loops, circle(0.25, 0.22, 0.1)), *others]))
    case = dict(STEEL, thickness=0.03, geometry_file=geometry, elements=6, ts_max_time=0.03)
    spin = dict(initial_velocity_x="5 - 120 * y", initial_velocity_y="120 * x - 40 * z", initial_velocity_z="40 * y")
    result = program("run", **case, **spin)
    history = result.history
    assert result["energy_error"] < 1e-5
    assert "added" not in result.stderr
    assert history["kinetic_energy"][-1] == pytest.approx(history["kinetic_energy"][0], rel=0.01)


@pytest.mark.parametrize("mesh", [dict(elements=12, mass_scaling="off"), dict(elements=16)])
def test_a_run_follows_the_lowest_mode(program, mesh):
    geometry = program.write("a.igs", cad.iges([plane(circle(0, 0, 1))]))
    case = dict(STEEL, model="plate", thickness=0.01, geometry_file=geometry, bc_all="clamped", **mesh)
    omega = 10.2158262 * 0.01 * np.sqrt(2e11 / 7850 / 12 / 0.91)

    # The series of J0(k r) + 0.0557 I0(k r), for k = 3.19622.
    q = "(2.55395656 * (x^2 + y^2))"
    terms = [f"{((-1) ** n + 0.05571276) / np.prod(np.arange(1.0, n + 1)) ** 2:.12e} * {q}^{n}" for n in range(9)]
    history = program("run", **case, initial_displacement="+".join(terms), probe_c=(0, 0), ts_max_time=0.1).history
    assert history["c"] == pytest.approx(1.05571276 * np.cos(omega * history["time"]), abs=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_random_faces_move_alike_with_either_mass_and_on_any_ranks(program, seed):
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0.3, 0.7, 2)
    outline = faces.polygon((0, 0), (1, 0), (1, rng.uniform(0.8, 1)), (rng.uniform(0.2, 0.8), 1.2), (0, 1))
    geometry = program.write("a.igs", cad.iges([plane(outline, circle(x, y, rng.uniform(0.05, 0.15)))]))
    case = dict(STEEL, model="shell", thickness=0.03, geometry_file=geometry, elements=24, degree=(3, 4, 3)[seed])
    case.update(bc_a_type="clamped", bc_a_where="y == 0 || x == 1", initial_velocity_z="y^2 * (1 - x)^2")
    case.update(probe_p=(0, 1, 0), ts_max_time=3e-3, output_rows=10)

    one, three = (program("run", **case, ranks=ranks) for ranks in (1, 3))
    assert one["mass_type"] == "symmetric_dual"
    assert three["probes"]["p"][2] == pytest.approx(one["probes"]["p"][2], rel=1e-9)
    exact = program("run", **case, mass_type="consistent")
    assert one["probes"]["p"][2] == pytest.approx(exact["probes"]["p"][2], rel=2e-3)


DENT = dict(element_size=0.05, material_yield=4e7, material_hardening=1e8, load_air_force=(0, 0, 0))
DENT.update(contact_ball_type="sphere", contact_ball_radius=0.06, contact_ball_at=(0.175, 0.1, 0.0405))
DENT.update(contact_ball_displacement=(5, 0, -40), contact_ball_friction=0.3, ts_max_time=1, output_rows=10**6)


def test_ranks_and_restarts_agree_with_plasticity_and_friction(program):
    whole = program("run", PANEL, **DENT, ts_max_steps=200)
    history = whole.history
    assert history["plastic_work"][-1] > 0.1 * history["strain_energy"][-1] > 0
    assert whole["energy_error"] < 0.01

    first = program("run", PANEL, **DENT, ts_max_steps=130, checkpoint_every=130, ranks=3)
    resumed = program("run", PANEL, **DENT, ts_max_steps=200, restart=first.folder, ranks=2).history
    for key in ("middle_z", "plastic_work", "contact_ball_x", "contact_ball_z"):
        assert resumed[key][-1] == pytest.approx(history[key][-1], rel=1e-7)


def test_a_ball_drops_through_a_hole_but_not_a_smaller_one(program):
    case = dict(STEEL, thickness=0.02, elements=7, bc_rim_type="clamped", bc_rim_edge=(0, 1, 2, 3))
    case.update(geometry_file=program.write("a.igs", cad.iges([plane(rectangle(-1, 1, -1, 1), circle(0, 0, 0.3))])))
    case.update(contact_b_type="sphere", static_steps=4, contact_b_radius=0.299, contact_b_at=(0, 0, 0.1))
    small = program("static", **case, contact_b_displacement=(0, 0, -0.2))
    assert small["largest_penetration"] == 0

    # A ball of 0.5 touches the rim from a height of 0.4.
    case.update(contact_b_radius=0.5, contact_b_at=(0, 0, 0.4001), probe_rim=(0.3, 0, 0))
    large = program("static", **case, contact_b_displacement=(0, 0, -0.0021))
    assert large["probes"]["rim"][2] == pytest.approx(-0.002, rel=0.03)


def test_fields_cover_the_material_alone(program):
    result = program("run", PANEL, ts_max_steps=20, initial_displacement_x="0.0001 * z", ranks=2)
    first = frames(result)[0]
    x, y, z = first["position"].T
    skin = np.abs(z) < 1e-12
    assert np.hypot(x - 0.17, y - 0.1)[skin].min() == pytest.approx(0.05, abs=1e-9)
    assert first["displacement"][:, 0] == pytest.approx(1e-4 * z, abs=1e-6 * 5e-6)


def test_a_part_that_starts_turned_has_no_strain(program):
    turn = dict(initial_displacement_y="1 - z - y", initial_displacement_z="y - z")
    case = dict(STEEL, thickness=0.002, geometry_file=EXAMPLES / "geometry" / "cutout_panel.igs", element_size=0.04)
    result = program("run", **case, **turn, ts_max_time=1e-3)
    assert result.history["strain_energy"].max() < 1e-9
    assert "warning" not in result.stderr
