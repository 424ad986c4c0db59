"""Rational patches on the unit square of parameters, and the changes that keep their shape."""

import dataclasses

import numpy as np

import shapes


def basis(knots, degree, at):
    """The values and the slopes of all B-splines, a row for each parameter."""
    at = np.clip(np.atleast_1d(at), 0, np.nextafter(1, 0))[:, None]
    values = ((knots[:-1] <= at) & (at < knots[1:])).astype(float)
    for p in range(1, degree + 1):
        support = knots[p:] - knots[:-p]
        scaled = values / np.where(support > 0, support, 1)
        values = (at - knots[: -p - 1]) * scaled[:, :-1] + (knots[p + 1 :] - at) * scaled[:, 1:]
    return values, degree * (scaled[:, :-1] - scaled[:, 1:])


def open_knots(degree, inner=()):
    return np.array([0.0] * (degree + 1) + sorted(inner) + [1.0] * (degree + 1))


def gauss(knots):
    """Points and weights on eight equal intervals, which are cut at the knots."""
    nodes, weights = np.polynomial.legendre.leggauss(10)
    breaks = np.union1d(np.linspace(0, 1, 9), np.concatenate(knots))
    lengths = np.diff(breaks)[:, None]
    return (breaks[:-1, None] + lengths * (nodes + 1) / 2).ravel(), (lengths * weights / 2).ravel()


@dataclasses.dataclass(frozen=True)
class Patch:
    """The changes act along u. For v, transpose before and after."""

    net: np.ndarray  # [u, v, (w x, w y, w z, w)]
    knots: tuple

    @classmethod
    def bezier(cls, points, weights=1.0):
        points = np.array(points, dtype=float)
        weights = np.broadcast_to(weights, points.shape[:2])[..., None]
        knots = tuple(open_knots(size - 1) for size in points.shape[:2])
        return cls(np.concatenate([points * weights, weights], axis=2), knots)

    @property
    def degree(self):
        return tuple(len(knots) - size - 1 for knots, size in zip(self.knots, self.net.shape))

    @property
    def spans(self):
        return tuple(len(np.unique(knots)) - 1 for knots in self.knots)

    @property
    def points(self):
        return self.net[..., :3] / self.net[..., 3:]

    def evaluate(self, u, v):
        """x, x_u and x_v on the grid of these parameters."""
        (bu, du), (bv, dv) = (basis(*axis) for axis in zip(self.knots, self.degree, (u, v)))
        h, hu, hv = (b @ np.tensordot(a, self.net, 1) for a, b in ((bu, bv), (du, bv), (bu, dv)))
        x = h[..., :3] / h[..., 3:]
        return x, *((slope[..., :3] - x * slope[..., 3:]) / h[..., 3:] for slope in (hu, hv))

    def areas(self):
        """The area, and the integral of the unit normal."""
        at, weights = gauss(self.knots)
        _, xu, xv = self.evaluate(at, at)
        normals = np.cross(xu, xv) * np.outer(weights, weights)[..., None]
        return np.linalg.norm(normals, axis=2).sum(), normals.sum(axis=(0, 1))

    def edges(self):
        """For each side its direction, and its points and lengths at Gauss points."""
        at, weights = gauss(self.knots)
        for direction, patch in enumerate((self, self.transposed())):
            x, tangent, _ = patch.evaluate(at, [0, 1])
            for end in (0, 1):
                yield direction, x[:, end], np.linalg.norm(tangent[:, end], axis=1) * weights

    def mapped(self, function):
        """With a function applied to the control points."""
        weights = self.net[..., 3:]
        return Patch(np.concatenate([function(self.points) * weights, weights], axis=2), self.knots)

    def transposed(self):
        return Patch(self.net.transpose(1, 0, 2), self.knots[::-1])

    def reversed(self):
        return Patch(self.net[::-1], (1 - self.knots[0][::-1], self.knots[1]))

    def refitted(self, degree, inner=(), old_parameter=lambda u: u):
        """Interpolates at Greville's points, which is exact if the new space holds the patch."""
        knots = open_knots(degree, inner)
        at = np.convolve(knots[1:-1], np.ones(degree) / degree, "valid")
        new, old = basis(knots, degree, at)[0], basis(self.knots[0], self.degree[0], old_parameter(at))[0]
        change = np.linalg.solve(new, old)
        return Patch(np.tensordot(change, self.net, 1), (knots, self.knots[1]))

    def part(self, start, end):
        degree = self.degree[0]
        inner = [(knot - start) / (end - start) for knot in self.knots[0] if start < knot < end]
        return self.refitted(degree, inner, lambda u: start + (end - start) * u)

    def graded(self, middle):
        """A single span under a quadratic map of u. With a `middle` of 0 or 1, a row of control points is doubled."""
        return self.refitted(2 * self.degree[0], (), lambda u: 2 * middle * u * (1 - u) + u**2)

    def reweighted(self, ratio):
        """A single span under a Moebius map of u, which changes only the weights."""
        return Patch(self.net * ratio ** np.linspace(0, 1, len(self.net))[:, None, None], self.knots)

    def for_file(self, knot_range):
        start, end = knot_range
        knots = tuple(start + (end - start) * knots for knots in self.knots)
        by_rows = self.transposed()
        return shapes.Patch(self.degree, knots, by_rows.points.reshape(-1, 3), by_rows.net[..., 3].ravel())
