"""Equilibrium against published values."""

import numpy as np
import pytest

import shapes
from harness import EXAMPLES, UNIT_BEAM, UNIT_SQUARE, reference


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_scordelis_lo_roof(program, ranks):
    result = program("static", EXAMPLES / "scordelis_lo.yaml", ranks=ranks)
    assert result["probes"]["edge"][0] == pytest.approx(-0.30059246, rel=1e-6)
    assert result["reactions"]["east_x"] == pytest.approx(90 * 25 * 25 * np.radians(40))


def test_linear_cylinder_and_hemisphere(program):
    assert program("static", EXAMPLES / "linear_cylinder.yaml")["probes"]["A"][2] == pytest.approx(
        -1.8249e-5, rel=0.005
    )
    assert program("static", EXAMPLES / "hemisphere.yaml")["probes"]["A"][0] == pytest.approx(0.0924, rel=0.005)


@pytest.mark.parametrize(
    "example, table, columns, options",
    [
        ("cantilever", "cantilever_end_shear", {"tip_x": "minus_U_tip", "tip_z": "W_tip"}, dict(ranks=3)),
        ("slit_annulus", "slit_annular_plate", {"A_z": "W_A", "B_z": "W_B"}, dict(elements=(3, 32), static_steps=5)),
        (
            "hemisphere_with_hole",
            "hemisphere_18deg",
            {"A_x": "V_A", "B_y": "minus_U_B"},
            dict(elements=12, static_steps=5, ranks=2),
        ),
    ],
)
@pytest.mark.long
def test_large_deflections(program, example, table, columns, options):
    history = program("static", EXAMPLES / f"{example}.yaml", output_frames=0, **options).history
    rows = {round(float(row["P_over_Pmax"]), 3): row for row in reference(f"sze2004_{table}.csv")}
    for ours, theirs in columns.items():
        expected = [float(rows[round(factor, 3)][theirs]) for factor in history["load_factor"][1:]]
        assert np.abs(history[ours][1:]) == pytest.approx(expected, rel=0.02)
    assert history["external_work"][-1] == pytest.approx(history["strain_energy"][-1], rel=0.02)


def test_beam_on_a_point_support(program):
    result = program(
        "static",
        **UNIT_BEAM,
        degree=4,
        elements=64,
        bc_west="clamped",
        bc_prop_type="fix_z",
        bc_prop_at=1,
        load_q_type="area",
        load_q_force=-1,
        probe_m=0.5,
        ranks=2,
    )
    assert result["probes"]["m"] == pytest.approx([-1 / 192], rel=1e-8)
    assert (result["reactions"]["west"], result["reactions"]["prop"]) == pytest.approx((5 / 8, 3 / 8), rel=1e-7)


def test_symmetry_on_a_skew_mesh_and_an_oblique_plane(program):
    load = dict(
        load_q_type="pressure", load_q_force=1, probe_c=(0, 0), degree=4, elements=16, static_kinematics="linear"
    )
    for model in ("plate", "shell"):
        sector = program(
            "static",
            **dict(UNIT_SQUARE, model=model, geometry_type="annulus", geometry_size=None),
            **dict(load, probe_c=(1, 0)),
            geometry_radii=(1, 2),
            geometry_angle=37,
            bc_east="clamped",
            bc_all="symmetry",
            bc_west="free",
        )
        ring = program(
            "static",
            **dict(UNIT_SQUARE, geometry_type="annulus", geometry_size=None),
            **dict(load, probe_c=(1, 0)),
            geometry_radii=(1, 2),
            bc_east="clamped",
        )
        assert sector["probes"]["c"][-1] == pytest.approx(ring["probes"]["c"][0], rel=1e-4)
    skew = dict(
        UNIT_SQUARE,
        geometry_type="quadrilateral",
        geometry_size=None,
        bc_west="symmetry",
        bc_south="symmetry",
        bc_all="clamped",
    )
    quarter = program("static", **skew, **load, geometry_corners=(0, 0, 1, 0, 0.8, 0.8, 0, 1))
    whole = shapes.g2([shapes.quad((0, 0), (x, 0), (0.8 * x, 0.8 * y), (0, y)) for x in (1, -1) for y in (1, -1)])
    full = program(
        "static",
        **dict(skew, geometry_type=None, bc_west=None, bc_south=None),
        **load,
        geometry_file=program.write("w.g2", whole),
    )
    assert quarter["probes"]["c"] == pytest.approx(full["probes"]["c"], rel=1e-5)


def test_follower_pressure_inflates_a_tube(program):
    result = program(
        "static",
        model="shell",
        geometry_type="cylinder",
        geometry_angle=90,
        thickness=1e-3,
        material_young=1000,
        elements=(1, 8),
        degree=4,
        bc_all="symmetry",
        load_p_type="pressure",
        load_p_force=0.22,
        probe_r=(1, 0, 0),
    )
    assert result["probes"]["r"][0] == pytest.approx(0.2, rel=1e-5)


@pytest.mark.parametrize("force", [500, 5000, 50000])
def test_limit_point_is_reported_and_the_steps_are_kept(program, force):
    arch = dict(
        model="shell",
        geometry_type="cylinder",
        geometry_radius=100,
        geometry_length=1,
        geometry_angle=12,
        thickness=1,
        material_young=1e6,
        elements=(1, 8),
        bc_west="fix_y",
        bc_south="symmetry",
        bc_north="simply_supported",
        load_p_type="edge",
        load_p_side="south",
    )
    result = program("static", **arch, load_p_force=(-force, 0, 0), static_steps=4, probe_top=(100, 0, 0), status=3)
    assert "limit point" in result.error
    driven = program(
        "static",
        **dict(arch, load_p_type=None, load_p_side=None),
        bc_top_type="fix_x",
        bc_top_side="south",
        bc_top_displacement=(-2, 0, 0),
        static_steps=40,
    )
    assert force * result.history["load_factor"][-1] == pytest.approx(-driven.history["reaction_top_x"].min(), rel=2e-3)


def test_buckling_is_reported(program):
    result = program(
        "static",
        model="shell",
        geometry_type="rectangle",
        geometry_size=(10, 1),
        thickness=0.01,
        material_young=1.2e7,
        elements=(12, 1),
        bc_west="clamped",
        load_p_type="edge",
        load_p_side="east",
        load_p_force=(-0.05, 0, 0),
        status=3,
        ranks=2,
    )
    assert "bifurcation" in result.error
    assert 0.05 * result.history["load_factor"][-1] == pytest.approx(np.pi**2 / 400, rel=1e-3)


@pytest.mark.parametrize(
    "case, options",
    [
        (EXAMPLES / "hemisphere.yaml", dict(bc_pole_type="free")),
        (EXAMPLES / "scordelis_lo.yaml", dict(bc_west="free")),
        (None, dict(UNIT_SQUARE, bc_west="simply_supported")),
        (None, UNIT_BEAM),
    ],
)
def test_unsupported_structure(program, case, options):
    assert "unsupported" in program("static", case, **options, status=3, ranks=2).error
