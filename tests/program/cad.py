"""Writers for just enough IGES and STEP to test the readers."""

import itertools
import os
import re

import numpy as np

AVAILABLE = os.environ.get("SPLINEDYN_CAD") != "OFF"


def real(value):
    return f"{float(value):.16E}"


def iges(patches, unit="MM", hidden=(), grouped=False, senses=None, matrices=(), copies=(), part=None):
    """The `loops` of a patch trim it. `hidden` are patches, or "group" for the group
    that `grouped` puts all but the first into. With `senses`, they are the faces of a shell. `matrices` of 3 x 4
    act on each surface in turn. `copies` of all are each a translation, a scale and whether it is hidden. `part` is
    the range of parameters that a surface states."""
    entities = []

    def add(kind, values, dependent, blank=False, form=0, matrix=0):
        entities.append((kind, values, f"{blank:02}{dependent:02}0000", form, matrix))
        return 2 * len(entities) - 1

    chain = 0
    for matrix in reversed(matrices):
        chain = add(124, [real(x) for x in np.ravel(matrix)], False, matrix=chain)

    def face_of(surface, p):
        corners = p.points[[0, p.size[0] - 1, -1, -p.size[0]]]
        vertices = add(502, [4, *map(real, corners.ravel())], True, form=1)
        lines = [add(110, [*map(real, (*corners[k], *corners[(k + 1) % 4]))], True) for k in range(4)]
        ends = [(lines[k], vertices, k + 1, vertices, (k + 1) % 4 + 1) for k in range(4)]
        edges = add(504, [4, *itertools.chain(*ends)], True, form=1)
        border = add(508, [4, *itertools.chain(*((0, edges, k + 1, 1, 0) for k in range(4)))], True, form=1)
        return add(510, [surface, 1, 1, border], True, form=1)

    def border_of(surface, loop):
        curves = []
        for degree, knots, points, weights in loop:
            places = itertools.chain(*((u, v, 0) for u, v in points))
            numbers = [*knots, *weights, *places, knots[0], knots[-1], 0, 0, 1]
            curves.append(add(126, [len(points) - 1, degree, 1, 0, 0, 0, *map(real, numbers)], True))
        return add(142, [0, surface, add(102, [len(curves), *curves], True), 0, 1], True)

    faces = []
    for number, p in enumerate(patches):
        ranges = [real(x) for x in part or (knots[k] for knots in p.knots for k in (0, -1))]
        numbers = [real(x) for x in itertools.chain(*p.knots, p.weights, p.points.ravel())]
        values = [p.size[0] - 1, p.size[1] - 1, *p.degree, 0, 0, 0, 0, 0, *numbers, *ranges]
        face = add(128, values, bool(p.loops or senses), blank=bool(p.loops) or number in hidden, matrix=chain)
        if p.loops:
            borders = [border_of(face, loop) for loop in p.loops]
            face = add(144, [face, 1, len(borders) - 1, *borders], False, blank=number in hidden)
        faces.append(face_of(face, p) if senses else face)
    if grouped:
        add(402, [len(faces) - 1, *faces[1:]], False, blank="group" in hidden, form=7)
    if senses:
        add(514, [len(faces), *itertools.chain(*zip(faces, map(int, senses)))], False, form=2)
    figure = copies and add(308, [0, "1Ha", len(faces), *faces], False)
    for translation, scale, blank in copies:
        add(408, [figure, *map(real, (*translation, scale))], False, blank=blank)
    flag = {"INCH": 1, "MM": 2, "M": 6}[unit]
    sections = {
        "S": ["A test surface"],
        "D": [],
        "P": [],
        "G": [
            "1H,,1H;,4Htest,4Htest,4Htest,4Htest,32,308,15,308,15,4Htest,1.,",
            f"{flag},{len(unit)}H{unit},1,0.01,15H20240101.000000,1E-09,10.,,,11,0;",
        ],
    }
    for number, (kind, values, status, form, matrix) in enumerate(entities):
        first = len(sections["P"]) + 1
        fields = [f"{value}," for value in (kind, *values[:-1])] + [f"{values[-1]};"]
        sections["P"] += [f"{''.join(fields[k:k + 2]):64} {2 * number + 1:07}" for k in range(0, len(fields), 2)]
        sections["D"] += [
            "".join(f"{x:8}" for x in (kind, first, 0, 0, 0, 0, matrix, 0)) + status,
            "".join(f"{x:8}" for x in (kind, 0, 0, len(sections["P"]) + 1 - first, form)),
        ]
    sections["T"] = ["".join(f"{name}{len(sections[name]):7}" for name in "SGDP")]
    return "".join(f"{line:72}{name}{k:07}\n" for name in "SGDPT" for k, line in enumerate(sections[name], 1))


def step(patches, unit="MM", hidden=(), senses=None, extra=(), solid=False):
    """`unit` is MM, M, or a name with a size in millimetres. With `senses`, the patches, which must have straight
    edges, are faces, and with `solid` they bound one.
    `extra` are records that nothing refers to. Entities are numbered in tens."""
    records = []

    def add(text):
        records.append(f"#{10 * len(records) + 10}={text};\n")
        return f"#{10 * len(records)}"

    def group(items):
        return "(" + ",".join(map(str, items)) + ")"

    def point(x):
        return add(f"CARTESIAN_POINT('',{group(map(real, x))})")

    def direction(x):
        return add(f"DIRECTION('',{group(map(real, x / np.linalg.norm(x)))})")

    known = {}

    def shared(key, make):
        if key not in known or not solid:
            known[key] = make()
        return known[key]

    def face_of(surface, p, sense):
        corners = p.points[[0, p.size[0] - 1, -1, -p.size[0]]]
        vertices = [shared(tuple(x), lambda: add(f"VERTEX_POINT('',{point(x)})")) for x in corners]
        edges = []
        for a, b in zip(range(4), (1, 2, 3, 0)):
            vector = add(f"VECTOR('',{direction(corners[b] - corners[a])},1.)")
            line = add(f"LINE('',{point(corners[a])},{vector})")
            ends = (vertices[a], vertices[b])
            edge, start = shared(frozenset(ends), lambda: (add(f"EDGE_CURVE('',{','.join(ends)},{line},.T.)"), ends[0]))
            edges.append(add(f"ORIENTED_EDGE('',*,*,{edge},{'.T.' if start == ends[0] else '.F.'})"))
        flag = ".T." if sense else ".F."
        bound = add("FACE_BOUND('',{},{})".format(add(f"EDGE_LOOP('',{group(edges)})"), flag))
        return add(f"ADVANCED_FACE('',({bound}),{surface},{flag})")

    surfaces = []
    for p in patches:
        points = np.array([point(x) for x in p.points]).reshape(p.size[::-1]).T
        distinct, counts = zip(*(np.unique(knots, return_counts=True) for knots in p.knots))
        knots = ",".join([group(c) for c in counts] + [group(map(real, d)) for d in distinct])
        weights = group(group(map(real, row)) for row in p.weights.reshape(p.size[::-1]).T)
        surfaces.append(
            add(
                f"(BOUNDED_SURFACE() B_SPLINE_SURFACE({p.degree[0]},{p.degree[1]},{group(map(group, points))},"
                f".UNSPECIFIED.,.F.,.F.,.F.)\nB_SPLINE_SURFACE_WITH_KNOTS({knots},.UNSPECIFIED.) "
                f"GEOMETRIC_REPRESENTATION_ITEM()\nRATIONAL_B_SPLINE_SURFACE({weights}) "
                "REPRESENTATION_ITEM('') SURFACE())"
            )
        )
    length = add(f"(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT({'$' if unit == 'M' else '.MILLI.'},.METRE.))")
    if isinstance(unit, tuple):
        size = add(f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({real(unit[1])}),{length})")
        exponents = add("DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)")
        length = add(f"(CONVERSION_BASED_UNIT('{unit[0]}',{size}) LENGTH_UNIT() NAMED_UNIT({exponents}))")
    units = [length, add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))")]
    context = add(
        f"(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNIT_ASSIGNED_CONTEXT({group(units)}) "
        "REPRESENTATION_CONTEXT('',''))"
    )
    if senses:
        surfaces = [face_of(*face) for face in zip(surfaces, patches, senses)]
        items = add("SHELL_BASED_SURFACE_MODEL('',({}))".format(add(f"OPEN_SHELL('',{group(surfaces)})")))
        if solid:
            items = add("MANIFOLD_SOLID_BREP('',{})".format(add(f"CLOSED_SHELL('',{group(surfaces)})")))
        kind = "ADVANCED_BREP" if solid else "MANIFOLD_SURFACE"
        shape = add(f"{kind}_SHAPE_REPRESENTATION('',({items}),{context})")
    else:
        items = add(f"GEOMETRIC_SET('',{group(surfaces)})")
        shape = add(f"GEOMETRICALLY_BOUNDED_SURFACE_SHAPE_REPRESENTATION('',({items}),{context})")
    for number in hidden:
        style = add("PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)))")
        add("INVISIBILITY(({}))".format(add(f"STYLED_ITEM('',({style}),{surfaces[number]})")))
    for record in extra:
        add(record)
    application = add("APPLICATION_CONTEXT('')")
    product = add("PRODUCT('','','',({}))".format(add(f"PRODUCT_CONTEXT('',{application},'')")))
    definition = add(
        "PRODUCT_DEFINITION('','',{},{})".format(
            add(f"PRODUCT_DEFINITION_FORMATION('','',{product})"),
            add(f"PRODUCT_DEFINITION_CONTEXT('',{application},'design')"),
        )
    )
    add("SHAPE_DEFINITION_REPRESENTATION({},{})".format(add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})"), shape))
    return (
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n"
        "FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n" + "".join(records) + "ENDSEC;\nEND-ISO-10303-21;\n"
    )


def step_trimmed(basis, bounds, senses=".T.,.T.", unit="MM", degrees=False):
    """A rectangle of the parameters of `basis`. That may use the z axis #2, #5 and #7, a vector #6 of length 3 along
    it, the unit circle #8 about it, and a line #10 along that vector through (2, 0, 0)."""
    records = [
        "#1=CARTESIAN_POINT('',(0.,0.,0.))",
        "#2=DIRECTION('',(0.,0.,1.))",
        "#3=DIRECTION('',(1.,0.,0.))",
        "#4=CARTESIAN_POINT('',(2.,0.,0.))",
        "#5=AXIS2_PLACEMENT_3D('',#1,#2,#3)",
        "#6=VECTOR('',#2,3.)",
        "#7=AXIS1_PLACEMENT('',#1,#2)",
        "#8=CIRCLE('',#5,1.)",
        "#10=LINE('',#4,#6)",
        f"#11={basis}",
        f"#12=RECTANGULAR_TRIMMED_SURFACE('',#11,{','.join(map(real, bounds))},{senses})",
        "#13=(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))",
        f"#14=PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE({real(np.pi / 180)}),#13)",
        "#15=DIMENSIONAL_EXPONENTS(0.,0.,0.,0.,0.,0.,0.)",
    ]
    text = re.sub(r"#(\d+)", r"#\g<1>00", step([], unit=unit))
    text = text.replace("GEOMETRIC_SET('',())", "GEOMETRIC_SET('',(#12))")
    if degrees:
        text = text.replace(records[11][4:], "(CONVERSION_BASED_UNIT('DEGREE',#14) NAMED_UNIT(#15) PLANE_ANGLE_UNIT())")
    return text.replace("DATA;\n", "DATA;\n" + ";\n".join(records) + ";\n")
