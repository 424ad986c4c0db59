"""Draws a model. Each feature is a function that adds itself, and they are tried in the order of this file.

A feature returns False if it found nothing to change.
"""

import dataclasses

import numpy as np

from . import variants
from .geometries import SHAPES, quad
from .model import Amplitude, Load, Model, Obstacle, Part, Support
from .variants import pick

FEATURES = []

COMMAND_OPTIONS = {"run": dict(output_rows=20), "static": dict(static_steps=2), "modes": {}}

# The program must not depend on their order.
NAMES = ("zed", "alpha", "mid", "Beta", "k9")

# All start at 0, and are continuous. The third has no value after the end.
AMPLITUDES = (
    Amplitude("{s}"),
    Amplitude("sin(pi*{s})^2"),
    Amplitude("8*{s}^2*(1-{s})^1.5"),
    Amplitude(table=[(0, 0), (0.31, 1), (0.52, 0.4), (0.83, 0.7)]),
)


@dataclasses.dataclass
class Feature:
    name: str
    add: object
    chance: float
    applies: object


def feature(chance, applies=lambda model: True):
    def register(function):
        FEATURES.append(Feature(function.__name__, function, chance, applies))
        return function

    return register


def draw_model(rng, command, kinds, always=(), never=()):
    model = bare_model(rng, command, kinds)
    for candidate in FEATURES:
        wanted = candidate.name in always or rng.random() < candidate.chance
        if wanted and candidate.name not in never and candidate.applies(model):
            if candidate.add(model, rng) is not False:
                model.features.append(candidate.name)
    return model


def bare_model(rng, command, kinds):
    kind = pick(rng, kinds)
    draw_shape = pick(rng, (function for function, models in SHAPES.items() if kind in models))
    shape = draw_shape(rng)
    patches = [(patch, True) for patch in shape.skin] + [(patch, False) for patch in shape.webs]

    thickness = 10 ** rng.uniform(-2.3, -1.4)
    few = len(patches) <= 2
    degree = pick(rng, (2, 3, 3, 3, 4, 5) if few else (2, 3, 3))
    elements = rng.integers(4, 12) if kind in ("bar", "beam") else rng.integers(2, 5 if few else 4)
    parts = [Part(patch, patch, (degree,) * 2, (elements,) * 2, thickness, skin) for patch, skin in patches]
    model = Model(command, kind, shape, parts, thickness, [draw_shape.__name__])
    if not model.is_line:
        model.options["material_poisson"] = pick(rng, (0, 0.3, 0.3, 0.49))
    model.options.update(COMMAND_OPTIONS[command])
    return model


def surface(model):
    return not model.is_line


def shell(model):
    return model.kind == "shell"


def joined(model):
    return len(model.parts) > 1


def moving(model):
    return model.command == "run"


def loaded(model):
    return model.command != "modes"


def inertial(model):
    return model.command != "static"


def new_name(rng, taken):
    return pick(rng, (name for name in NAMES if name not in taken))


def direction(model, rng):
    vector = rng.normal(size=3) * model.axes
    return vector / np.linalg.norm(vector)


def spot(model, rng):
    """A point inside a patch, and the unit normal there."""
    u, v = rng.uniform(0.2, 0.8, 2)
    x, xu, xv = (values[0, 0] for values in pick(rng, model.parts).shape.evaluate(u, 0.5 if model.is_line else v))
    normal = np.cross(xu, xv)
    return x * (1, 0, 0) if model.is_line else x, normal / np.linalg.norm(normal)


def amplitude(model, rng):
    return pick(rng, AMPLITUDES) if moving(model) else None


# Geometry


@feature(0.2, joined)
def gaps(model, rng):
    """Each patch is warped a little on its own, within the default tolerance or within a given one."""
    width, model.tolerance = pick(rng, ((1e-6, None), (1.5e-4, 1e-3)))
    for part in model.parts:
        waves, phases = rng.normal(size=(3, 3)), rng.uniform(0, 2 * np.pi, 3)
        reach = width * np.array([1, 1, shell(model)])
        part.patch = part.shape = part.shape.mapped(lambda x: x + reach * np.sin(x @ waves + phases))


def parametrization(change, chance):
    def add(model, rng):
        before = [part.patch.net for part in model.parts]
        variants.reparametrize(model, rng, change)
        return not all(np.array_equal(net, part.patch.net) for net, part in zip(before, model.parts))

    FEATURES.append(Feature(change.__name__, add, chance, surface))


parametrization(variants.skew, 0.15)
parametrization(variants.graded, 0.2)
parametrization(variants.doubled_row, 0.05)
parametrization(variants.uneven_weights, 0.15)
parametrization(variants.uneven_knots, 0.15)


@feature(0.1, lambda model: surface(model) and len(model.parts) < 4)
def split(model, rng):
    variants.split(model, rng)


@feature(0.5, surface)
def other_file(model, rng):
    model.file_format = pick(rng, ("g2", "xml", "txt"))
    model.file_scale = pick(rng, (1, 1, 1e-3, 25.4))
    model.knot_range = pick(rng, ((0, 1), (-3, 4), (100, 100.5)))


@feature(0.5)
def units(model, rng):
    variants.change_units(model, rng)


@feature(0.4, surface)
def rotated(model, rng):
    variants.rotate(model, rng)


@feature(0.25, surface)
def far_away(model, rng):
    variants.shift(model, rng)


# Discretization


@feature(0.35, surface)
def uneven_meshes(model, rng):
    for part in model.parts:
        part.degree, part.elements = tuple(rng.integers(2, 5, 2)), tuple(rng.integers(1, 5, 2))


@feature(0.1, lambda model: model.is_line or model.kind == "plate" and not joined(model))
def high_degree(model, rng):
    model.parts[0].degree = (rng.integers(6, 10),) * 2


@feature(0.2, joined)
def uneven_thickness(model, rng):
    for part in model.parts:
        part.thickness = model.thickness * pick(rng, (0.6, 1, 1.5))


@feature(0.1, lambda model: surface(model) and not model.shape.closed and len(model.parts) < 3)
def graded_mesh(model, rng):
    model.options["grading"] = 2


@feature(0.15, lambda model: model.shape.flat and surface(model))
def laminate(model, rng):
    model.fibres = np.append(rng.normal(size=2), 0)


def has_one_top(model):
    return not model.shape.webs


@feature(0.12, lambda model: shell(model) and has_one_top(model))
def offset(model, rng):
    model.offset = rng.uniform(-0.5, 0.5) * model.thickness


@feature(0.15)
def reduced_quadrature(model, rng):
    model.options["quadrature"] = "reduced"


@feature(0.3, lambda model: not model.has("reduced_quadrature"))
def lean_quadrature(model, rng):
    model.options["quadrature"] = "lean"


@feature(0.1, surface)
def bspline_space(model, rng):
    model.options["space"] = "bspline"


@feature(0.12, inertial)
def outliers(model, rng):
    model.options["outliers"] = "remove"


@feature(0.55, inertial)
def mass(model, rng):
    symmetric = ("symmetric_dual", "consistent", "row_sum")
    model.options["mass_type"] = pick(rng, 2 * symmetric + ("petrov_galerkin", "petrov_galerkin_consistent"))


@feature(0.25, lambda model: model.options.get("mass_type") in ("symmetric_dual", "petrov_galerkin"))
def corrections(model, rng):
    model.options["mass_corrections"] = rng.integers(1, 3)


# Supports


@feature(0.7, lambda model: not model.shape.closed)
def supported(model, rng):
    ends = model.shape.ends
    plans = [{"all": "simply_supported"}, {"all": "clamped"}]
    if "root" in ends:
        plans += 2 * [{"root": "clamped"}] + [{"root": "clamped_rows"}]
    if "tip" in ends:
        plans += [{"tip": "simply_supported", "root": kind} for kind in ("simply_supported", "clamped")]
    if model.shape.prismatic:
        plans += [{"root": "clamped", "tip": "symmetry"}]
    model.supports = {place: Support(kind, place) for place, kind in pick(rng, plans).items()}


@feature(0.7, lambda model: model.shape.closed)
def pinned(model, rng):
    """At a point of each of three patches, which are never near one line."""
    for name, part in zip(NAMES, model.parts[:3]):
        model.supports[name] = Support("simply_supported", part.shape.evaluate(*rng.uniform(0.4, 0.6, 2))[0][0, 0])


@feature(0.15, lambda model: model.kind in ("beam", "plate") and model.supports)
def weak_supports(model, rng):
    model.options["dirichlet"] = pick(rng, ("nitsche", "penalty"))


@feature(0.3, lambda model: model.options.get("mass_type") == "petrov_galerkin" and not model.has("weak_supports"))
def replaced_duals(model, rng):
    model.options["dirichlet"] = "replace"


def scalable(model):
    symmetric_dual = model.options.get("mass_type", "symmetric_dual") == "symmetric_dual"
    return inertial(model) and symmetric_dual and not model.has("corrections", "weak_supports")


@feature(0.6, scalable)
def scaled_mass(model, rng):
    model.options["mass_scaling"] = "on"


@feature(0.2, lambda model: loaded(model) and "root" in model.supports and "dirichlet" not in model.options)
def moving_support(model, rng):
    root = model.supports["root"]
    root.displacement, root.amplitude = 0.02 * model.thickness * direction(model, rng), amplitude(model, rng)


@feature(0.5, lambda model: model.has("moving_support") and model.kind != "bar")
def turning_support(model, rng):
    model.supports["root"].rotation = np.array([0, rng.uniform(-1, 1) * model.thickness, 0])


@feature(0.4, lambda model: moving(model) and model.supports and not model.has("weak_supports"))
def reactions(model, rng):
    model.options["reactions"] = True


# Loads and obstacles


def add_load(model, rng, kind):
    size = model.typical_force * rng.uniform(0.1, 1)
    force = size * pick(rng, (-1, 1)) if kind in ("pressure", "moment") else size * direction(model, rng)
    load = Load(kind, force / model.thickness if kind == "gravity" else force, spot(model, rng)[0])
    load.amplitude = amplitude(model, rng) if rng.random() < 0.7 else None
    model.loads[new_name(rng, model.loads)] = load


@feature(0.4, lambda model: loaded(model) and model.kind != "bar")
def pressure(model, rng):
    add_load(model, rng, "pressure")


@feature(0.25, loaded)
def point_load(model, rng):
    add_load(model, rng, "point")


@feature(0.3, lambda model: loaded(model) and surface(model) and "tip" in model.shape.ends)
def edge_load(model, rng):
    add_load(model, rng, "edge")


@feature(0.2, lambda model: loaded(model) and surface(model) and "tip" in model.shape.ends and has_one_top(model))
def edge_moment(model, rng):
    add_load(model, rng, "moment")


@feature(1, lambda model: loaded(model) and not model.has("pressure", "point_load"))
def body_load(model, rng):
    add_load(model, rng, pick(rng, ("gravity", "area")))


@feature(0.2, loaded)
def distribution(model, rng):
    for load in model.loads.values():
        load.distributed = load.type != "point"


@feature(1, loaded)
def probes(model, rng):
    for _ in range(3):
        model.probes[new_name(rng, model.probes)] = spot(model, rng)[0]


@feature(0.3, moving)
def initial_velocity(model, rng):
    model.velocity = 0.1 * model.thickness**2 * direction(model, rng)


def samples(model):
    at = np.linspace(0, 1, 41)
    return np.concatenate([part.shape.evaluate(at, at)[0].reshape(-1, 3) for part in model.parts])


def held_points(model):
    """Points of the edges that may be supported. An obstacle that pressed on one would have no finite force."""
    at, ends = np.linspace(0, 1, 21), np.array([0.0, 1.0])
    grids = ((at, ends), (ends, at))
    rims = np.concatenate([part.shape.evaluate(*grid)[0].reshape(-1, 3) for part in model.parts for grid in grids])
    if "all" in model.supports and not model.is_line:
        return rims
    return rims[np.abs(np.abs(rims[:, 0] - 0.5) - 0.5) < 0.01] * ((1, 0, 0) if model.is_line else 1)


def add_obstacle(model, rng, obstacle):
    obstacle.friction, obstacle.amplitude = pick(rng, (0, 0.3)), amplitude(model, rng)
    name = new_name(rng, model.obstacles)
    model.obstacles[name] = obstacle
    return name


@feature(0.18, lambda model: loaded(model) and model.kind != "bar")
def punches(model, rng):
    """Spheres and cylinders that start just clear of the surface and press on it, each above a probe."""
    travel, points = 0.3 * model.thickness, samples(model)
    count = rng.integers(1, 3)
    for _ in range(200):
        x, normal = spot(model, rng)
        normal, radius = normal * pick(rng, (-1, 1)), 10 ** rng.uniform(-1.3, 0)
        axis = np.cross(normal, (1, 0, 0) if model.is_line else rng.normal(size=3))
        centre = x + (radius + 0.05 * travel) * normal
        kind = pick(rng, ("sphere", "sphere", "cylinder"))
        punch = Obstacle(kind, centre, -travel * normal, axis / np.linalg.norm(axis), radius)
        spares_supports = punch.clearance(held_points(model), travel=1).min(initial=np.inf) > 2 * travel
        if spares_supports and punch.clearance(points).min() > 0.04 * travel:
            model.probes["under" + add_obstacle(model, rng, punch)] = x
        if len(model.obstacles) == count:
            break
    return bool(model.obstacles)


@feature(0.16, lambda model: loaded(model) and not {"tip", "all"} & set(model.supports))
def wall(model, rng):
    """A plane that meets the model at a slant, from the side of its tip. On a support it would have no answer."""
    normal = np.array([-1.0, 0, 0] if model.kind == "bar" else [-0.1, 0, pick(rng, (-1, 1))])
    normal /= np.linalg.norm(normal)
    points = samples(model)
    travel = 0.3 * model.thickness + 1e-3
    start = points[np.argmin(points @ normal)] - 1e-3 * normal
    add_obstacle(model, rng, Obstacle("plane", start, travel * normal, normal))


@feature(0.35, lambda model: moving(model) and model.obstacles)
def flying(model, rng):
    for obstacle in model.obstacles.values():
        obstacle.mass, obstacle.amplitude = model.volume * 10 ** rng.uniform(-1.5, 2), None


@feature(
    0.25,
    lambda model: model.obstacles and model.kind != "bar" and not model.offset and not model.has("uneven_thickness"),
)
def outer_surface(model, rng):
    model.options["contact_surface"] = "outer"
    for obstacle in model.obstacles.values():
        if obstacle.type == "plane":
            obstacle.at = obstacle.at - model.thickness / 2 * obstacle.direction
        else:
            obstacle.radius -= model.thickness / 2


@feature(0.25, lambda model: shell(model) and moving(model))
def self_contact(model, rng):
    model.options.update(self_contact=True, self_contact_friction=pick(rng, (0, 0.3)))


def throw_sheet(model, rng, speed):
    """Adds a loose square, which starts just clear of all else and flies at it. It is no feature of any other model."""
    normal = direction(model, rng) if rng.random() < 0.6 else pick(rng, np.eye(3)) * pick(rng, (-1, 1))
    points = samples(model)
    nearest = points[np.argmax(points @ normal + 1e-6 * rng.random(len(points)))]
    first = np.cross(normal, rng.normal(size=3))
    first *= rng.uniform(0.1, 0.3) / np.linalg.norm(first)
    second = np.cross(normal, first) if rng.random() < 0.7 else np.linalg.norm(first) * normal
    corners = np.array([-first - second, first - second, first + second, second - first])

    thickness = model.thickness * pick(rng, (0.5, 1, 2))
    gap = 0.55 * (thickness + max(part.thickness for part in model.parts)) + 2 * abs(model.offset) + 2e-3
    patch = quad(*(nearest + corners + (gap - (corners @ normal).min()) * normal))
    model.parts.append(Part(patch, patch, (3, 3), tuple(rng.integers(1, 5, 2)), thickness, False))
    model.thrown = nearest + gap / 2 * normal, normal, speed * (0.3 * direction(model, rng) - normal)


# Analysis


@feature(0.5, lambda model: shell(model) and model.command == "static")
def linear(model, rng):
    model.options["static_kinematics"] = "linear"


@feature(1, lambda model: shell(model) and model.command == "static" and model.has("wall", "moving_support"))
def kept_from_buckling(model, rng):
    """A wall or a support that moves in the plane of a shell could rightly buckle it."""
    model.options["static_kinematics"] = "linear"


@feature(0.2, lambda model: shell(model) and loaded(model) and not model.has("laminate"))
def plastic(model, rng):
    """The yield stress follows from a trial run, in `checks.calibrate`."""
    model.hardening = pick(rng, (0.05, 0.3))
    model.options["material_layers"] = pick(rng, (3, 5))


@feature(0.5, lambda model: model.has("plastic") and not model.has("linear", "kept_from_buckling"))
def finite_strains(model, rng):
    model.options["material_strains"] = "finite"


@feature(0.35, lambda model: model.has("plastic") and moving(model))
def rate(model, rng):
    model.rate = 10 ** rng.uniform(0, 3)


@feature(0.3, moving)
def damping(model, rng):
    model.damping = rng.uniform(0.5, 5)


@feature(0.15, moving)
def runge_kutta(model, rng):
    model.solver_options.update(ts_type="rk", ts_rk_type=4)


@feature(0.6, surface)
def reordered(model, rng):
    variants.reorder(model, rng)


@feature(0.05)
def parallel(model, rng):
    model.ranks = pick(rng, (2, 3))
