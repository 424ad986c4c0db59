"""Linear buckling against closed forms."""

import numpy as np
import pytest

import cad
import faces
import shapes
from harness import EXAMPLES
from test_examples import frames, plot

RIGIDITY = 2e11 * 0.01**3 / 12 / 0.91
EULER = np.pi**2 * RIGIDITY
SHEET = dict(model="shell", thickness=0.01, material_young=2e11, material_poisson=0.3)
HELD = dict(SHEET, bc_rim_type="fix_z", bc_rim_where="x == 1 || y == 0 || y == 1")
HELD.update(bc_end_type="fix_xz", bc_end_where="x == 0", bc_corner_type="fix_y", bc_corner_at=(0, 0, 0))
SQUARE = dict(HELD, geometry_type="rectangle")


def pushed(force):
    return dict(load_push_type="edge", load_push_where="x == 1", load_push_force=(-force, 0, 0))


@pytest.mark.parametrize("force, ranks", [(1e-6, 1), (1e5, 2), (1e13, 3)])
def test_square_plate_under_any_load(program, force, ranks):
    result = program("buckle", **SQUARE, **pushed(force), eps_nev=4, ranks=ranks)
    assert result["buckling_factors"] == pytest.approx(EULER / force * np.array([4, 6.25, 100 / 9, 16]), rel=3e-4)
    assert "warning" not in result.stderr

    first = frames(result)[0]
    x, y, _ = first["position"].T
    shape = first["mode_shape"][:, 2]
    assert shape / shape[np.abs(shape).argmax()] == pytest.approx(np.sin(np.pi * x) * np.sin(np.pi * y), abs=1e-3)


def test_a_pull_across_hides_no_factor(program):
    """Reversed, these loads would buckle the plate 80 times sooner."""
    case = dict(SQUARE, **pushed(1), elements=(48, 12), degree=4, eps_nev=1)
    for name, sign, y in (("a", -1, 0), ("b", 1, 1)):
        case.update({f"load_{name}_type": "edge", f"load_{name}_where": f"y == {y}"})
        case[f"load_{name}_force"] = (0, 10 * sign, 0)
    exact = min(EULER * (m**2 + 1) ** 2 / (m**2 - 10) for m in range(4, 9))
    assert program("buckle", **case)["buckling_factors"] == pytest.approx([exact], rel=1e-4)


def test_a_moved_support_is_a_load(program):
    case = dict(SQUARE, bc_rim_where="y == 0 || y == 1", bc_jack_type="fix_xz", bc_jack_where="x == 1")
    result = program("buckle", **case, bc_jack_displacement=(-1e-3, 0, 0), eps_nev=1)
    assert result["buckling_factors"] == pytest.approx([4 * EULER / (2e11 * 0.01 * 1e-3)], rel=3e-4)


@pytest.mark.parametrize("kind", ["patches", "faces"])
def test_a_plate_in_pieces(program, kind):
    if kind == "patches":
        geometry = program.write("a.g2", shapes.g2([shapes.box(0, 0.4, 0, 1), shapes.box(0.4, 1, 0, 1)]))
    elif cad.AVAILABLE:
        geometry = program.write("a.igs", cad.iges(faces.cut_obliquely(shapes.box(0, 1, 0, 1))))
    else:
        pytest.skip("no Open CASCADE")
    result = program("buckle", **HELD, **pushed(1), geometry_file=geometry, eps_nev=2, ranks=2)
    assert result["buckling_factors"] == pytest.approx([4 * EULER, 6.25 * EULER], rel=1e-3)


def test_ring_under_a_pressure_that_follows_it(program):
    """A pressure of fixed direction would give 4 in place of the 3."""
    case = dict(SHEET, geometry_type="cylinder", geometry_angle=90, geometry_length=0.1, elements=(2, 24), degree=4)
    result = program("buckle", **case, bc_all="symmetry", load_p_type="pressure", load_p_force=-1, eps_nev=2)
    assert result["buckling_factors"] == pytest.approx([3 * RIGIDITY, 15 * RIGIDITY], rel=1e-3)
    assert "flutter" not in result.stderr


def test_a_pressure_on_a_free_edge_is_reported(program):
    case = dict(SHEET, geometry_type="cylinder", geometry_angle=90, geometry_length=1, elements=8, degree=4)
    case.update(bc_south="clamped", bc_north="clamped", load_p_type="pressure", load_p_force=-1, eps_nev=2)
    assert "flutter" not in program("buckle", **case, bc_west="clamped", bc_east="clamped").stderr
    assert "may also flutter" in program("buckle", **dict(case, bc_north="free")).stderr


def test_sphere_buckles_under_an_outer_pressure_only(program):
    case = dict(SHEET, thickness=0.05, geometry_type="sphere", elements=(20, 10), load_p_type="pressure")
    case.update(bc_a_type="fix_xyz", bc_a_at=(1, 0, 0), bc_b_type="fix_yz", bc_b_at=(-1, 0, 0))
    case.update(bc_c_type="fix_z", bc_c_at=(0, 1, 0))
    factors = program("buckle", **case, load_p_force=-1)["buckling_factors"]

    # The classical value leaves out terms of the order of the thickness over the radius.
    assert factors == pytest.approx([2 * 2e11 * 0.05**2 / np.sqrt(3 * 0.91)] * 10, rel=0.05)
    assert program("buckle", **case, load_p_force=1)["buckling_factors"] == []


def test_a_sideways_load_hides_no_factor(program):
    result = program("buckle", **SQUARE, **pushed(1), load_p_type="area", load_p_force=(0, 0, 50), eps_nev=1)
    assert result["buckling_factors"] == pytest.approx([4 * EULER], rel=3e-4)
    assert "of its size before it buckles" in result.stderr


def test_cylinder_under_an_axial_load_has_its_pairs(program):
    case = dict(SHEET, material_poisson=0, thickness=0.02, geometry_type="cylinder", geometry_length=0.5)
    case.update(elements=(8, 48), degree=4, bc_west="fix_xyz", bc_east="fix_xz", eps_nev=5)
    case.update(load_p_type="edge", load_p_side="east", load_p_force=(0, -1, 0))
    factors = np.array(program("buckle", **case)["buckling_factors"])
    assert factors[0] == pytest.approx(2e11 * 0.02**2 / np.sqrt(3), rel=0.005)
    assert factors[[1, 3]] == pytest.approx(factors[[0, 2]], rel=1e-7)


@pytest.mark.parametrize("load", [pushed(-1), dict(load_p_type="area", load_p_force=(0, 0, 1))])
def test_what_cannot_buckle_has_no_factor(program, load):
    result = program("buckle", **SQUARE, **load)
    assert result["buckling_factors"] == [] and "buckle nothing" in result.stderr


@pytest.mark.parametrize(
    "change, words",
    [
        (dict(model="plate", load_push_force=(0, 0, 1), bc_corner_type="fix_z"), "-model: buckle needs"),
        (dict(load_push_force=(0, 0, 0)), "nothing loads"),
        (dict(pc_type="jacobi"), "direct solver"),
        (dict(elements=1), "too coarse"),
        (dict(eps_ncv=2), "-eps_ncv"),
    ],
)
def test_refusals(program, change, words):
    assert words in program("buckle", **{**SQUARE, **pushed(1), **change}, status=2, ranks=2).error


def test_what_plays_no_part_is_named(program):
    floor = dict(contact_f_type="plane", contact_f_at=(0, 0, -1e-9), contact_f_normal=(0, 0, 1))
    result = program("buckle", **SQUARE, **pushed(1e9), **floor, material_yield=1e6, eps_nev=1)
    assert result["buckling_factors"] == pytest.approx([4 * EULER / 1e9], rel=3e-4)
    assert "obstacles play no part" in result.stderr and "plasticity plays no part" in result.stderr


def test_sweep_and_plots_of_the_example(program):
    study = program("sweep", EXAMPLES / "buckled_panel.yaml", sweep_command="buckle", sweep_thickness=(0.01, 0.02))
    factors = [float(row["buckling_factor_1"]) for row in study.rows("sweep.csv")]
    assert factors == pytest.approx([723.05, 8 * 723.05], rel=3e-4)
    assert plot(study.folder).returncode == 0 and plot(study.folder / "runs" / "0").returncode == 0
