"""The readers, on files that these tests write."""

import csv
import os
import pathlib

import numpy as np
import pytest

import cad
import shapes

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
FORMATS = [
    pytest.param(
        name,
        marks=pytest.mark.skipif(
            name in ("iges", "step") and os.environ.get("SPLINEDYN_CAD") == "OFF", reason="no Open CASCADE"
        ),
    )
    for name in WRITERS
]
needs_cad = pytest.mark.skipif(os.environ.get("SPLINEDYN_CAD") == "OFF", reason="no Open CASCADE")
RING_AND_TAB = shapes.quarter_ring() + [shapes.box(1, 2, -1, 0, flipped=True)]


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
        eps_nev=1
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


@needs_cad
def test_trimmed_faces(program):
    def info(loop, **options):
        return program(
            "info",
            **SHELL,
            geometry_file=program.write("face.igs", cad.iges([shapes.box(0, 2, 0, 3)], loop=loop)),
            **options
        )

    assert info([(0, 0), (1, 0), (1, 1), (0, 1)])["area"] == pytest.approx(6)
    assert info([(0, 0), (0.5, 0), (0.5, 1), (0, 1)])["area"] == pytest.approx(3)
    for loop in ([(0, 0), (1, 0), (0, 1)], [(0, 0), (1, 0), (1, 0.97), (0.97, 1), (0, 1)]):
        assert "face 0 is trimmed" in info(loop, status=2).error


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
        assert "trimmed" in program("info", **SHELL, geometry_file=path, status=2).error
        return
    area = float(row["untrimmed_area"])
    case = dict(SHELL, geometry_file=path, thickness=0.005 * area**0.5, elements=4)
    info = program("info", **case)
    assert info["area"] == pytest.approx(area, rel=1e-6)
    rigid = 6 * len({patch["part"] for patch in info["patch_list"]})
    values = program("modes", **case, eps_nev=rigid + 2)["eigenvalues"]
    assert np.abs(values[:rigid]).max() < 1e-5 * values[rigid]
