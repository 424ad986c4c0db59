"""Shapes of about unit size. Their root lies in the plane x = 0, and their tip in x = 1."""

import dataclasses

import numpy as np

from .splines import Patch, open_knots

# For each function that draws a shape, the models that it can carry.
SHAPES = {}


@dataclasses.dataclass(frozen=True)
class Shape:
    skin: list  # patches whose normals agree, and point outwards or to +z
    webs: list = ()  # patches that meet the skin at a junction
    ends: tuple = ("root", "tip")  # the planes that hold an edge
    flat: bool = False
    closed: bool = False
    prismatic: bool = False  # it meets its ends at right angles
    whole_edges: bool = True  # no edge meets only a part of another


def shape(*models):
    def register(function):
        SHAPES[function] = models
        return function

    return register


def quad(a, b, c, d):
    """Through four corners, counter-clockwise about the normal."""
    a, b, c, d = ((*corner, 0)[:3] for corner in (a, b, c, d))
    return Patch.bezier([[a, d], [b, c]])


def rectangle(x0, x1, y0, y1):
    return quad((x0, y0), (x1, y0), (x1, y1), (x0, y1))


def walls(*profile):
    """A polygon in (y, z), drawn out along x."""
    return [quad((0, *a), (1, *a), (1, *b), (0, *b)) for a, b in zip(profile, profile[1:])]


def arc(start, end):
    """The control points (cos, sin) and the weights of an arc of the unit circle."""
    angles = np.linspace(start, end, 3)
    weights = np.array([1, np.cos((end - start) / 2), 1])
    return np.column_stack([np.cos(angles), np.sin(angles)]) / weights[:, None], weights


def revolved(profile, weights, start, end):
    """A curve in (x, radius), turned about the x axis from +z towards +y."""
    circle, around = arc(start, end)
    return Patch.bezier([[(x, r * s, r * c) for c, s in circle] for x, r in profile], np.outer(weights, around))


def all_around(profile, weights):
    return [revolved(profile, weights, k * 2 * np.pi / 3, (k + 1) * 2 * np.pi / 3) for k in range(3)]


@shape("bar", "beam")
def line(rng):
    """The program's own line. The patch stands for its length and its width."""
    half = rng.uniform(0.1, 0.5)
    return Shape([rectangle(0, 1, -half, half)], flat=True, prismatic=True)


@shape("plate", "shell")
def sheet(rng):
    return Shape([rectangle(0, 1, 0, rng.uniform(0.4, 1.2))], flat=True, prismatic=True)


@shape("plate", "shell")
def trapezium(rng):
    return Shape([quad((0, 0), (1, rng.uniform(-0.3, 0.2)), (1, rng.uniform(0.5, 1.1)), (0, 0.8))], flat=True)


@shape("plate", "shell")
def strip(rng):
    """Two patches in a row, with a straight or a slanted joint."""
    low = rng.uniform(0.3, 0.7)
    high = low + rng.choice([0, 0.15])
    patches = [quad((0, 0), (low, 0), (high, 0.6), (0, 0.6)), quad((low, 0), (1, 0), (1, 0.6), (high, 0.6))]
    return Shape(patches, flat=True, prismatic=True)


@shape("plate", "shell")
def four_squares(rng):
    x, y = rng.uniform(0.35, 0.65, 2)
    patches = [rectangle(*along, *across) for along in ((0, x), (x, 1)) for across in ((0, y), (y, 1))]
    return Shape(patches, flat=True, prismatic=True)


@shape("plate", "shell")
def mosaic(rng):
    """So many small patches that they share SIMD registers, and that a rank has several."""
    xs, ys = (np.linspace(0, 1, count + 1) ** rng.uniform(0.8, 1.2) for count in (4, 3))
    patches = [rectangle(*along, *across) for along in zip(xs, xs[1:]) for across in zip(ys, ys[1:])]
    return Shape(patches, flat=True, prismatic=True)


@shape("plate", "shell")
def brickwork(rng):
    x, y = rng.uniform(0.3, 0.7, 2)
    patches = [rectangle(0, x, 0, 1), rectangle(x, 1, 0, y), rectangle(x, 1, y, 1)]
    return Shape(patches, flat=True, prismatic=True, whole_edges=False)


@shape("plate", "shell")
def triangle(rng):
    apex = (1, rng.uniform(0, 0.8))
    return Shape([quad((0, 0), apex, apex, (0, 0.8))], ends=("root",), flat=True)


@shape("plate", "shell")
def ring_sector(rng):
    circle, weights = arc(np.pi / 2, rng.uniform(-0.3, 0.6))
    radii = (rng.uniform(0.3, 0.6), 1)
    points = [[(r * c, r * s, 0) for r in radii] for c, s in circle]
    return Shape([Patch.bezier(points, weights[:, None])], ends=("root",), flat=True)


@shape("plate", "shell")
def disc(rng):
    """One patch, whose four corners are singular."""
    reach = np.sqrt(2)
    points = [[(i, j, 0) if i * j else (2 * i, 2 * j, 0) for j in (-1, 0, 1)] for i in (-1, 0, 1)]
    weights = np.outer(*[[1, 1 / reach, 1]] * 2)
    return Shape([Patch.bezier(np.array(points) / (2 * reach) + (0.5, 0, 0), weights)], ends=(), flat=True)


@shape("shell")
def twisted(rng):
    rise = rng.uniform(0.05, 0.4)
    return Shape([quad((0, 0, 0), (1, 0, -rise), (1, 0.7, rise), (0, 0.7, 0))])


@shape("shell")
def fold(rng):
    angle = rng.choice([0.02, 0.5, np.pi / 2, 2.5])
    return Shape(walls((-0.5, 0), (0, 0), (0.4 * np.cos(angle), -0.4 * np.sin(angle))), prismatic=True)


@shape("shell")
def box_section(rng):
    y, z = rng.uniform(0.3, 0.6, 2)
    return Shape(walls((0, z), (y, z), (y, 0), (0, 0), (0, z)), prismatic=True)


@shape("shell")
def t_section(rng):
    web = walls((0, 0), (rng.choice([0, 0.2]), -0.4))
    return Shape(walls((-0.4, 0), (0, 0), (rng.uniform(0.3, 0.5), 0)), web, prismatic=True)


@shape("shell")
def x_section(rng):
    lean = rng.choice([0, 0.15])
    return Shape(walls((-0.4, 0), (0, 0), (0.4, 0)), walls((lean, 0.3), (0, 0), (-lean, -0.3)), prismatic=True)


@shape("shell")
def vault(rng):
    radius, angle = rng.uniform(0.5, 0.9), rng.uniform(0.4, 0.9)
    bounds = [-angle, angle] if rng.random() < 0.5 else [-angle, 0.1, angle]
    patches = [revolved([(0, radius), (1, radius)], [1, 1], a, b) for a, b in zip(bounds, bounds[1:])]
    return Shape(patches, prismatic=True)


@shape("shell")
def tube(rng):
    taper = rng.choice([1, 0.6])
    return Shape(all_around([(0, 0.4), (1, 0.4 * taper)], [1, 1]), prismatic=taper == 1)


@shape("shell")
def rolled(rng):
    """One patch of several unequal arcs, open or closed. A run with its fast defaults needs no joints between them."""
    count, whole = rng.choice([(2, 3.0), (3, 4.5), (4, 2 * np.pi)])
    bounds = whole * np.cumsum([0, *rng.uniform(0.9, 1.1, int(count))])
    bounds *= whole / bounds[-1]
    arcs = [revolved([(0, 0.4), (1, 0.4)], [1, 1], a, b).net for a, b in zip(bounds, bounds[1:])]
    net = np.concatenate([arcs[0], *(later[:, 1:] for later in arcs[1:])], axis=1)

    # The speed is the same on both sides of a double knot.
    lengths = np.cumsum(np.sin(np.diff(bounds) / 2))
    return Shape([Patch(net, (open_knots(1), open_knots(2, 2 * list(lengths[:-1] / lengths[-1]))))], prismatic=True)


@shape("shell")
def dome(rng):
    """A sector of a hemisphere or all of it, with the pole at x = 1."""
    circle, weights = arc(0, np.pi / 2)
    meridian = circle[:, ::-1]
    patches = all_around(meridian, weights) if rng.random() < 0.4 else [revolved(meridian, weights, -0.7, 0.8)]
    return Shape(patches, ends=("root",))


@shape("shell")
def closed_box(rng):
    y, z = rng.uniform(0.5, 0.9, 2)
    lids = [quad((0, 0, 0), (0, 0, z), (0, y, z), (0, y, 0)), quad((1, 0, 0), (1, y, 0), (1, y, z), (1, 0, z))]
    return Shape(walls((0, z), (y, z), (y, 0), (0, 0), (0, z)) + lids, ends=(), closed=True)


@shape("shell")
def ball(rng):
    halves = [arc(start, start + np.pi / 2) for start in (-np.pi / 2, 0)]
    patches = [patch for circle, weights in halves for patch in all_around(circle[:, ::-1] / 2 + (0.5, 0), weights)]
    return Shape(patches, ends=(), closed=True)
