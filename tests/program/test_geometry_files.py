"""The readers, on files that these tests write."""

import base64
import csv
import gzip
import os
import pathlib
import re
import struct

import numpy as np
import pytest

import cad
import faces
import shapes
from harness import ROOT

SHELL = dict(model="shell", thickness=0.01, material_young=1, material_poisson=0.3, material_density=1)
WRITERS = {
    "gismo": shapes.gismo,
    "g2": shapes.g2,
    "geopdes 2.1": shapes.geopdes,
    "geopdes 0.7": lambda p: shapes.geopdes(p, "0.7"),
    "geopdes 0.6": lambda p: shapes.geopdes(p, "0.6"),
    "iges": cad.iges,
    "step": cad.step,
}
needs_cad = pytest.mark.skipif(not cad.AVAILABLE, reason="no Open CASCADE")
FORMATS = [pytest.param(name, marks=needs_cad if name in ("iges", "step") else ()) for name in WRITERS]
RING_AND_TAB = shapes.quarter_ring() + [shapes.box(1, 2, -1, 0, flipped=True)]


def with_borders(patches):
    return [faces.trimmed(patch, faces.rectangle(0, 1, 0, 1)) for patch in patches]


@pytest.mark.parametrize("name", FORMATS)
def test_format_is_told_by_content(program, name):
    path = program.write("geometry.dat", WRITERS[name](RING_AND_TAB).replace("\n", "\r\n").encode("utf-16"))
    result = program("info", **SHELL, geometry_file=path, ranks=2)
    assert result["area"] == pytest.approx(0.75 * np.pi + 1, rel=1e-12)
    assert (result["patches"], len(result["interfaces"]), len(result["outer_edges"])) == (2, 1, 6)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("share", [0.3, 0.62, 0.9])
def test_cut_off_file_is_refused(program, name, share):
    text = WRITERS[name](shapes.quarter_ring())
    assert (
        "cut.dat:"
        in program(
            "info", **SHELL, geometry_file=program.write("cut.dat", text[: int(share * len(text))]), status=2
        ).error
    )


@pytest.mark.parametrize(
    "text, words",
    [
        ("210 1 0 0\n200\n3 0\n", [":1:", "trimmed"]),
        ("700 1 0 0\n3 0\n", ["volume"]),
        ("# nurbs mesh v.2.1\n3 3 1 0 0\n", [":2:", "volume"]),
        ('<xml>\n<Geometry type="TensorBSpline3"/></xml>', [":2:", "volume"]),
        (shapes.g2([shapes.quad((0, 0), (1, 0), (0, 1), (1, 1))]), ["patch 0", "folded"]),
        (
            shapes.g2([shapes.box(0, 1, 0, 1), shapes.quad((1, 0), (2, 0), (1.3, 0.3), (1, 1))]),
            [":11:", "patch 1", "folded"],
        ),
        (shapes.g2(shapes.quarter_ring()).replace("5.0 5.0", "5.0 4.0"), ["ascending"]),
        (shapes.g2(shapes.quarter_ring()).replace("0.7071", "0,7071"), [":8:", "decimal"]),
        ("200 1 0 0\n3 0\n900000 2\n0 0 1 1\n", ["cut off"]),
        ("solid cube\n", ["G+Smo", "STEP"]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_unusable_geometry_is_refused(program, text, words):
    message = program("info", **SHELL, geometry_file=program.write("bad.dat", text), status=2).error
    assert "bad.dat" in message and all(word in message for word in words), message


def test_unclamped_closed_ring(program):
    angles = 2 * np.pi * np.arange(11) / 8
    ring = shapes.Patch(
        (3, 1), (np.arange(15) - 7, [0, 0, 1, 1]), [(np.cos(a), np.sin(a), z) for z in (0, 1) for a in angles]
    )
    result = program("modes", **SHELL, geometry_file=program.write("ring.g2", shapes.g2([ring])), elements=(16, 3))
    assert np.abs(result["eigenvalues"][:6]).max() < 1e-7 * result["eigenvalues"][6]


def test_collapsed_edge(program):
    triangle = shapes.quad((0, 0), (1, 0), (0.5, 0.75**0.5), (0.5, 0.75**0.5))
    result = program(
        "modes",
        **dict(SHELL, model="plate", thickness=1, material_young=10.92),
        geometry_file=program.write("t.g2", shapes.g2([triangle])),
        bc_all="simply_supported",
        degree=4,
        elements=10,
        eps_nev=1,
    )
    assert result.omega[0] == pytest.approx(16 * np.pi**2 / 3, rel=1e-5)


@needs_cad
@pytest.mark.parametrize("unit", ["MM", "M", "INCH"])
def test_cad_lengths_stay_in_the_unit_of_the_file(program, unit):
    for writer in (cad.iges, cad.step) if unit != "INCH" else (cad.iges,):
        path = program.write("square.cad", writer([shapes.box(0, 2, 0, 3)], unit=unit))
        assert program("info", **SHELL, geometry_file=path, geometry_scale=10)["area"] == pytest.approx(600)


@needs_cad
def test_iges_with_latin_1_and_trailing_spaces(program):
    text = cad.iges(shapes.quarter_ring()).replace("test", "t\xe9st").replace("\n", "  \n")
    result = program("info", **SHELL, geometry_file=program.write("ring.igs", text.encode("latin-1")))
    assert result["area"] == pytest.approx(0.75 * np.pi)


def describe(program, content, **options):
    return program("info", **SHELL, geometry_file=program.write("part.dat", content), elements=1, **options)


def corners_of(result):
    return {tuple(np.round(edge[end], 12)) for edge in result["outer_edges"] for end in ("from", "to")}


TWO_APART = [shapes.box(0, 1, 0, 1), shapes.box(2, 4, 0, 1)]


@needs_cad
@pytest.mark.parametrize("unit, name", [(("INCHES", 25.4), "inch"), (("METRE", 304.8), "foot"), (("U", 7), "7 mm")])
def test_step_unit_is_told_by_its_size(program, unit, name):
    result = describe(program, cad.step([shapes.box(0, 2, 0, 3)], unit=unit))
    assert result["area"] == pytest.approx(6, rel=1e-12) and name in result.stdout


@needs_cad
@pytest.mark.parametrize(
    "text, area, words",
    [
        (cad.iges(TWO_APART, hidden=[1]), 1, "left out: entity D3"),
        (cad.iges(with_borders(TWO_APART), hidden=[0]), 2, "left out: entity D15"),
        (cad.iges(TWO_APART, hidden=["group"], grouped=True), 1, "left out: entity D3"),
        (cad.iges(TWO_APART, hidden=[1], grouped=True), 1, "left out: entity D3"),
        (cad.iges(TWO_APART, hidden=[0, 1]), 3, "all of them are read"),
        (cad.step(TWO_APART, hidden=[0]), 2, "left out: entity #50"),
        (cad.step(TWO_APART, hidden=[1], senses=[True, True]), 1, "hidden surfaces are left out"),
        (re.sub(r"(OPEN_SHELL\('',\(#\d+),#\d+", r"\1", cad.step(TWO_APART, senses=[True, True])), 1, "no part"),
    ],
    ids=range(8),
)
def test_surfaces_are_left_out_with_a_warning(program, text, area, words):
    result = describe(program, text)
    assert result["area"] == pytest.approx(area, rel=1e-12) and words in result.stderr


@needs_cad
def test_damage_counts_only_where_it_touches_a_face(program):
    text = cad.step(TWO_APART, senses=[True, True], extra=["CURVE_STYLE('',$,1.)", "NO_SUCH_ENTITY(#999999)"])
    text = text.replace("LENGTH_UNIT() NAMED_UNIT(*)", "NAMED_UNIT(*) LENGTH_UNIT()")
    assert describe(program, text)["area"] == pytest.approx(3, rel=1e-12)

    without_point = re.sub("#20=.*", "#20=CARTESIAN_POINT('');", text)
    assert "entity #20 is damaged" in describe(program, without_point, status=2).error
    without_face = re.sub(r"#\d+=ADVANCED_FACE.*", "", text, count=1)
    shell = re.search(r"(#\d+)=OPEN_SHELL", text)[1]
    assert f"entity {shell} is damaged" in describe(program, without_face, status=2).error

    broken = cad.iges(TWO_APART).replace("128,1, ", "128,9, ", 1)
    assert "entity D1 " in describe(program, broken, status=2).error


@needs_cad
@pytest.mark.parametrize("writer", [cad.iges, cad.step])
def test_reversed_face_keeps_the_names_of_its_sides(program, writer):
    wall = [shapes.quad((0, 0, 0), (0, 2, 0), (0, 2, 1), (0, 0, 1))]
    plain, reversed_ = (describe(program, writer(wall, senses=[sense]))["outer_edges"] for sense in (True, False))
    assert len(plain) == 4 and plain == reversed_


PLATE = [shapes.box(0, 2, 0, 1)]
SHIFT = [[1, 0, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0]]
TURN = [[0, -1, 0, 1], [1, 0, 0, 0], [0, 0, 1, 0]]
STRETCH = [[2, 0, 0, 0], [0, 1, 0, 3], [0, 0, 1, 0]]


@needs_cad
@pytest.mark.parametrize(
    "text, area, corner",
    [
        (cad.iges(PLATE, matrices=[[[0.707, -0.707, 0, 5], [0.707, 0.707, 0, 0], [0, 0, 1, 0]]]), 1.999396, (5, 0, 0)),
        (cad.iges(PLATE, matrices=[STRETCH], unit="INCH"), 4, (4, 4, 0)),
        (cad.iges(PLATE, matrices=[SHIFT, TURN]), 2, (0, 7, 0)),
        (cad.iges(with_borders(PLATE), matrices=[SHIFT, TURN], unit="M"), 2, (0, 7, 0)),
        (cad.iges(PLATE, copies=[((0, 0, 0), 1, False), ((0, 0, 4), 3, False)]), 20, (6, 3, 4)),
        (cad.iges(PLATE, copies=[((0, 0, 0), 1, True), ((0, 0, 4), 1, False)]), 2, (2, 1, 4)),
        (cad.iges(PLATE, part=(0, 0.5, 0.25, 1)), 0.75, (1, 0.25, 0)),
        (cad.iges(PLATE, part=(0, 0, 1, 1)), 2, (2, 1, 0)),
    ],
    ids=["rounded", "stretched", "chain", "chain in a face", "scaled", "hidden copy", "part", "no part"],
)
def test_iges_places_its_surfaces(program, text, area, corner):
    result = describe(program, text)
    assert result["area"] == pytest.approx(area, rel=1e-12) and corner in corners_of(result)


@needs_cad
@pytest.mark.parametrize(
    "basis, bounds, options, area",
    [
        ("SURFACE_OF_LINEAR_EXTRUSION('',#8,#6)", (0, 1, 0, 2), dict(unit="M"), 6),
        ("SURFACE_OF_LINEAR_EXTRUSION('',#8,#6)", (0, 90, 0, 2), dict(degrees=True), 3 * np.pi),
        ("SURFACE_OF_REVOLUTION('',#10,#7)", (0, 1, 0, 1), dict(unit="M"), 6),
        ("CYLINDRICAL_SURFACE('',#5,1.)", (90, 0, 0, 2), dict(degrees=True, senses=".F.,.T."), np.pi),
        ("CYLINDRICAL_SURFACE('',#5,1.)", (90, 0, 0, 2), dict(degrees=True), 3 * np.pi),
    ],
)
def test_bounds_of_a_step_surface(program, basis, bounds, options, area):
    assert describe(program, cad.step_trimmed(basis, bounds, **options))["area"] == pytest.approx(area, rel=1e-7)


@pytest.mark.parametrize("name", [param for param in FORMATS if param.values != ("g2",)])
def test_two_files_in_one_are_refused(program, name):
    text = WRITERS[name](PLATE) + ("BOUNDARY 1\n1\n1 1\n" if name.startswith("geopdes") else "")
    assert "part.dat:" in describe(program, text + text, status=2).error


def gismo_square(coefs, attributes="", knots='<KnotVector degree="1">0 0 1 1</KnotVector>', after=""):
    axes = "".join(f'<Basis type="BSplineBasis">{axis}</Basis>' for axis in (knots, knots))
    return (
        f'<xml>\n<Geometry type="TensorBSpline2" id="0"><Basis type="TensorBSplineBasis2">{axes}</Basis>\n'
        f'<coefs geoDim="2" {attributes}>{coefs}</coefs>{after}</Geometry></xml>'
    )


@pytest.mark.parametrize(
    "text",
    [
        gismo_square("0 0 4/2 0 0 3/3 2 1.5/1.5"),
        gismo_square("0 2 0 2 0 0 1 1", 'order="coordinates"'),
        gismo_square(
            " ".join(f"{x} {y / 2}" for y in range(3) for x in range(3)),
            knots='<KnotVector degree="1" mode="uniform" csize="3"/>',
        ),
        gismo_square("0 0 2 0 0 1 2 1", knots='<KnotVector degree="1" mode="graded">0 0 1 1</KnotVector>'),
        gismo_square(base64.b64encode(struct.pack("8d", 0, 0, 2, 0, 0, 1, 2, 1)).decode(), 'format="B64Float64"'),
        gismo_square("0 0 0 -2 1 0 1 -2", after=f"<transform><rotation>0 0 5 {np.pi / 2}</rotation></transform>"),
        gismo_square(
            "1 0 2 0 1 1 2 1", after="<transform><translation>-1 0 0</translation><scale>2 1 1</scale></transform>"
        ),
    ],
    ids=["fraction", "order", "uniform", "graded", "base64", "rotation", "translation"],
)
def test_spellings_of_gismo(program, text):
    result = describe(program, text)
    assert corners_of(result) >= {(0, 0, 0), (2, 0, 0), (0, 1, 0), (2, 1, 0)}
    assert result["area"] == pytest.approx(2, rel=1e-12)


def test_stray_parts_of_gismo_are_named(program):
    square = gismo_square("0 0 2 0 0 1 2 1")
    nested = square.replace("</xml>", f"<Part>{square[5:-6]}</Part></xml>")
    assert "inside another element" in describe(program, nested).stderr
    weighted = gismo_square("0 0 2 0 0 1 2 1", after="<weights>1 2 1 2</weights>")
    assert "no weights" in describe(program, weighted, status=2).error


def test_what_is_no_patch_is_left_out_with_a_warning(program):
    result = describe(program, shapes.gismo(TWO_APART).replace(">5 6<", ">5 5<"), ranks=2)
    assert result["area"] == pytest.approx(1) and result.stderr.count("not in the MultiPatch") == 1

    result = describe(program, "100 1 0 0\n3 0\n2 2\n0 0 1 1\n0 0 0\n1 1 1\n" + shapes.g2(TWO_APART[1:]))
    assert result["area"] == pytest.approx(2) and "part.dat:1: this curve is left out" in result.stderr


@pytest.mark.parametrize(
    "content, words",
    [
        (b"3D Geometry File Format       70\1\0\0\0", ["Rhino", "STEP"]),
        (struct.pack(">4i", 1211299, 1, 2, 3), ["PetIGA", "g2"]),
        (b"solid".ljust(80) + struct.pack("<I", 1) + bytes(50), ["STL", "STEP"]),
        (b"solid a\n facet normal 0 0 1\n", ["STL", "STEP"]),
        (b"**ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz****\n", ["Parasolid", "STEP"]),
        (b"700 0 1 0\n@4 Some @8 ACIS 7.0\n1 1e-6 1e-10\nbody $-1 -1 $-1 $1 $-1 $-1 #\n", ["ACIS", "STEP"]),
        (b"$MeshFormat\n4.1 0 8\n", ["Gmsh"]),
        (b'<?xml version="1.0"?>\n<VTKFile type="PolyData"></VTKFile>', ["VTK"]),
        (b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", ["OBJ"]),
        (b"PK\3\4\x14\0\0\0", ["zip", "unpack"]),
        (gzip.compress(b"200 1 0 0\n", mtime=0), ["gzip", "unpack"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_other_formats_are_named(program, content, words):
    message = describe(program, content, status=2).error
    assert "part.dat" in message and all(word in message for word in words), message


def test_examples_of_the_manual(program):
    examples = re.findall(r"```\w*\n(.*?)```", (ROOT / "docs" / "geometry.md").read_text(), re.DOTALL)
    assert len(examples) == 3
    for text in examples:
        assert describe(program, text)["area"] == pytest.approx(0.75 * np.pi, rel=1e-7)


def foreign_files():
    """SPLINEDYN_GEOMETRY_DIR names a folder of other people's files, with their areas in INDEX.tsv."""
    folder = os.environ.get("SPLINEDYN_GEOMETRY_DIR")
    if not folder:
        return [pytest.param(None, None, marks=pytest.mark.skip(reason="SPLINEDYN_GEOMETRY_DIR is not set"))]
    with open(pathlib.Path(folder) / "INDEX.tsv") as index:
        return [
            pytest.param(pathlib.Path(folder) / row["file"], row, id=row["file"])
            for row in csv.DictReader(index, delimiter="\t")
        ]


@pytest.mark.parametrize("path, row", foreign_files())
def test_files_of_others(program, path, row):
    if "pipe" in path.name or row["untrimmed_area"] == "-":
        pytest.skip("its area is not known")
    area = float(row["untrimmed_area"])
    case = dict(SHELL, geometry_file=path, thickness=0.005 * area**0.5, elements=4, geometry_fit="off")
    info = program("info", **case)
    assert info["area"] == pytest.approx(area, rel=1e-6)
    rigid = 6 * len({patch["part"] for patch in info["patch_list"]})
    values = program("modes", **case, eps_nev=rigid + 2)["eigenvalues"]
    assert np.abs(values[:rigid]).max() < 1e-5 * values[rigid]
