"""Lay-ups and offsets against classical lamination theory."""

import numpy as np
import pytest

import shapes
from fields import frames
from harness import EXAMPLES, STEEL

CROSS_PLY = EXAMPLES / "cross_ply_plate.yaml"
PLY = dict(ply_c_young=(140e9, 10e9), ply_c_shear=5e9, ply_c_poisson=0.3, ply_c_density=1600, layup_plies="c")
LINEAR = dict(static_kinematics="linear", static_steps=1, output_frames=0)


def ply_stiffness(along=140e9, across=10e9, shear=5e9, poisson=0.3):
    return np.linalg.inv([[1 / along, -poisson / along, 0], [-poisson / along, 1 / across, 0], [0, 0, 1 / shear]])


def to_fibres(degrees):
    """For strains with the engineer's shear."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]])


def abd(angles, thicknesses, offset=0, own=None):
    own = ply_stiffness() if own is None else own
    heights = np.concatenate([[0], np.cumsum(thicknesses)]) - np.sum(thicknesses) / 2 + offset
    turned = [to_fibres(angle).T @ own @ to_fibres(angle) for angle in angles]
    a, b, d = (np.tensordot(np.diff(heights**n) / n, turned, 1) for n in (1, 2, 3))
    return np.block([[a, b], [b, d]]), heights


@pytest.mark.parametrize("options", [{}, dict(model="plate", ranks=2), dict(geometry_fit="on", ranks=3)])
def test_cross_ply_plate(program, options):
    result = program("modes", CROSS_PLY, **options, output_frames=0)
    assert result.omega[0] / 0.01 * np.sqrt(1500 / 1.5e9) == pytest.approx(18.8913, rel=1e-5)
    assert "exact_eigenvalues" not in result and result["warnings"] == []


@pytest.mark.parametrize("seed", range(4))
def test_any_layup_under_a_uniform_pull(program, seed):
    """On patches of every orientation, so that the top and the angles must agree across joints."""
    random = np.random.default_rng(seed)
    angles, thicknesses = random.uniform(-90, 90, 3), random.uniform(1e-3, 3e-3, 3)
    offset, turn = random.uniform(-3e-3, 3e-3), random.uniform(0, np.pi)
    options = dict(
        PLY, layup_angles=list(angles - np.degrees(turn)), layup_thicknesses=list(thicknesses), offset=offset
    )
    options.update(layup_direction=(np.cos(turn), np.sin(turn), 0.7), geometry_fit="on" if seed == 3 else "off")
    options.update(geometry_file=program.write("cut.g2", shapes.g2(shapes.cut_square())), elements=4, **LINEAR)
    for name, kind, at in (("a", "fix_xyz", (0, 0)), ("b", "fix_yz", (1, 0)), ("c", "fix_z", (0, 1))):
        options.update({f"bc_{name}_type": kind, f"bc_{name}_at": at})
    for name, x in (("left", 0), ("right", 1)):
        options.update(
            {
                f"load_{name}_type": "edge",
                f"load_{name}_where": f"x == {x}",
                f"load_{name}_force": (2e3 * x - 1e3, 0, 0),
            }
        )
    options.update(load_m_type="moment", load_m_where="y == 0 or y == 1", load_m_force=0.5)
    result = program("static", **options, probe_a=(0.2, 0.4), probe_b=(0.7, 0.3), probe_c=(1, 1), ranks=1 + seed % 3)

    stiffness, heights = abd(angles, thicknesses, offset)
    strain = np.linalg.solve(stiffness, [1e3, 0, 0, 0, 0.5, 0])
    expected = [
        [ply_stiffness() @ to_fibres(angle) @ (strain[:3] + z * strain[3:]) for z in heights[k : k + 2]]
        for k, angle in enumerate(angles)
    ]
    tolerance = (5e-3 if seed == 3 else 1e-6) * np.abs(expected).max()
    for section in result["probe_sections"].values():
        assert np.array([[ply["bottom"], ply["top"]] for ply in section["plies"]]) == pytest.approx(
            np.array(expected), abs=tolerance
        )
        assert section["moment"][:2] == pytest.approx([-1e3 * offset, 0.5], rel=5e-3)
    assert result["probes"]["c"][2] == pytest.approx(-strain[5] / 2, rel=2e-3)
    along, across, shear = np.moveaxis(expected, 2, 0)
    assert result["peak_von_mises"]["value"] == pytest.approx(
        np.sqrt(along**2 - along * across + across**2 + 3 * shear**2).max(), rel=0.01
    )


def test_offset_is_a_moved_surface(program):
    """A step in a pulled strip, once with an offset and once with a dead ply beside it."""
    path = program.write("two.g2", shapes.g2([shapes.box(0, 1, 0, 0.2), shapes.box(1, 2, 0, 0.2, flipped=True)]))
    options = dict(geometry_file=path, elements=(4, 1), thickness=0.01, material_young=2e11, **LINEAR, probe_tip=(2, 0))
    options.update(
        bc_w_type="clamped", bc_w_where="x == 0", load_p_type="edge", load_p_where="x == 2", load_p_force=(1e3, 0, 0)
    )
    result = program("static", **options, patch_1_offset=0.005, probe_in=(1.5, 0.1))
    assert result["probes"]["tip"][2] == pytest.approx(1e3 * 0.005 / (2e11 * 1e-6 / 12) / 2, rel=1e-6)
    stresses = result["probe_stresses"]["in"]
    assert [stresses[fibre][0] for fibre in ("bottom", "middle", "top")] == pytest.approx([4e5, 1e5, -2e5], rel=1e-6)


def test_buckling_of_a_cross_ply(program):
    d = abd([0, 90, 90, 0], [0.0025] * 4)[0][3:, 3:]
    options = dict(PLY, layup_angles=(0, 90, 90, 0), layup_thicknesses=0.0025, geometry_size=(1, 1), elements=10)
    result = program("buckle", EXAMPLES / "buckled_panel.yaml", **options, eps_nev=1, output_frames=0)
    assert result["buckling_factors"] == pytest.approx(
        [np.pi**2 * (d[0, 0] + 2 * d[0, 1] + 4 * d[2, 2] + d[1, 1]) / 1e3], rel=1e-4
    )
    assert "no effect beside a lay-up" in result["warnings"][0]


def test_wound_tube_in_a_run(program):
    tube = dict(
        PLY, geometry_type="cylinder", geometry_length=1, elements=(6, 16), layup_direction=(0, 1, 0), offset=0.002
    )
    tube.update(
        layup_angles=(30, -60, 0), layup_thicknesses=0.004, initial_velocity_x="5*y + x*z", initial_velocity_y="-5*x"
    )
    one, three = (program("run", **tube, ts_max_steps=400, output_frames=1, ranks=ranks) for ranks in (1, 3))
    assert one["energy_error"] < 5e-3 and one["peak_von_mises"]["value"] == pytest.approx(
        three["peak_von_mises"]["value"], rel=1e-7
    )
    assert frames(three)[-1]["ply_3_top"].any()


def test_isotropic_plies_are_a_plain_shell(program):
    roof = dict(elements=8, output_frames=0)
    plain = program("static", EXAMPLES / "scordelis_lo.yaml", **roof)
    plies = dict(
        ply_i_young=(4.32e8, 4.32e8), ply_i_shear=2.16e8, ply_i_density=360, layup_plies="i", layup_angles=(17, 80)
    )
    layered = program("static", EXAMPLES / "scordelis_lo.yaml", **roof, **plies, layup_thicknesses=(0.1, 0.15))
    assert layered["probes"]["edge"] == pytest.approx(plain["probes"]["edge"], abs=1e-9)
    assert layered["probe_stresses"]["edge"]["top"] == pytest.approx(plain["probe_stresses"]["edge"]["top"], abs=0.01)


@pytest.mark.parametrize(
    "options, words",
    [
        (dict(layup_direction=(0, 0, 2)), "layup_direction: (0, 0, 2) is normal to patch 0"),
        (dict(layup_direction=(0, 0, 0)), "layup_direction"),
        (dict(layup_thicknesses=(1, 2)), "layup_thicknesses: this has 2 values"),
        (dict(layup_thicknesses=(1, 2, 0, 1)), "layup_thicknesses"),
        (dict(layup_plies="glass"), "there is no ply"),
        (dict(ply_carbon_poisson=7), "ply_carbon_poisson"),
        (dict(ply_carbon_young=(1, -1)), "ply_carbon_young"),
        (dict(thickness=0.02), "add up to 0.01"),
        (dict(material_yield=1e8), "material_yield"),
        (dict(model="plate", layup_angles=(0, 90)), "not symmetric"),
        (dict(model="plate", offset=0.1), "offset"),
        (dict(model="plate", plate_form="laplacian"), "plate_form"),
    ],
)
def test_senseless_layups_are_refused(program, options, words):
    assert words in program("modes", CROSS_PLY, **options, status=2).error


def test_direction_may_be_normal_only_at_a_pole(program):
    layup = dict(PLY, layup_thicknesses=0.01, elements=4, output_frames=0)
    dome = dict(geometry_type="sphere", geometry_latitudes=(20, 90), layup_direction=(0, 0, 1))
    assert program("info", **layup, **dome)["mass"] == pytest.approx(16 * 2 * np.pi * (1 - np.sin(np.radians(20))))
    arch = dict(geometry_type="cylinder", geometry_angle=100, layup_direction=(0.6, 0, 0.8))
    assert "is normal to patch 0 near (0.6," in program("info", **layup, **arch, ranks=2, status=2).error


def test_metal_beside_a_layup(program):
    path = program.write("two.g2", shapes.g2([shapes.box(0, 1, 0, 1), shapes.box(1, 2, 0, 1)]))
    options = dict(PLY, geometry_file=path, layup_thicknesses=0.01, elements=2, patch_1_thickness=0.002)
    result = program("info", **options, **{f"patch_1_{key}": value for key, value in STEEL.items()})
    assert result["mass"] == pytest.approx(16 + 15.7) and result["warnings"] == []
