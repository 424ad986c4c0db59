"""Writers for just enough IGES and STEP to test the readers."""

import itertools

import numpy as np


def real(value):
    return f"{float(value):.16E}"


def iges(patches, unit="MM", loop=None):
    """With `loop`, a polygon in the parameters trims each surface."""
    entities = []

    def add(kind, values, dependent):
        entities.append((kind, values, dependent))
        return 2 * len(entities) - 1

    for p in patches:
        ranges = [real(knots[k]) for knots in p.knots for k in (0, -1)]
        numbers = [real(x) for x in itertools.chain(*p.knots, p.weights, p.points.ravel())]
        surface = add(128, [p.size[0] - 1, p.size[1] - 1, *p.degree, 0, 0, 0, 0, 0, *numbers, *ranges], bool(loop))
        if loop:
            lines = [add(110, [real(x) for x in (*a, 0, *b, 0)], True) for a, b in zip(loop, loop[1:] + loop[:1])]
            border = add(142, [0, surface, add(102, [len(lines), *lines], True), 0, 1], True)
            add(144, [surface, 1, 0, border], False)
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
    for number, (kind, values, dependent) in enumerate(entities):
        first = len(sections["P"]) + 1
        fields = [f"{value}," for value in (kind, *values[:-1])] + [f"{values[-1]};"]
        sections["P"] += [f"{''.join(fields[k:k + 2]):64} {2 * number + 1:07}" for k in range(0, len(fields), 2)]
        sections["D"] += [
            "".join(f"{x:8}" for x in (kind, first, 0, 0, 0, 0, 0, 0)) + ("00010000" if dependent else "00000000"),
            "".join(f"{x:8}" for x in (kind, 0, 0, len(sections["P"]) + 1 - first, 0)),
        ]
    sections["T"] = ["".join(f"{name}{len(sections[name]):7}" for name in "SGDP")]
    return "".join(f"{line:72}{name}{k:07}\n" for name in "SGDPT" for k, line in enumerate(sections[name], 1))


def step(patches, unit="MM"):
    records = []

    def add(text):
        records.append(f"#{len(records) + 1}={text};\n")
        return f"#{len(records)}"

    def group(items):
        return "(" + ",".join(map(str, items)) + ")"

    surfaces = []
    for p in patches:
        points = np.array([add(f"CARTESIAN_POINT('',{group(map(real, x))})") for x in p.points]).reshape(p.size[::-1]).T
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
    units = [
        add(f"(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT({'.MILLI.' if unit == 'MM' else '$'},.METRE.))"),
        add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))"),
    ]
    context = add(
        f"(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNIT_ASSIGNED_CONTEXT({group(units)}) "
        "REPRESENTATION_CONTEXT('',''))"
    )
    items = add(f"GEOMETRIC_SET('',{group(surfaces)})")
    shape = add(f"GEOMETRICALLY_BOUNDED_SURFACE_SHAPE_REPRESENTATION('',({items}),{context})")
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
