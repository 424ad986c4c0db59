"""Stresses at points and their peak, against closed forms and published values."""

import json

import numpy as np
import pytest

import cad
import faces
import shapes
from fields import frames, plot
from harness import EXAMPLES, STEEL, UNIT_BEAM, UNIT_SQUARE, rates

XX, YY, ZZ, XY, YZ, XZ = range(6)
LINEAR = dict(static_kinematics="linear", static_steps=1, output_frames=0)
TUBE = EXAMPLES / "clamped_tube.yaml"
TUBE_MOMENT = 1e5 * 0.01 / (2 * np.sqrt(3 * 0.91))
PRESSED_SQUARE = dict(UNIT_SQUARE, bc_all="clamped", load_q_type="pressure", load_q_force=1)
EDGE_MOMENT = 0.0513338  # of the clamped square
needs_cad = pytest.mark.skipif(not cad.AVAILABLE, reason="no Open CASCADE")


def stress(result, probe, fibre):
    return np.array(result["probe_stresses"][probe][fibre])


def doubts(result):
    return [warning for warning in result["warnings"] if "stress" in warning]


@pytest.mark.parametrize("model, ranks", [("plate", 1), ("shell", 2), ("plate", 3)])
def test_clamped_square(program, model, ranks):
    options = dict(PRESSED_SQUARE, **LINEAR, model=model, probe_edge=(0, 0.5), probe_centre=(0.5, 0.5))
    result = program("static", **options, ranks=ranks)
    assert stress(result, "edge", "bottom")[XX] == pytest.approx(6 * EDGE_MOMENT, rel=1e-3)
    assert stress(result, "edge", "top")[YY] == pytest.approx(-0.3 * 6 * EDGE_MOMENT, rel=2e-3)
    assert result["probe_sections"]["centre"]["moment"][XX] == pytest.approx(0.0229051, rel=1e-3)
    peak = result["peak_von_mises"]
    assert peak["value"] == pytest.approx(6 * EDGE_MOMENT * np.sqrt(0.79), rel=1e-3)
    assert peak["at"] == pytest.approx([0.5, 0, 0]) and peak["load_factor"] == 1 and not doubts(result)


@pytest.mark.parametrize("degree, order", [(2, 1.4), (3, 3), (4, 3)])
def test_order_at_an_edge(program, degree, order):
    options = dict(UNIT_BEAM, bc_all="clamped", load_q_type="area", load_q_force=1, probe_end=0, degree=degree)
    exact = clamped_end_moment(lambda x: np.exp(3 * x))
    errors = [
        program("static", **options, **LINEAR, load_q_distribution="exp(3*x)", elements=n)["probe_sections"]["end"][
            "moment"
        ][XX]
        + exact
        for n in (16, 32, 64)
    ]
    assert rates(errors).min() > order


def clamped_end_moment(load):
    x, weights = np.polynomial.legendre.leggauss(20)
    x = (x + 1) / 2
    return np.sum(weights / 2 * load(x) * x * (1 - x) ** 2)


@pytest.mark.parametrize("elements, tolerance", [(4, None), (8, None), (16, None), (64, 0.005)])
def test_boundary_layer_is_right_or_doubted(program, elements, tolerance):
    result = program("static", TUBE, grading=1, elements=(elements, 4), output_frames=0)
    if tolerance is None:
        assert "has not resolved" in doubts(result)[0] and result["peak_von_mises"]["error"] > 0.05
    else:
        assert -result["probe_sections"]["clamp"]["moment"][YY] == pytest.approx(TUBE_MOMENT, rel=tolerance)
        assert not doubts(result)


@pytest.mark.parametrize("choice", [{}, dict(geometry_fit="on", ranks=2), dict(grading_where="y == 0", ranks=3)])
def test_grading_resolves_the_layer(program, choice):
    result = program("static", TUBE, **choice)
    assert -result["probe_sections"]["clamp"]["moment"][YY] == pytest.approx(TUBE_MOMENT, rel=0.005)
    assert stress(result, "far", "middle")[ZZ] == pytest.approx(1e7, rel=1e-3)
    assert result["longest_element"] > 0.1 and not doubts(result)
    last = frames(result)[-1]
    assert last["von_mises"].max() == pytest.approx(result["peak_von_mises"]["value"], rel=1e-3)


@pytest.mark.parametrize(
    "choice", [dict(geometry_length=10), dict(thickness=2e-4, ranks=2), dict(geometry_length=10, geometry_fit="on")]
)
def test_layer_within_an_element_is_doubted(program, choice):
    result = program("static", TUBE, grading=1, elements=16, output_frames=0, **choice)
    assert result["peak_von_mises"]["error"] > 0.3 and doubts(result)


def test_error_covers_a_load_on_one_element(program):
    wheel = dict(
        PRESSED_SQUARE, **LINEAR, bc_all="simply_supported", load_q_distribution="abs(x-.5)<1/18 and abs(y-.5)<1/18"
    )
    coarse, fine = (program("static", **wheel, elements=n, ranks=2)["peak_von_mises"] for n in (9, 45))
    assert fine["value"] / coarse["value"] - 1 == pytest.approx(coarse["error"], rel=0.2) and fine["error"] < 0.01


def test_grading_needs_an_edge(program):
    assert "grading_where" in program("static", TUBE, grading_where="y == 7", status=2).error
    assert "needs -grading" in program("static", **PRESSED_SQUARE, grading_side="west", status=2).error


def test_section_force_balances_the_load(program):
    """A quarter of a ring, pulled along z at its top."""
    options = dict(geometry_type="cylinder", geometry_length=0.1, geometry_angle=90, degree=4, elements=(1, 32))
    options.update(thickness=0.01, material_young=2e11, bc_south="clamped", static_kinematics="linear")
    last = frames(program("static", **options, load_p_type="edge", load_p_side="north", load_p_force=(0, 0, 1)))[-1]
    cosine = last["position"][:, 0]
    assert last["section_force"][:, :3].sum(1) == pytest.approx(cosine, abs=5e-3)
    assert last["section_moment"][:, :3].sum(1) == pytest.approx(-cosine, abs=1e-4)


def ellipse(a, b, reverse=False):
    points = [(a, 0), (a, b), (0, b)]
    return (2, [0, 0, 0, 1, 1, 1], points[::-1] if reverse else points, [1, 0.5**0.5, 1])


@needs_cad
@pytest.mark.parametrize(
    "mesh", [dict(element_size=0.06), dict(grading=6, grading_where="x > 1.9 and x < 2.1", ranks=3)]
)
def test_nafems_le1(program, mesh):
    def line(a, b):
        return (1, [0, 0, 1, 1], [a, b], [1, 1])

    loop = [line((2, 0), (3.25, 0)), ellipse(3.25, 2.75), line((0, 2.75), (0, 1)), ellipse(2, 1, reverse=True)]
    options = dict(geometry_file=program.write("le1.igs", cad.iges([faces.plane(loop)])), thickness=0.1, **STEEL)
    options.update(bc_a_type="fix_xz", bc_a_where="x == 0", bc_b_type="fix_yz", bc_b_where="y == 0", probe_D=(2, 0, 0))
    length = "sqrt((x/3.25^2)^2 + (y/2.75^2)^2)"
    for name, force, part in (("x", (1e6, 0, 0), "x/3.25^2"), ("y", (0, 1e6, 0), "y/2.75^2")):
        load = dict(type="edge", where="(x/3.25)^2 + (y/2.75)^2 > 0.9999", force=force, distribution=f"{part}/{length}")
        options.update({f"load_{name}_{key}": value for key, value in load.items()})
    result = program("static", **options, **mesh, **LINEAR)
    assert stress(result, "D", "middle")[YY] == pytest.approx(92.7e6, rel=0.01)
    assert result["peak_von_mises"]["at"] == pytest.approx([2, 0, 0], abs=0.02) and not doubts(result)


@pytest.mark.parametrize("fit", ["off", "on"])
def test_stresses_do_not_depend_on_the_patches(program, fit):
    path = program.write("cut.g2", shapes.g2(shapes.cut_square()))
    options = dict(PRESSED_SQUARE, model="shell", geometry_type=None, geometry_size=None, geometry_file=path)
    probes = dict(probe_a=(0, 0.5), probe_b=(1, 0.5), probe_c=(0.7, 0.8), probe_d=(0.2, 0.3))
    cut = program("static", **options, **probes, **LINEAR, geometry_fit=fit, elements=12, ranks=2)
    whole = program("static", **PRESSED_SQUARE, **probes, **LINEAR)
    for name in "abcd":
        assert stress(cut, name, "top") == pytest.approx(stress(whole, name, "top"), abs=0.004)


@needs_cad
def test_ranks_agree_on_a_face(program):
    path = program.write("holed.igs", cad.iges(faces.holed_square()))
    options = dict(UNIT_SQUARE, geometry_type=None, geometry_size=None, geometry_file=path, **LINEAR, elements=20)
    options.update(bc_w_type="clamped", bc_w_where="x == 0", load_q_type="area", load_q_force=1, probe_p=(0.5, 0.7))
    one, three = (program("static", **options, ranks=ranks) for ranks in (1, 3))
    assert stress(three, "p", "top") == pytest.approx(stress(one, "p", "top"), rel=1e-7, abs=1e-8)
    for key, value in one["peak_von_mises"].items():
        assert three["peak_von_mises"][key] == pytest.approx(value, rel=1e-6)


def test_singular_points_are_named(program):
    point = dict(UNIT_SQUARE, bc_all="simply_supported", load_p_type="point", load_p_at=(0.5, 0.5), load_p_force=1)
    assert "at a point load" in doubts(program("static", **point, **LINEAR))[0]

    ell = program.write("ell.g2", shapes.g2([shapes.box(0, 1, 0, 1), shapes.box(1, 2, 0, 1), shapes.box(0, 1, 1, 2)]))
    result = program(
        "static", **dict(PRESSED_SQUARE, geometry_type=None, geometry_size=None), geometry_file=ell, **LINEAR
    )
    assert "re-entrant" in doubts(result)[0] and result["peak_von_mises"]["singular"]

    # The pin lies at the first of the equal stresses, and carries nothing.
    pulled = program("static", EXAMPLES / "buckled_panel.yaml", elements=6, **LINEAR)
    assert pulled["peak_von_mises"]["value"] == pytest.approx(1e5) and not doubts(pulled)


PULLED = dict(geometry_type="rectangle", geometry_size=(1, 1), thickness=0.01, **STEEL, bc_west="clamped")
PULLED.update(load_p_type="edge", load_p_side="east", load_p_force=(1, 0, 0))
BALL = dict(PRESSED_SQUARE, model="shell", thickness=0.01, elements=9, load_q_type=None, load_q_force=None)
BALL.update(
    contact_b_type="sphere", contact_b_radius=0.1, contact_b_at=(0.5, 0.5, 0.1), contact_b_displacement=(0, 0, -0.003)
)


@pytest.mark.parametrize(
    "case, options, words",
    [
        (None, dict(PULLED, grading=8), "a held and a free edge"),
        (None, dict(BALL, ranks=2), "touch of a sphere"),
        (EXAMPLES / "stiffened_panel.yaml", dict(grading=8), "end of a joint"),
    ],
)
def test_singular_points_without_a_notch(program, case, options, words):
    assert words in doubts(program("static", case, **options, **LINEAR))[0]


@pytest.mark.parametrize("elements, degree, ranks", [(15, 3, 1), (16, 5, 1), (47, 3, 3)])
def test_error_covers_a_rounded_kink(program, elements, degree, ranks):
    spans = dict(UNIT_BEAM, bc_all="simply_supported", bc_m_type="simply_supported", bc_m_at=0.5, load_q_type="area")
    result = program("static", **spans, load_q_force=1, **LINEAR, elements=elements, degree=degree, ranks=ranks)
    peak = result["peak_von_mises"]
    assert peak["error"] / 3 < 6 / 32 / peak["value"] - 1 < peak["error"] and doubts(result)


@needs_cad
def test_error_covers_a_coarse_hole(program):
    options = dict(UNIT_SQUARE, geometry_type=None, geometry_size=None, **LINEAR, load_q_type="area", load_q_force=1)
    options.update(geometry_file=program.write("holed.igs", cad.iges(faces.holed_square())), bc_h_type="clamped")
    options.update(bc_h_where="(x - 0.5)^2 + (y - 0.5)^2 < 0.05")
    coarse, fine = (program("static", **options, elements=n)["peak_von_mises"] for n in (12, 48))
    assert coarse["error"] > 0.1 > 5 * fine["error"]
    assert fine["value"] / coarse["value"] - 1 == pytest.approx(coarse["error"], rel=0.5)


def test_beam_has_its_kink_under_a_force(program):
    options = dict(UNIT_BEAM, width=2, bc_all="simply_supported", load_p_type="point", load_p_at=0.25, load_p_force=-1)
    result = program("static", **options, probe_p=0.25)
    assert plot(result.folder, "--kind", "stress", "--columns", "stress_top_xx,von_mises").returncode == 0
    assert result["probe_sections"]["p"]["moment"][XX] == pytest.approx(-3 / 16)
    assert result["peak_von_mises"]["value"] == pytest.approx(3 / 16 * 6 / 2) and not doubts(result)


def test_poles_and_singular_corners(program):
    dome = dict(
        geometry_type="sphere", geometry_angle=90, geometry_latitudes=(0, 90), thickness=0.01, **STEEL, elements=8
    )
    last = frames(
        program("static", **dome, bc_all="symmetry", load_p_type="pressure", load_p_force=1e4, static_steps=1)
    )[-1]
    assert last["stress_middle"][:, :3].sum(1) == pytest.approx(1e6, rel=1e-3)

    result = program(
        "static", **dict(PRESSED_SQUARE, geometry_type="disc", geometry_size=None), probe_rim=(0.5**0.5,) * 2
    )
    assert result["probe_sections"]["rim"]["von_mises"] == pytest.approx(6 / 8 * np.sqrt(0.79), rel=0.02)
    assert result["peak_von_mises"]["value"] == pytest.approx(6 / 8 * np.sqrt(0.79), rel=0.02)


SWINGING = dict(UNIT_SQUARE, bc_all="simply_supported", initial_velocity="sin(pi*x)*sin(pi*y)", output_frames=0)


@pytest.mark.parametrize("options", [{}, dict(ranks=2), dict(ts_type="rk", ranks=3), dict(geometry_fit="on")])
def test_peak_over_time(program, options):
    peak = program("run", **SWINGING, **options, ts_max_time=0.13, output_rows=1)["peak_von_mises"]
    twist = 6 * 0.7 / 2 * np.sqrt(3)
    assert peak["value"] == pytest.approx(max(twist, 6 * 1.3 / 2), rel=0.01)
    assert peak["time"] == pytest.approx(1 / (4 * np.pi), abs=0.005)


def test_error_covers_the_steps_between_looks(program):
    """A pulse doubles where it is reflected."""
    options = dict(PULLED, geometry_size=(1, 0.1), elements=(32, 2), material_young=1, material_poisson=0)
    options.update(material_density=1, load_p_force=(1e-7, 0, 0), load_p_amplitude="t < 0.5 ? sin(2*pi*t)^2 : 0")
    hasty, slow = (program("run", **options, ts_max_time=2, ts_safety=safety) for safety in (None, 0.2))
    assert "passes within a few steps" in doubts(hasty)[0] and not doubts(slow)
    for peak in (hasty["peak_von_mises"], slow["peak_von_mises"]):
        assert peak["value"] == pytest.approx(2e-5, rel=1.3 * peak["error"])


def test_peak_survives_a_restart(program):
    options = dict(SWINGING, ts_dt=2e-4, checkpoint_every=1000)
    unbroken = program("run", **options, ts_max_steps=650)["peak_von_mises"]
    for steps in (205, 500):
        folder = program("run", **options, ts_max_steps=steps, ranks=2).folder
        resumed = program("run", restart=folder, ts_max_steps=650, ranks=3)["peak_von_mises"]
        for key, value in unbroken.items():
            assert resumed[key] == pytest.approx(value, rel=1e-6)

    blind = program("run", **options, ts_max_steps=500, output_stresses="false")
    assert "peak_von_mises" not in blind
    later = program("run", restart=blind.folder, ts_max_steps=650, output_stresses="true")["peak_von_mises"]
    assert later["since"] == pytest.approx(0.1) and later["value"] < 0.95 * unbroken["value"]


def test_plastic_stress_stays_on_the_yield_surface(program):
    result = program("run", EXAMPLES / "plate_pulse.yaml", elements=12, material_hardening=0, output_frames=4, ranks=2)
    limit = float(result["options"]["material_yield"])
    assert result["peak_von_mises"]["value"] == pytest.approx(limit, rel=1e-9)
    for grid in frames(result)[1:]:
        assert grid["von_mises"].max() <= limit * (1 + 1e-6) and grid["equivalent_plastic_strain"].min() >= 0
    assert grid["equivalent_plastic_strain"].max() >= grid["plastic_strain"].max() > 0


def test_sweep_tabulates_stresses(program):
    result = program("sweep", TUBE, sweep_command="static", sweep_grading=(1, 4, 16))
    rows = result.rows("sweep.csv")
    errors = [float(row["peak_von_mises_error"]) for row in rows]
    assert errors == sorted(errors, reverse=True)
    assert float(rows[-1]["von_mises_clamp"]) == pytest.approx(float(rows[-1]["peak_von_mises"]))
    assert (
        float(rows[-1]["reaction_west_x"])
        == json.loads((result.folder / "runs/2/summary.json").read_text())["reactions"]["west_x"]
    )
