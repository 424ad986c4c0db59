"""Trimmed faces. A loop is a list of curves in the parameters: a degree, knots, points and weights."""

import dataclasses

import numpy as np

import shapes


def polygon(*corners):
    return [(1, [0, 0, 1, 1], [a, b], [1, 1]) for a, b in zip(corners, corners[1:] + corners[:1])]


def rectangle(x0, x1, y0, y1):
    return polygon((x0, y0), (x1, y0), (x1, y1), (x0, y1))


def circle(x, y, radius):
    square = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)])
    return [(2, [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4], (x, y) + radius * square, [1, 0.5**0.5] * 4 + [1])]


def trimmed(patch, *loops):
    return dataclasses.replace(patch, loops=loops)


def plane(*loops, place=lambda u, v: (u, v, 0)):
    """A plane whose parameters are lengths."""
    ends = (-20, 20)
    return shapes.Patch((1, 1), ([-20, -20, 20, 20],) * 2, [place(u, v) for v in ends for u in ends], loops=loops)


def cylinder(radius, length, degrees):
    """Along y, from the x axis towards z. Both parameters run from 0 to 1, and v along the axis."""
    half = np.radians(degrees) / 2
    arc = [(1, 0), (1, np.tan(half)), (np.cos(2 * half), np.sin(2 * half))]
    points = [(radius * x, y, radius * z) for y in (0, length) for x, z in arc]
    return shapes.Patch((2, 1), ([0, 0, 0, 1, 1, 1], [0, 0, 1, 1]), points, [1, np.cos(half), 1] * 2)


def cut_obliquely(patch):
    """Three faces, whose borders meet at (0.55, 0.45)."""
    centre = (0.55, 0.45)
    return [
        trimmed(patch, polygon((0, 0), (0.7, 0), centre, (0, 0.62))),
        trimmed(patch, polygon((0.7, 0), (1, 0), (1, 1), (0.83, 1), centre)),
        trimmed(patch, polygon(centre, (0.83, 1), (0, 1), (0, 0.62))),
    ]


def slot(x0, x1, y, radius):
    """With round ends about (x0, y) and (x1, y)."""

    def end(x, sign):
        points = (x, y) + sign * radius * np.array([(0, -1), (1, -1), (1, 0), (1, 1), (0, 1)])
        return (2, [0, 0, 0, 1, 1, 2, 2, 2], points, [1, 0.5**0.5] * 2 + [1])

    sides = rectangle(x0, x1, y - radius, y + radius)
    return [sides[0], end(x1, 1), sides[2], end(x0, -1)]


def cutout_panel():
    """That of the example: a skin with two holes and a slot, and a pierced stiffener that stands on it."""
    cutouts = [circle(0.17, 0.1, 0.05), circle(0.43, 0.1, 0.05), slot(0.2, 0.4, 0.31, 0.025)]
    skin = plane(rectangle(0, 0.6, 0, 0.4), *cutouts)
    outline = polygon((0.04, 0), (0.56, 0), (0.5, 0.05), (0.1, 0.05))
    holes = [circle(x, 0.025, 0.012) for x in (0.2, 0.3, 0.4)]
    return [skin, plane(outline, *holes, place=lambda u, v: (u, 0.2, v))]


def brick(a, b, c):
    """Its six sides, which face outwards. The top comes first."""
    rings = ["001 101 111 011", "000 010 110 100", "000 100 101 001"]
    rings += ["100 110 111 101", "110 010 011 111", "010 000 001 011"]
    return [shapes.quad(*(np.array(list(corner), int) * (a, b, c) for corner in ring.split())) for ring in rings]


def holed_square():
    """That of the benchmark."""
    return [plane(rectangle(0, 1, 0, 1), circle(0.5, 0.5, 0.2))]
