"""A model as plain data, in its own axes and in units where its length, Young's modulus and density are 1."""

import dataclasses
from dataclasses import field

import numpy as np

from .geometries import Shape
from .splines import Patch

END_PLANES = {"root": 0, "tip": 1}

# An edge this close to the plane of an end lies in it. Gaps are smaller.
END_TOLERANCE = 2e-3


@dataclasses.dataclass
class Part:
    """A patch with its mesh and its section."""

    patch: Patch
    shape: Patch  # the same surface, before any change of its parameters
    degree: tuple
    elements: tuple
    thickness: float
    skin: bool
    facing: int = 1  # -1 if x_u x x_v opposes the normal of `shape`

    def transpose(self):
        self.patch, self.degree, self.elements = self.patch.transposed(), self.degree[::-1], self.elements[::-1]
        self.facing *= -1

    def reverse(self):
        self.patch = self.patch.reversed()
        self.facing *= -1

    def mesh(self, refinement=1):
        """The degrees and the numbers of elements, raised to those of the geometry."""
        return np.maximum(self.degree, self.patch.degree), refinement * np.maximum(self.elements, self.patch.spans)


@dataclasses.dataclass
class Amplitude:
    """A function of the share s of the duration: an expression in {s}, or rows of s and the value."""

    expression: str = None
    table: list = None


@dataclasses.dataclass
class Support:
    type: str
    place: object  # an end, "all" edges or a point
    displacement: np.ndarray = None
    amplitude: Amplitude = None
    rotation: np.ndarray = None  # in degrees, about its centroid


@dataclasses.dataclass
class Load:
    """An edge load and a moment act on the tip, and a pressure on the skin, along its normal."""

    type: str
    force: object
    at: np.ndarray = None
    amplitude: Amplitude = None
    distributed: bool = False  # whether it grows along x


@dataclasses.dataclass
class Obstacle:
    type: str
    at: np.ndarray
    displacement: np.ndarray
    direction: np.ndarray = None  # the normal of a plane or the axis of a cylinder
    radius: float = None
    friction: float = 0
    amplitude: Amplitude = None
    pace: str = None  # the share of the displacement at the load factor t
    mass: float = None  # then it flies, and its displacement is the one that it would make over the duration

    def clearance(self, points, travel=0):
        """The distance of points from it, negative inside."""
        offset = points - self.at - travel * self.displacement
        if self.type == "plane":
            return offset @ self.direction
        if self.type == "cylinder":
            offset = np.cross(offset, self.direction)
        return np.linalg.norm(offset, axis=-1) - self.radius


@dataclasses.dataclass(frozen=True)
class Frame:
    """The units and the axes in which the program sees the model."""

    length: float = 1
    stress: float = 2e11
    density: float = 7800
    rotation: np.ndarray = field(default_factory=lambda: np.eye(3))
    origin: np.ndarray = field(default_factory=lambda: np.zeros(3))

    @property
    def time(self):
        return self.length * np.sqrt(self.density / self.stress)

    @property
    def force(self):
        return self.stress * self.length**2

    def vector(self, vector):
        return vector @ self.rotation.T

    def point(self, point):
        return self.length * (self.origin + self.vector(point))


@dataclasses.dataclass
class Model:
    command: str
    kind: str
    shape: Shape
    parts: list
    thickness: float
    features: list  # the names of the shape and of all that was drawn
    frame: Frame = Frame()
    ranks: int = 1
    refinement: int = 1

    file_format: str = "g2"
    file_scale: float = 1
    knot_range: tuple = (0, 1)
    tolerance: float = None

    supports: dict = field(default_factory=dict)
    loads: dict = field(default_factory=dict)
    obstacles: dict = field(default_factory=dict)
    probes: dict = field(default_factory=dict)
    velocity: np.ndarray = None  # at the tip; it grows as x squared

    thrown: tuple = None  # a point, a normal and a velocity: all beyond that plane starts with it

    fibres: np.ndarray = None  # the direction of a symmetric cross-ply
    offset: float = 0  # along the normal of the shape
    yield_stress: float = None
    hardening: float = 0
    rate: float = None  # the C of Cowper and Symonds, over the yield strain per duration
    damping: float = 0  # times the duration
    duration: float = 1
    step: float = None

    options: dict = field(default_factory=dict)  # those without a unit
    solver_options: dict = field(default_factory=dict)  # for the command line

    @property
    def is_line(self):
        return self.kind in ("bar", "beam")

    @property
    def axes(self):
        """1 for each direction in which it can move."""
        return np.array({"bar": (1, 0, 0), "shell": (1, 1, 1)}.get(self.kind, (0, 0, 1)))

    @property
    def rigid_modes(self):
        return 0 if self.supports else {"bar": 1, "beam": 2, "plate": 3, "shell": 6}[self.kind]

    @property
    def unknowns(self):
        sizes = (sum(part.mesh(self.refinement)) for part in self.parts)
        return self.axes.sum() * sum(size[0] if self.is_line else size.prod() for size in sizes)

    @property
    def linear_kinematics(self):
        return self.kind != "shell" or self.options.get("static_kinematics") == "linear"

    @property
    def typical_force(self):
        """It bends a cantilever by about its thickness, and is some 50 times too small to buckle one."""
        return min(part.thickness for part in self.parts) ** 4 / 4

    @property
    def volume(self):
        return sum(part.thickness * part.shape.areas()[0] for part in self.parts)

    def has(self, *features):
        return any(feature in self.features for feature in features)

    def resultant(self, pressure_sign=1):
        """Of all loads, in the directions in which the model moves."""
        signs = {"pressure": pressure_sign}
        return self.axes * sum(signs.get(load.type, 1) * self.force_of(load) for load in self.loads.values())

    def force_of(self, load):
        """The force of a load on the undeformed model."""
        if load.type == "moment":
            return np.zeros(3)
        if load.type == "pressure":
            return load.force * sum(part.shape.areas()[1] for part in self.parts if part.skin)
        if load.type == "area":
            return load.force * sum(part.shape.areas()[0] for part in self.parts)
        if load.type == "edge":
            edges = (edge for part in self.parts for edge in part.shape.edges())
            return load.force * sum(lengths.sum() for _, x, lengths in edges if x[:, 0].min() > 1 - END_TOLERANCE)
        return load.force * (self.volume if load.type == "gravity" else 1)
