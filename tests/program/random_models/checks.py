"""What must hold without a reference. A seed draws one check, and then a model that suits it."""

import dataclasses
from dataclasses import replace

import numpy as np

from harness import LIBRARY_HOST

from . import variants
from .features import draw_model, joined, runge_kutta, throw_sheet
from .judges import CONVERGED, STATIC_CONTACT, changed, refined, require_same, require_same_limit, require_vanishing
from .judges import round_off
from .model import Amplitude, Load, Obstacle, Support
from .trial import Refusal, require
from .variants import pick

CHECKS = []

ALL_COMMANDS = ("run", "static", "modes")
SHELLS = ("shell",)
SURFACES = ("plate", "shell", "shell", "shell")
ALL_KINDS = ("bar", "beam") + 3 * SURFACES

# What has no limit under refinement, or reaches it too slowly to be judged on small meshes.
# A gap is closed in a way that depends on the patches, which the arch action of a thin shell feels.
ROUGH = ("gaps", "point_load", "pinned", "punches", "wall", "plastic", "bspline_space", "parallel", "high_degree")
ROUGH += ("graded_mesh",)

# What the program may leave of a constraint that others nearly imply.
NEARLY_DEPENDENT = 3e-4

LOOSE_SOLVERS = {
    "static": [
        *(dict(pc_type=name) for name in ("lu", "gamg", "jacobi", "ilu")),
        dict(pc_type="mg", pc_mg_levels=3),
        dict(ksp_type="gmres", pc_type="jacobi", ksp_rtol=1e-2),
        dict(ksp_type="cg", pc_type="gamg", ksp_max_it=5),
        dict(snes_rtol=0.1),
        dict(snes_type="ksponly"),
    ],
    "modes": [dict(eps_tol=1e-2), dict(eps_max_it=1), dict(st_pc_type="jacobi")],
    "run": [dict(ksp_rtol=1e-2), dict(ksp_max_it=1), dict(ksp_type="preonly")],
}
NAMES_A_SOLVER = r"(?i)solver|preconditioner|-(ksp|pc|snes|eps|st)_"


@dataclasses.dataclass
class Check:
    test: object
    weight: float
    commands: tuple
    kinds: tuple
    always: tuple = ()  # features that the model must have
    never: tuple = ()
    suits: object = None  # any other condition on the model

    @property
    def name(self):
        return self.test.__name__

    def draw(self, rng):
        command = pick(rng, self.commands)
        while True:
            model = draw_model(rng, command, self.kinds, self.always, self.never)
            solvable = model.supports or command != "static"
            if solvable and all(map(model.has, self.always)) and (self.suits is None or self.suits(model)):
                return model


def check(weight, commands=ALL_COMMANDS, kinds=ALL_KINDS, **demands):
    def register(function):
        CHECKS.append(Check(function, weight, commands, kinds, **demands))
        return function

    return register


def is_small(model):
    """A static contact takes many solves."""
    return model.unknowns <= 300


def critical_step(trial, model):
    return trial.run(replace(model, command="run", ranks=1, step=None), ts_max_steps=0).time("critical_dt")


def calibrate(trial, model, rng, automatic_step=False):
    """Sets a duration of one or two hundred steps, and a yield stress that part of the model reaches."""
    if model.command == "run":
        critical = critical_step(trial, model)
        steps = rng.integers(60, 260)
        model.duration = 0.7 * critical * steps
        model.step = None if automatic_step else model.duration / steps
    if model.has("plastic"):
        energy = trial.run(replace(model, ranks=1)).energy("strain_energy").max()
        require(energy >= 0, "negative strain_energy", f"{energy:.3g} throughout")
        model.yield_stress = rng.uniform(0.7, 2) * np.sqrt(2 * energy / model.volume)


def least_energy(model):
    """Below it, the supports have taken all of a load, and only round-off moves."""
    return 1e-12 * model.typical_force * model.thickness


def solve(trial, model, **options):
    """Runs a model, and checks what costs no further run."""
    answer = trial.run(model, **options)
    if answer.history and not answer.warned("^caution"):
        energies = answer.energies()
        largest = max(np.abs(values).max() for values in energies.values())
        noise = max(CONVERGED * largest, least_energy(model))
        for name in ("kinetic_energy", "strain_energy") if model.command == "run" else ("strain_energy",):
            least = energies[name].min()
            require(least >= -noise, f"negative {name}", f"{least:.3g} beside {largest:.3g}")
        unstrained = model.supports and energies["strain_energy"].max() < least_energy(model)
        if unstrained and 0 < largest < 1e3 * least_energy(model):
            raise Refusal("the supports take all of the load")
    return answer


def compare(trial, model, rng, change, *changes):
    """The changes leave the discrete problem as it is."""
    calibrate(trial, model, rng)
    # Which nearly dependent rows are left out, where meshes or edges do not match, depends on the axes and the order.
    exact = variants.meshes_match(model) and not model.has("gaps") or not joined(model)
    tolerance = CONVERGED if exact or change == "the units" else NEARLY_DEPENDENT
    require_same(trial, solve(trial, model), solve(trial, changed(model, rng, *changes)), change, tolerance)


def compare_limits(trial, model, rng, change, *changes):
    """The changes leave the continuous problem as it is. Quadratic shells would lock on these meshes."""
    for part in model.parts:
        part.degree, part.elements = np.maximum(part.degree, 3), np.minimum(part.elements, 2)
    if model.command == "modes":
        masses = ("symmetric_dual",) if model.has("scaled_mass") else ("consistent", "symmetric_dual")
        model.options.update(mass_type=pick(rng, masses), mass_corrections=None)
    elif model.kind == "shell":
        model.options["static_kinematics"] = "linear"
    require_same_limit(trial, (model, changed(model, rng, *changes)), change)


@check(14, ["modes"], never=["bspline_space"])
def rigid_modes_and_positive_stiffness(trial, model, rng):
    # Only the whole spectrum shows a negative eigenvalue that is far from 0.
    if model.unknowns <= 350 and rng.random() < 0.7:
        model.options["modes_all"] = True
    answer = trial.run(model)
    if answer.warned("^caution"):
        raise Refusal("a Petrov-Galerkin mass has no real spectrum after its caution")
    values, rigid = answer.eigenvalues, model.rigid_modes
    if len(values) <= rigid:
        raise Refusal("the mesh has no elastic mode")

    # A cantilever has about the square of its thickness, and no drawn model is a hundred times softer.
    softest = 0.01 * min(part.thickness for part in model.parts) ** 2
    zero = CONVERGED * abs(values[rigid])
    if np.abs(values[:rigid]).max(initial=0) > zero or values[0] < -zero:
        largest = values[-1] if model.options.get("modes_all") else 4 / critical_step(trial, model) ** 2
        zero = max(zero, 100 * np.finfo(float).eps * largest)
    detail = f"the lowest eigenvalues are {values[: rigid + 1]}, and round-off is {zero:.2g}"
    require(values[0] >= -zero and values[rigid] > 0, "negative stiffness", detail)
    require(np.all(values[:rigid] <= zero), "a rigid mode is lost", detail)
    require(values[rigid] >= softest, "a mechanism", detail)


@check(12, ["static"], never=["weak_supports", "distribution"])
def reactions_balance_the_loads(trial, model, rng):
    if model.has("pressure") and model.kind == "shell" and not model.shape.closed:
        model.options["static_kinematics"] = "linear"  # the resultant of a follower load is not known
    # After a web, the manual leaves open which way the skin is pressed, but all of it must agree.
    signs = (1,)
    if model.shape.webs and rng.random() < 0.7:
        model.parts.sort(key=lambda part: part.skin)
        signs = (1, -1)
    calibrate(trial, model, rng)
    totals = [model.resultant(sign) for sign in signs]

    def imbalance(factor):
        answer = solve(trial, refined(model, factor))
        forces = [history[-1] * model.axes for history in answer.forces().values()]
        error = min(np.linalg.norm(total + sum(forces)) for total in totals)
        error /= max(model.typical_force, np.abs(forces).max())
        return 0 if CONVERGED < error < 1e-6 and error < 30 * round_off(trial, answer) else error

    # The program's quadrature of the loads is of order 6 or more.
    # Closing a gap changes the area by as much as the gap is wide.
    small = (model.tolerance or 1e-5) if model.has("gaps") else CONVERGED
    require_vanishing(imbalance, small, 8, "the reactions do not balance the loads", factors=(2, 4))


@check(4, ["static"], never=["punches", "wall", "plastic"])
def strain_energy_is_the_work(trial, model, rng):
    if model.kind == "shell":
        model.options["static_kinematics"] = "linear"
    answer = solve(trial, model)
    energy, work = answer.energy("strain_energy")[-1], answer.energy("external_work")[-1]
    error = abs(energy - work) / max(abs(work), np.finfo(float).tiny)
    balanced = error <= CONVERGED or error <= 30 * round_off(trial, answer)
    require(balanced, "the strain energy is not the work", f"{energy:.9g} against {work:.9g}")


@check(12, ["run"], never=["replaced_duals"])
def energy_is_conserved(trial, model, rng):
    """The partly lumped mass is not symmetric, and so has no energy to conserve."""
    calibrate(trial, model, rng, automatic_step=True)
    first = solve(trial, model)
    if first.warned("^caution"):
        raise Refusal("a Petrov-Galerkin mass conserves no energy after its caution")

    def imbalance(factor):
        answer = first if factor == 1 else solve(trial, replace(model, step=first.time("dt") / factor))
        total = sum(answer.energies().values())
        work = answer.energy("external_work")
        return np.abs(total - total[0] - work).max() / max(total.max(), np.abs(work).max(), np.finfo(float).tiny)

    # Kinks in an amplitude, in contact and in yielding leave the first order.
    require_vanishing(imbalance, 1e-4, 1.8, "the energy does not balance", factors=(2, 4, 8))


@check(12, ["run"], never=["mass", "scaled_mass", "weak_supports", "runge_kutta", "outliers", "parallel"])
def the_fast_defaults_are_sound(trial, model, rng):
    """On meshes that are fine enough for the mass of the edges and for the lean rule."""
    model.options.update(quadrature="auto", mass_scaling="auto")
    model.refinement = 3 if len(model.parts) <= 3 else 2
    calibrate(trial, model, rng, automatic_step=True)
    model.duration *= 4
    answer = solve(trial, model)
    require(answer.result["quadrature"] == "lean", "the fast defaults are not in force")
    require(not answer.warned("out of balance"), "the long step spoils the energy", str(answer.warnings))
    require_same(trial, answer, solve(trial, replace(model, ranks=pick(rng, (2, 3)))), "the ranks")


@check(
    8,
    ["run"],
    SHELLS,
    always=["self_contact"],
    never=[
        "punches",
        "wall",
        "initial_velocity",
        "replaced_duals",
        "runge_kutta",
        "laminate",
        "pressure",
        "edge_moment",
    ],
)
def a_collision_is_sound(trial, model, rng):
    """A loose sheet hits the model, and would go on for some ten thicknesses."""
    model.loads = {}
    model.supports.pop("all", None)  # it would hold the sheet too
    model.duration = 300 * critical_step(trial, model)
    speed = min(0.02, rng.uniform(3, 15) * model.thickness / model.duration)
    throw_sheet(model, rng, speed)
    if model.has("plastic"):
        model.yield_stress = speed * rng.uniform(0.1, 1)
    answer = solve(trial, model)
    if answer.warned("^caution"):
        raise Refusal("a Petrov-Galerkin mass conserves no energy after its caution")
    error = answer.result["energy_error"]
    require(error <= 0.02, "a collision spoils the energy", f"by {error:.2g}")

    if not model.supports and not model.damping:
        momentum = answer.vector("momentum", 1)
        error = np.abs(momentum - momentum[0]).max() / np.abs(momentum[0]).max()
        # A lumped mass on an uneven patch keeps a momentum that is the true one only to the error of the mesh.
        exact = answer.result["mass_type"] == "consistent" and not model.has("far_away")
        require(error <= (1e-7 if exact else 0.1), "a collision changes the momentum", f"by {error:.2g}")

    first = trial.run(model, ts_max_steps=rng.integers(1, answer.result["steps"]), checkpoint_every=10**6)
    rest = solve(trial, replace(model, ranks=pick(rng, (1, 1, 2, 3))), restart=first.result.folder)
    require_same(trial, answer, rest, "a restart")


@check(4, ["run"], never=["plastic", "moving_support", "initial_velocity", "wall", "flying"])
def the_step_resolves_a_pulse(trial, model, rng):
    critical = critical_step(trial, model)
    model.duration = 20 * critical
    start, width = rng.uniform(0.05, 0.6), rng.uniform(0.3, 3) / 20
    half_sine = Amplitude(f"abs({{s}}-{start + width / 2}) < {width / 2} ? sin(pi*({{s}}-{start})/{width}) : 0")
    triangle = Amplitude(table=[(0, 0), (start, 0), (start + width / 2, 1), (start + width, 0)])
    for driver in (*model.loads.values(), *model.obstacles.values()):
        driver.amplitude = pick(rng, (half_sine, triangle))
    models = (model, replace(model, step=width * model.duration / 80))
    automatic, fine = (solve(trial, each).energy("external_work") for each in models)

    # The program itself takes an energy that is 5 % out for a fault. Here the work can be as far out on both flanks.
    error = abs(automatic[-1] - fine[-1])
    require(error <= 0.1 * np.abs(fine).max(), "a pulse is missed", f"work of {automatic[-1]:.3g} for {fine[-1]:.3g}")


@check(4, ["static"], always=["punches"], never=["plastic", "outer_surface"], suits=is_small)
def penetration_is_reported(trial, model, rng):
    answer = solve(trial, model)
    points = np.array([point + answer.displacement(name)[-1] for name, point in model.probes.items()])
    depth = max(-obstacle.clearance(points, travel=1).min() for obstacle in model.obstacles.values())
    travel = max(np.linalg.norm(obstacle.displacement) for obstacle in model.obstacles.values())
    detail = f"a probe is {depth / travel:.3g} of the travel deep"
    require(depth <= travel / 4 or answer.warned("penetrat"), "silent penetration", detail)
    require("largest_penetration" in answer.result, "the summary has no largest_penetration")
    reported = answer.result["largest_penetration"] / model.frame.length
    require(depth <= reported + 0.01 * travel, "penetration is understated", f"{detail}, not {reported / travel:.3g}")


@check(2, ["static"], always=["punches"], never=["plastic", "parallel"], suits=is_small)
def same_at_another_pace(trial, model, rng):
    for obstacle in model.obstacles.values():
        obstacle.friction = 0
    paces = ("sin(pi*t/2)", "t^3", "t*(1+sin(2*pi*t)^2/2)", "abs(sin(5*pi*t/2))")
    paced = {name: replace(obstacle, pace=pick(rng, paces)) for name, obstacle in model.obstacles.items()}
    straight, curved = solve(trial, model), solve(trial, replace(model, obstacles=paced))

    ends = [np.array([answer.displacement(name)[-1] for name in model.probes]) for answer in (straight, curved)]
    travel = max(np.linalg.norm(obstacle.displacement) for obstacle in model.obstacles.values())
    error = np.abs(ends[1] - ends[0]).max() / max(travel, np.abs(ends[0]).max())
    warned = straight.warned("penetrat") or curved.warned("penetrat")
    require(error <= 0.02 or warned, "an elastic state depends on the path", f"by {error:.3g}")


@check(
    2,
    ["static"],
    SHELLS,
    suits=lambda model: model.has("sheet", "strip"),
    never=[
        "gaps",
        "punches",
        "wall",
        "plastic",
        "linear",
        "moving_support",
        "uneven_thickness",
        "uneven_meshes",
        "laminate",
        "offset",
    ],
)
def buckling_is_noticed(trial, model, rng):
    """A flat cantilever under four times Euler's load, which even a coarse mesh cannot carry."""
    euler = np.pi**2 / 4 * model.thickness**3 / 12 / (1 - model.options["material_poisson"] ** 2)
    model.supports = {"root": Support("clamped", "root")}
    model.loads = {"thrust": Load("edge", np.array([-4 * euler, 0, 0]))}
    model.solver_options = pick(rng, ({}, {}, dict(pc_type="lu"))) if model.ranks == 1 else {}
    if rng.random() < 0.3:
        up = np.array([0, 0, 1.0])
        model.obstacles = {"far": Obstacle("plane", -up, 0 * up, up, friction=0.3)}
    answer = trial.run(model, may_fail="stability|buckl|bifurcation")
    require(answer.result.status == 3 or answer.warned("(?i)stability"), "buckling goes unseen")


@check(6, never=["parallel"])
def same_on_other_ranks(trial, model, rng):
    calibrate(trial, model, rng)
    require_same(trial, solve(trial, model), solve(trial, replace(model, ranks=pick(rng, (2, 3)))), "the ranks")


@check(5, ["static", "run"], never=["parallel", "punches", "wall"])
def same_stresses(trial, model, rng):
    calibrate(trial, model, rng)
    answer = solve(trial, model)
    ours = answer.stresses()
    require(ours[0] >= 0.98 * ours[1:].max() or answer.warned("stress"), "a probe exceeds the peak", str(ours))

    def distance(other):
        return np.abs(solve(trial, other).stresses() - ours).max() / ours.max()

    error = distance(replace(changed(model, rng, variants.change_units), ranks=pick(rng, (1, 2, 3))))
    same = error <= 1e-6 or error <= 30 * distance(changed(model, rng, variants.change_last_digits))
    require(same, "the stresses change with the units or the ranks", f"by {error:.2g}")


@check(5, ["static"], never=["plastic", "parallel"])
def same_on_another_path(trial, model, rng):
    for obstacle in model.obstacles.values():
        obstacle.friction = 0
    other = changed(model, rng)
    other.options.update(static_path="arc_length")
    if rng.random() < 0.5:
        other.options.update(static_path="time", ts_max_time=model.frame.time)
        there_and_back = Amplitude(table=[(0, 0), (0.3, 1.2), (0.6, 0.1), (0.6, 0.5), (1, 1)])
        moved = [support for support in other.supports.values() if support.displacement is not None]
        for driver in (*other.loads.values(), *other.obstacles.values(), *moved):
            driver.amplitude = there_and_back

    ends = [solve(trial, each).measures()["displacement"] for each in (model, other)]
    error = np.linalg.norm(ends[1][0] - ends[0][0]) / ends[0][1]
    require(
        error <= (STATIC_CONTACT if model.obstacles else 1e-5), "an equilibrium depends on the path", f"{error:.2g}"
    )


@check(6, never=["parallel"])
def same_in_other_units(trial, model, rng):
    compare(trial, model, rng, "the units", variants.change_units)


def weighs_axes_alike(model):
    """The mass of an edge is less for a component that is held there, which depends on the axes."""
    alike = all(support.type in ("simply_supported", "clamped_rows") for support in model.supports.values())
    return alike or not model.has("scaled_mass")


@check(6, kinds=SURFACES, never=["parallel"], suits=weighs_axes_alike)
def same_when_moved(trial, model, rng):
    compare(trial, model, rng, "a rigid motion", variants.rotate, variants.shift)


@check(7, kinds=SURFACES, never=["parallel", "uneven_meshes", "weak_supports"], suits=variants.meshes_match)
def same_when_reordered(trial, model, rng):
    """A weak support gives the force at a corner to the first of its two edges, which changes their penalties."""
    compare(trial, model, rng, "the order of the patches", variants.reorder)


@check(3, ["static", "modes"], SURFACES, never=ROUGH + ("replaced_duals",))
def same_limit_when_reordered(trial, model, rng):
    compare_limits(trial, model, rng, "reordering", variants.reorder)


@check(3, ["static", "modes"], SURFACES, never=ROUGH + ("replaced_duals",))
def same_limit_when_split(trial, model, rng):
    compare_limits(trial, model, rng, "splitting", variants.split)


@check(4, ["static", "modes"], SURFACES, never=ROUGH + ("replaced_duals", "graded", "doubled_row", "uneven_knots"))
def same_limit_when_reparametrized(trial, model, rng):
    change = pick(rng, (variants.graded, variants.graded, variants.doubled_row, variants.uneven_weights))
    compare_limits(trial, model, rng, change.__name__, lambda other, rng: variants.reparametrize(other, rng, change))


@check(4, kinds=SHELLS, never=["plastic", "parallel", "laminate"])
def same_below_the_yield_stress(trial, model, rng):
    calibrate(trial, model, rng)
    require_same(trial, solve(trial, model), solve(trial, replace(model, yield_stress=10)), "an unreached yield stress")


@check(5, 3 * ["static"] + ["modes", "run"], never=["parallel", "corrections", "replaced_duals", "scaled_mass"])
def same_with_a_loose_solver(trial, model, rng):
    if model.command == "run":
        model.options["mass_type"] = "consistent"
    calibrate(trial, model, rng)
    options = pick(rng, LOOSE_SOLVERS[model.command])
    exact = solve(trial, model)
    loose = trial.run(replace(model, solver_options={**model.solver_options, **options}), may_fail=NAMES_A_SOLVER)
    if loose.result.status != 0:
        raise Refusal("a loose solver fails, and is named")
    # This is the residual up to which the program accepts a mode.
    require_same(trial, exact, loose, "a loose solver", tolerance=1e-5)


@check(5, ["run"])
def same_after_a_restart(trial, model, rng):
    calibrate(trial, model, rng, automatic_step=rng.random() < 0.5)
    if model.obstacles and rng.random() < 0.4:
        runge_kutta(model, rng)  # it integrates their work in its own way
    whole = solve(trial, model)
    steps = whole.result["steps"]
    stop = rng.integers(1, steps)
    if model.obstacles:  # there is most to lose while they press
        times = whole.history["time"]
        stop = np.clip(round(steps * times[whole.energy("contact_energy").argmax()] / times[-1]), 1, steps - 1)
    first = trial.run(model, ts_max_steps=stop, checkpoint_every=50)
    second = replace(model, ranks=pick(rng, (1, 1, 2, 3)))
    rest = solve(trial, second, with_case=rng.random() < 0.5, restart=first.result.folder, ts_max_steps=10 * steps)
    require_same(trial, whole, rest, "a restart")


def with_library_host(model):
    if not LIBRARY_HOST.exists():
        raise Refusal("only a build with its tests has a program that uses the library")
    return replace(model, solver_options={**model.solver_options, "executable": LIBRARY_HOST})


@check(
    3,
    kinds=SHELLS,
    never=["plastic", "linear", "kept_from_buckling", "punches", "wall", "laminate", "offset", "self_contact"],
)
def same_with_a_law_of_ones_own(trial, model, rng):
    """Contact is left out, since its first penalty knows the built-in models."""
    calibrate(trial, model, rng)
    own = with_library_host(replace(model, options={**model.options, "model": "own_shell"}))
    require_same(trial, solve(trial, model), solve(trial, own), "a law of one's own")


@check(
    3,
    ["run"],
    never=["runge_kutta", "punches", "wall", "self_contact"],
    suits=lambda model: not (model.has("moving_support", "scaled_mass") and model.has("initial_velocity")),
)
def same_in_a_loop_of_ones_own(trial, model, rng):
    """Contact is left out, since a run stiffens it for its impacts."""
    calibrate(trial, model, rng)
    answer = solve(trial, model)
    result = trial.call(with_library_host(model), command="own_loop")
    require(result.status == 0, "a loop of one's own fails", result.stderr[-400:])

    found = {name: np.array(values, float) for name, *values in map(str.split, result.stdout.splitlines())}
    last, size = answer.measures()["displacement"]
    own = np.array([found[name] for name in model.probes]) @ model.frame.rotation / model.frame.length
    error = np.linalg.norm(own - last) / size
    same = error <= CONVERGED or error <= 30 * round_off(trial, answer)
    require(same, "run changes with a loop of one's own", f"by {error:.2g}")
