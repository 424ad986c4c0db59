"""Other descriptions of the same structure. Each function changes a model in place."""

import dataclasses
import itertools

import numpy as np

from .splines import Patch

# Of length, stress and density.
UNITS = {
    "m, kg, s": (1, 2e11, 7800),
    "mm, t, s": (1e3, 2e5, 7.8e-9),
    "mm, kg, ms": (1e3, 200, 7.8e-6),
    "km, kg, s": (1e-3, 2e14, 7.8e12),
    "in, lbf, s": (39.37, 2.9e7, 7.3e-4),
    "a part of 2 mm in m, kg, s": (2e-3, 2e11, 7800),
    "a roof of 50 m in mm, t, s": (5e4, 3e4, 2.4e-9),
}


def pick(rng, items):
    items = list(items)
    return items[rng.integers(len(items))]


def change_units(model, rng):
    length, stress, density = pick(rng, (units for units in UNITS.values() if units[0] != model.frame.length))
    model.frame = dataclasses.replace(model.frame, length=length, stress=stress, density=density)


def change_last_digits(model, rng):
    """Units so close to the old ones that only the rounding differs."""
    frame = model.frame
    factors = 1 + 1e-13 * rng.uniform(1, 9, 3)
    length, stress, density = factors * (frame.length, frame.stress, frame.density)
    model.frame = dataclasses.replace(frame, length=length, stress=stress, density=density)


def rotate(model, rng):
    """A plate stays horizontal."""
    if model.kind == "plate":
        angle = rng.uniform(0, 2 * np.pi)
        rotation = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    else:
        rotation = np.linalg.qr(rng.normal(size=(3, 3)))[0]
        rotation *= np.sign(np.linalg.det(rotation))
    model.frame = dataclasses.replace(model.frame, rotation=rotation)


def shift(model, rng):
    model.frame = dataclasses.replace(model.frame, origin=rng.normal(size=3) * 10 ** rng.uniform(0, 4))


def reorder(model, rng):
    """Shuffles and turns the patches. One of the skin stays first under a pressure, which takes its direction."""
    rng.shuffle(model.parts)
    if any(load.type == "pressure" for load in model.loads.values()):
        first = next(index for index, part in enumerate(model.parts) if part.skin)
        model.parts.insert(0, model.parts.pop(first))
    for part in model.parts:
        for _ in range(rng.integers(4)):
            part.transpose()
            part.reverse()
        if rng.random() < 0.5:
            part.transpose()


def along_either(patch, rng, change):
    return change(patch) if rng.random() < 0.5 else change(patch.transposed()).transposed()


def split(model, rng):
    """Cuts one patch in two."""
    index, cut, across = rng.integers(len(model.parts)), rng.uniform(0.3, 0.7), rng.random() < 0.5
    part = model.parts[index]
    patch = part.patch.transposed() if across else part.patch
    halves = [patch.part(0, cut), patch.part(cut, 1)]
    halves = [half.transposed() if across else half for half in halves]
    model.parts[index : index + 1] = [
        dataclasses.replace(part, patch=half, shape=half if part.facing > 0 else half.transposed()) for half in halves
    ]


def graded(patch, rng):
    return patch.graded(pick(rng, (0.05, 0.1, 0.25, 0.75, 0.9, 0.95)))


def doubled_row(patch, rng):
    return patch.graded(pick(rng, (0, 1)))


def uneven_weights(patch, rng):
    return patch.reweighted(pick(rng, (0.2, 0.5, 2, 5)))


def uneven_knots(patch, rng):
    """A single knot is smooth. A double one makes the patch two pieces."""
    knot = pick(rng, (0.04, 0.2, 0.45, 0.9)) + rng.uniform(0, 0.02)
    return patch.refitted(max(patch.degree[0], 2), [knot] * pick(rng, (1, 1, 2)))


def skew(patch, rng):
    """Bends the inner parameter lines of a bilinear patch within its plane."""
    corners = patch.points.reshape(-1, 3)
    if patch.degree != (1, 1) or np.ptp(patch.net[..., 3]) > 0 or abs(np.linalg.det(corners[1:] - corners[0])) > 1e-14:
        return patch
    points = patch.refitted(2).transposed().refitted(2).transposed().points
    points[1, 1] = patch.evaluate(*rng.uniform(0.2, 0.8, 2))[0][0, 0]
    return Patch.bezier(points)


def reparametrize(model, rng, change):
    """Applies a change to some patches, in a direction that is still one span of degree 2 or less."""

    def where_simple(patch):
        return change(patch, rng) if patch.spans[0] == 1 and patch.degree[0] <= 2 else patch

    sure = pick(rng, model.parts)
    for part in model.parts:
        if part is sure or rng.random() < 0.5:
            part.patch = along_either(part.patch, rng, where_simple)


def meshes_match(model):
    """Whether the discrete problem is free of choices that may follow the order and the direction of the patches."""
    if model.shape.webs or not model.shape.whole_edges or model.has("gaps", "split", "outliers"):
        return False  # which sheets are paired, which edge leads, which knots go
    if any(part.patch.spans != (1, 1) for part in model.parts):
        return False  # which span gets an odd element
    edges = [
        (x, [int(count[direction]) for count in part.mesh()], part.patch.degree[direction])
        for part in model.parts
        for direction, x, _ in part.patch.edges()
    ]
    for (x, *mesh), (y, *other) in itertools.combinations(edges, 2):
        for z in (y, y[::-1]):
            meet = np.allclose(x[[0, -1]], z[[0, -1]], atol=0.02) and np.ptp(x, axis=0).max() > 0.02
            if meet and (mesh != other or not np.allclose(x, z, rtol=0, atol=1e-12)):
                return False
    return True
