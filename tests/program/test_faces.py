"""Trimmed faces against closed forms and untrimmed models."""

import numpy as np
import pytest

import cad
import faces
import shapes
from faces import circle, plane, polygon, rectangle
from harness import STEEL, UNIT_PLATE, rates

pytestmark = pytest.mark.skipif(not cad.AVAILABLE, reason="no Open CASCADE")

SHEET = dict(model="shell", thickness=0.005, **STEEL)
LINEAR = dict(static_kinematics="linear", static_steps=1)


@pytest.fixture
def drawn(program):
    return lambda *patches: program.write(f"{program.calls}.igs", cad.iges(patches))


# The lowest roots of the frequency equations of a unit disc, to the fourth power, for nu = 0.3.
@pytest.mark.parametrize("support, exact", [("clamped", 104.36310555884426), ("simply_supported", 24.355696)])
@pytest.mark.parametrize("degree, meshes", [(3, (6, 12, 24)), (4, (4, 8, 16))])
def test_disc_converges(program, drawn, support, exact, degree, meshes):
    case = dict(UNIT_PLATE, geometry_file=drawn(plane(circle(0, 0, 1))), degree=degree, bc_all=support, eps_nev=1)
    errors = [program("modes", **case, elements=count)["eigenvalues"][0] / exact - 1 for count in meshes]
    assert rates(errors).min() > 2 * (degree - 1) - 0.3


def annulus_determinant(k, inner):
    """Of the round modes of an annulus that is clamped at the radii 1 and `inner`, by integrals for J, Y, I and K."""
    x, w = np.polynomial.legendre.leggauss(200)
    (a, wa), (t, wt) = ((end * (x + 1) / 2, end * w / 2) for end in (np.pi, 8))

    def bessel(n, z):
        tail = wt @ ((np.exp(n * t) + (-1) ** n * np.exp(-n * t)) * np.exp(-z * np.sinh(t)))
        j, y = wa @ np.cos(z * np.sin(a) - n * a), wa @ np.sin(z * np.sin(a) - n * a) - tail
        i, k = wa @ (np.exp(z * np.cos(a)) * np.cos(n * a)), wt @ (np.exp(-z * np.cosh(t)) * np.cosh(n * t))
        return [j, y, (-1) ** n * i, k]

    return np.linalg.det([bessel(n, k * radius) for n in (0, 1) for radius in (inner, 1)])


@pytest.mark.parametrize("mass", ["consistent", "symmetric_dual"])
@pytest.mark.parametrize("degree", [3, 4])
def test_annulus_converges(program, drawn, degree, mass):
    low, high = 6.0, 7.0
    for _ in range(50):
        middle = (low + high) / 2
        is_below = annulus_determinant(middle, 0.3) * annulus_determinant(low, 0.3) > 0
        low, high = (middle, high) if is_below else (low, middle)

    case = dict(UNIT_PLATE, geometry_file=drawn(plane(circle(0, 0, 1), circle(0, 0, 0.3))), bc_all="clamped")
    case.update(degree=degree, mass_type=mass, eps_nev=1)
    errors = [program("modes", **case, elements=count)["eigenvalues"][0] / low**4 - 1 for count in (16, 32)]
    assert rates(errors).min() > 2 * (degree - 1) - 0.3


def test_annular_plate_of_nafems(program, drawn):
    case = dict(model="shell", thickness=0.06, material_young=2e11, material_poisson=0.3, material_density=8000)
    case.update(bc_rim_type="simply_supported", bc_rim_where="x^2 + y^2 > 30", elements=20, eps_nev=9)
    result = program("modes", **case, geometry_file=drawn(plane(circle(0, 0, 6), circle(0, 0, 1.8))), ranks=2)
    hertz = [1.870, 5.137, 5.137, 9.673, 9.673, 14.850, 15.573, 15.573, 18.382]
    assert result.omega[:9] / (2 * np.pi) == pytest.approx(hertz, rel=0.005)


def test_a_shrinking_cut_changes_little(program, drawn):
    def spectrum_and_step(share):
        d = share / 16
        geometry = drawn(plane(rectangle(0, 1, 0, 1), rectangle(0.25 + d, 0.5 - d, 0.375 + d, 0.75 - d)))
        omega = program("modes", **SHEET, geometry_file=geometry, eps_nev=26).omega
        return [*omega[6:26], program("info", **SHEET, geometry_file=geometry)["critical_dt"]]

    first = spectrum_and_step(1e-2)
    for share in (1e-6, 1e-9):
        assert spectrum_and_step(share) == pytest.approx(first, rel=0.02)


def test_roof_cut_obliquely(program, drawn):
    case = dict(model="shell", thickness=0.25, material_young=4.32e8, material_density=360, **LINEAR)
    case.update(bc_a_type="symmetry", bc_a_where="y == 0 || z == 0", bc_b_type="fix_xz", bc_b_where="y == 25")
    case.update(load_w_type="gravity", load_w_force=(-1, 0, 0), probe_e=(19.151111077974452, 0, 16.06969024216348))
    result = program("static", **case, geometry_file=drawn(*faces.cut_obliquely(faces.cylinder(25, 25, 40))), ranks=3)
    assert result["probes"]["e"][0] == pytest.approx(-0.30059246, rel=3e-4)
    assert result["reactions"]["b_x"] == pytest.approx(90 * 25 * 25 * np.radians(40), rel=1e-6)


def test_pinched_cylinder_cut_obliquely(program, drawn):
    case = dict(model="shell", thickness=3, material_young=3e6, material_poisson=0.3, elements=32, **LINEAR)
    case.update(bc_a_type="symmetry", bc_a_where="x * y * z == 0", bc_b_type="fix_xz", bc_b_where="y == 300")
    case.update(load_w_type="point", load_w_at=(0, 0, 300), load_w_force=(0, 0, -0.25), probe_e=(0, 0, 300))
    result = program("static", **case, geometry_file=drawn(*faces.cut_obliquely(faces.cylinder(300, 300, 90))))
    assert result["probes"]["e"][2] == pytest.approx(-1.82716e-5, rel=0.005)


@pytest.mark.parametrize("model", ["plate", "shell"])
def test_faces_of_a_square_have_its_modes(program, drawn, model):
    geometry = drawn(*faces.cut_obliquely(shapes.box(0, 1, 0, 1)))
    case = dict(SHEET, model=model, geometry_file=geometry, bc_all="simply_supported", eps_nev=4)
    unit = np.pi**2 * 0.005 * np.sqrt(2e11 / 7850 / 12 / 0.91)
    assert program("modes", **case).omega[:4] == pytest.approx(unit * np.array([2, 5, 5, 8]), rel=3e-4)


@pytest.mark.parametrize("width", [0.02, 1e-6])
def test_the_sides_of_a_slot_are_not_coupled(program, drawn, width):
    """One side is clamped, and the other is the loaded tip of a wide cantilever."""
    low, high = 0.53 - width, 0.53
    fork = polygon((-0.1, 0), (7, 0), (7, low), (0, low), (0, high), (7, high), (7, 1), (-0.1, 1))
    case = dict(SHEET, material_poisson=0, geometry_file=drawn(plane(fork)), elements=40, **LINEAR)
    case.update(bc_held_type="clamped", bc_held_where="y == 0 || y == 0.53")
    case.update(load_tip_type="edge", load_tip_where=f"abs(y - {low}) < 1e-8", load_tip_force=(0, 0, 1))
    probes = program("static", **case, probe_pushed=(6.8, low, 0), probe_idle=(6.8, 0.6, 0), ranks=2)["probes"]
    assert probes["pushed"][2] == pytest.approx(4 * low**3 / (2e11 * 0.005**3), rel=1e-4)
    assert abs(probes["idle"][2]) < 1e-4 * probes["pushed"][2]


def test_a_web_that_ends_inside_a_patch_is_joined(program):
    web, *flanges = shapes.t_beam()
    case = dict(SHEET, thickness=0.02, element_size=0.1, bc_root_type="clamped", bc_root_where="x == 0", eps_nev=4)
    split = program("modes", **case, geometry_file=program.write("a.g2", shapes.g2([web, *flanges])))
    whole = program("modes", **case, geometry_file=program.write("b.g2", shapes.g2([web, shapes.box(0, 4, -0.5, 0.5)])))
    assert "warning" not in whole.stderr
    assert whole.omega[:4] == pytest.approx(split.omega[:4], rel=0.03)


def test_a_web_that_just_misses_is_reported(program, drawn):
    web = plane(rectangle(0.2, 0.8, 0.002, 0.2), place=lambda u, v: (u, 0.5, v))
    case = dict(SHEET, geometry_file=drawn(plane(rectangle(0, 1, 0, 1), circle(0.2, 0.2, 0.1)), web))
    assert "just misses patch 0" in program("info", **case).stderr
    values = program("modes", **case, geometry_tolerance=0.003, eps_nev=7)["eigenvalues"]
    assert np.abs(values[:6]).max() < 1e-6 * values[6]


@pytest.mark.parametrize("seed", range(4))
def test_random_faces_keep_their_area_and_rigid_modes(program, drawn, seed):
    rng = np.random.default_rng(seed)
    angles = (np.arange(9) + 0.8 * rng.random(9)) * 2 * np.pi / 9
    x, y = rng.uniform(0.5, 1, 9) * np.array([np.cos(angles), np.sin(angles)])
    radius = rng.uniform(0.02, 0.3)
    geometry = drawn(plane(polygon(*zip(x, y)), circle(0, 0, radius)))
    case = dict(SHEET, geometry_file=geometry, elements=rng.integers(3, 14), degree=rng.integers(2, 5))
    area = np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2 - np.pi * radius**2
    assert program("info", **case)["area"] == pytest.approx(area, rel=1e-7)
    values = program("modes", **case, eps_nev=7, ranks=1 + seed % 3)["eigenvalues"]
    assert np.abs(values[:6]).max() < 1e-6 * values[6]

    # The quadrature of the cut cells carries the whole of a pressure.
    pressed = program("static", **case, **LINEAR, bc_all="clamped", load_p_type="pressure", load_p_force=1)
    assert abs(pressed["reactions"]["all_z"]) == pytest.approx(area, rel=1e-7)


def test_a_sphere_with_poles_and_a_seam_is_fitted(program):
    case = dict(SHEET, thickness=0.01, geometry_type="sphere", geometry_latitudes=(-90, 60), eps_nev=10)
    fitted = program("modes", **case, geometry_fit="on", elements=48)
    assert fitted["largest_deviation"] < 1e-5
    exact = program("modes", **case, degree=4, elements=(32, 16))
    assert fitted.omega[6:10] == pytest.approx(exact.omega[6:10], rel=0.01)


TUBE = dict(STEEL, thickness=0.001, geometry_type="cylinder", geometry_radius=0.04, geometry_length=0.3)


def test_a_thin_tube_does_not_lock_on_the_default_mesh(program):
    fine = program("modes", **TUBE, degree=5, elements=(24, 8), eps_nev=10).omega[6:10]
    assert program("modes", **TUBE, geometry_fit="on", eps_nev=10).omega[6:10] == pytest.approx(fine, rel=0.01)


def test_a_fitted_tube_stays_round_under_pressure(program):
    case = dict(TUBE, thickness=1e-4, material_poisson=0, geometry_fit="on", **LINEAR)
    case.update(bc_end_type="fix_y", bc_end_where="y == 0", load_p_type="pressure", load_p_force=1e5)
    case.update(bc_a_type="fix_z", bc_a_at=(0.04, 0, 0), bc_b_type="fix_z", bc_b_at=(-0.04, 0, 0))
    case.update(bc_c_type="fix_x", bc_c_at=(0, 0, 0.04), probe_a=(0.04, 0.2, 0), probe_b=(0, 0.3, 0.04))
    probes = program("static", **case)["probes"]
    assert np.abs([probes["a"][0], probes["b"][2]]) == pytest.approx(1e5 * 0.04**2 / (2e11 * 1e-4), rel=0.005)


@pytest.mark.parametrize("radius", [2e-3, 1e-4])
def test_a_tiny_clamped_hole_is_no_ball_joint(program, drawn, radius):
    case = dict(SHEET, geometry_file=drawn(plane(rectangle(0, 1, 0, 1), circle(0.4, 0.45, radius))), eps_nev=1)
    result = program("modes", **case, bc_bolt_type="clamped", bc_bolt_edge=(4, 5, 6, 7))
    assert result.omega[0] > 10
    assert "-bc_bolt holds a hole near" in result.stderr


def test_a_held_hole_is_reported_until_it_is_resolved(program, drawn):
    case = dict(SHEET, geometry_file=drawn(plane(circle(0, 0, 1), circle(0, 0, 0.2))), bc_all="clamped")
    for size, is_reported in ((0.2, True), (0.09, False)):
        assert ("holds a hole" in program("info", **case, element_size=size).stderr) == is_reported
    assert "hole" not in program("info", **dict(case, geometry_file=drawn(plane(circle(0, 0, 1)))), elements=3).stderr


def test_a_neck_below_the_size_of_an_element_is_reported(program, drawn):
    half = [(0, 0), (1, 0), (1, 0.49), (1.1, 0.49), (1.1, 0), (2.1, 0)]
    geometry = drawn(plane(polygon(*half, *((x, 1 - y) for x, y in reversed(half)))))
    assert "hangs on a neck near" in program("info", **SHEET, geometry_file=geometry).stderr
    assert "neck" not in program("info", **SHEET, geometry_file=geometry, element_size=0.02).stderr


def test_sheared_parameter_lines_are_reported(program, drawn):
    for width in (0.1, 0.5):
        geometry = drawn(shapes.quad((0, 0), (4, 0), (5, width), (1, width)))
        result = program("info", **SHEET, geometry_file=geometry, geometry_fit="on")
        assert ("under 10 degrees" in result.stderr) == (width == 0.1)


def test_a_shallow_ripple_is_followed(program, drawn):
    """It turns by too little to count as a bend."""
    x = np.linspace(0, 1, 43)
    points = [(a, y, 0.001 * np.exp(-(((a - 0.4) / 0.03) ** 2))) for y in (0, 1) for a in x]
    patch = shapes.Patch((3, 1), ([0] * 3 + list(np.linspace(0, 1, 41)) + [1] * 3, [0, 0, 1, 1]), points)
    result = program("info", **SHEET, geometry_file=drawn(patch), elements=4)
    assert result["largest_deviation"] < 0.05 * SHEET["thickness"]


def test_faces_of_a_solid(program):
    geometry = program.write("a.stp", cad.step(faces.brick(3, 2, 0.1), senses=[True] * 6, solid=True))
    case = dict(STEEL, geometry_file=geometry)
    assert "-geometry_faces sheet" in program("info", **case, thickness=0.1, status=2).error
    assert program("info", **case, thickness=0.1, geometry_faces="all", elements=2)["area"] == pytest.approx(13)
    assert program("info", **case, thickness=0.1, geometry_faces=(0, 2))["area"] == pytest.approx(6.3)
    assert "has no face 6" in program("info", **case, geometry_faces=6, status=2, ranks=2).error

    (middle,) = program("info", **case, geometry_faces="sheet")["patch_list"]
    assert [middle["area"], middle["thickness"], middle["at"][2]] == pytest.approx([6, 0.1, 0.05])
    assert "measures 0.1" in program("info", **case, geometry_faces="sheet", thickness=0.2).stderr
    cube = program.write("b.stp", cad.step(faces.brick(1, 1, 1), senses=[True] * 6, solid=True))
    assert "no thin sheet" in program("info", geometry_file=cube, geometry_faces="sheet", status=2).error


def test_a_sheet_holds_together_at_a_sharp_bend(program):
    inner, outer = [(0.1, 0.002), (0.002, 0.002), (0.002, 0.05)], [(0.1, 0), (0, 0), (0, 0.05)]

    def walls(line):
        return [shapes.quad((a, 0, b), (c, 0, d), (c, 0.06, d), (a, 0.06, b)) for (a, b), (c, d) in zip(line, line[1:])]

    ends = [[outer[k], outer[k + 1], inner[k + 1], inner[k]] for k in (0, 1)]
    skin = walls([*outer, *inner[::-1], outer[0]])
    skin += [shapes.quad(*((x, y, z) for x, z in end[::way])) for end in ends for y, way in ((0, -1), (0.06, 1))]
    solid = program.write("a.stp", cad.step(skin, unit="M", senses=[True] * 10, solid=True))
    sheet = program("modes", **STEEL, geometry_file=solid, geometry_faces="sheet", eps_nev=9)

    middle = program.write("b.g2", shapes.g2(walls([(0.1, 0.001), (0.001, 0.001), (0.001, 0.05)])))
    exact = program("modes", **STEEL, geometry_file=middle, thickness=0.002, eps_nev=9)
    assert sheet.omega[6:9] == pytest.approx(exact.omega[6:9], rel=0.003)


def test_all_bad_faces_are_named(program, drawn):
    bow_tie = shapes.quad((0, 0), (1, 0), (0, 1.3), (1, 1))
    moved = shapes.quad((5, 0), (6, 0), (5, 1.3), (6, 1))
    error = program("info", geometry_file=drawn(bow_tie, plane(circle(3, 0, 1)), moved), status=2, ranks=2).error
    assert "face 0 is folded near" in error and "face 2 is folded near" in error and "face 1" not in error


@pytest.mark.parametrize(
    "option, value",
    [("mass_type", "row_sum"), ("outliers", "remove"), ("degree", 7), ("geometry_fit", "off"), ("pc_type", "mg")],
)
def test_what_faces_cannot_take_is_refused(program, drawn, option, value):
    case = dict(SHEET, geometry_file=drawn(plane(circle(0, 0, 1))), bc_all="clamped", load_p_type="pressure")
    assert option in program("static", **case, load_p_force=1, **{option: value}, status=2).error
