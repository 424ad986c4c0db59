"""Small geometries, and writers for the text formats."""

import dataclasses

import numpy as np


@dataclasses.dataclass
class Patch:
    degree: tuple
    knots: tuple
    points: np.ndarray  # u fastest
    weights: np.ndarray = None
    loops: tuple = ()  # in the parameters, the outer one first

    def __post_init__(self):
        self.points = np.array([list(point) + [0] * (3 - len(point)) for point in self.points], dtype=float)
        self.weights = np.ones(len(self.points)) if self.weights is None else np.array(self.weights, dtype=float)

    @property
    def size(self):
        return [len(knots) - degree - 1 for knots, degree in zip(self.knots, self.degree)]


def quad(*corners, turns=0, flipped=False):
    """A bilinear patch through four corners in order. The parameters start `turns` corners further on."""
    a, b, c, d = corners[turns:] + corners[:turns]
    return Patch((1, 1), ([0, 0, 1, 1], [0, 0, 1, 1]), [a, d, b, c] if flipped else [a, b, d, c])


def box(x0, x1, y0, y1, **how):
    return quad((x0, y0), (x1, y0), (x1, y1), (x0, y1), **how)


def cut_square():
    """The unit square in three unequal patches, with a T-junction and every kind of orientation."""
    return [box(0, 0.43, 0, 1, turns=1), box(0.43, 1, 0, 0.62, flipped=True), box(0.43, 1, 0.62, 1, turns=2)]


def t_beam():
    """Two flanges at z = 0 and a web below them, 4 long in x."""
    return [quad((0, 0, -1), (4, 0, -1), (4, 0, 0), (0, 0, 0)), box(0, 4, 0, 0.5, turns=1), box(0, 4, -0.5, 0)]


def kinked_square():
    """The unit square, with a quadratic map whose Jacobian has a kink at an interior knot."""
    return [Patch((2, 1), ([0, 0, 0, 0.5, 1, 1, 1], [0, 0, 1, 1]), [(x, y) for y in (0, 1) for x in (0, 0.15, 0.7, 1)])]


def quarter_ring():
    arc = np.array([(1, 0), (1, 1), (0, 1)])
    return [Patch((2, 1), ([0, 0, 0, 1, 1, 1], [2, 2, 5, 5]), np.vstack([arc, 2 * arc]), [1, 0.5**0.5, 1] * 2)]


def words(values):
    return " ".join(repr(float(value)) for value in np.ravel(values))


def g2(patches):
    text = ""
    for p in patches:
        text += "200 1 0 0\n3 1\n"
        for size, degree, knots in zip(p.size, p.degree, p.knots):
            text += f"{size} {degree + 1}\n{words(knots)}\n"
        text += "".join(f"{words(x * w)} {words(w)}\n" for x, w in zip(p.points, p.weights))
    return text


def geopdes(patches, version="2.1"):
    count = len(patches)
    header = {"0.6": f"2 {count} 0", "0.7": f"2 {count} 0 0", "2.1": f"2 3 {count} 0 0"}[version]
    text = f"# nurbs mesh v.{version}\n{header}\n"
    for number, p in enumerate(patches):
        text += "" if version == "0.6" else f"PATCH {number + 1}\n"
        text += "{} {}\n{} {}\n".format(*p.degree, *p.size) + "".join(words(knots) + "\n" for knots in p.knots)
        rows = [p.points[:, c] * p.weights for c in range(3 if version == "2.1" else 2)] + [p.weights]
        text += "".join(words(row) + "\n" for row in rows)
    return text


def gismo(patches):
    text = '\n<?xml version="1.0" encoding="UTF-8"?>\n<xml>\n<!-- <Geometry type="TensorBSpline3"/> -->\n'
    for number, p in enumerate(patches):
        axes = "".join(
            f'<Basis type="BSplineBasis" index="{d}"><KnotVector degree="{p.degree[d]}">'
            f"{words(p.knots[d])}</KnotVector></Basis>\n"
            for d in range(2)
        )
        text += (
            f'<Geometry type="TensorNurbs2" id="{number + 5}">\n<Basis type="TensorNurbsBasis2">\n'
            f'<Basis type="TensorBSplineBasis2">\n{axes}</Basis>\n<weights>{words(p.weights)}</weights></Basis>\n'
            f'<coefs geoDim="3">{words(p.points)}</coefs>\n</Geometry>\n'
        )
    return (
        text + f'<MultiPatch parDim="2"><patches type="id_range">5 {len(patches) + 4}</patches></MultiPatch>\n</xml>\n'
    )
