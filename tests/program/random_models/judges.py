"""When two answers are the same, and when an error is only that of the discretization."""

import copy
import dataclasses

import numpy as np

from . import variants
from .trial import Finding, Refusal, require

# The tolerance of the program's own iterations. Below it, no cause is sought.
CONVERGED = 1e-8

# Round-off that is larger than this spoils the answer, whatever the model.
WORST_ROUND_OFF = 1e-4

# A static contact is stiffened until it is this accurate, or draws a warning. Where it stops can hang on round-off.
STATIC_CONTACT = 2e-2

# Coarse meshes excuse much, so two answers that are further apart than this get a finer one.
WORTH_REFINING = 5e-3


def changed(model, rng, *changes):
    model = copy.deepcopy(model)
    for change in changes:
        change(model, rng)
    return model


def round_off(trial, answer):
    """How far the answer moves when only the last digits of its input do."""
    model = changed(answer.model, np.random.default_rng(trial.cases), variants.change_last_digits)
    return answer.distance(trial.run(model))


def require_same(trial, first, second, change, tolerance=CONVERGED):
    """For one discrete problem. A sample of the round-off can be lucky, hence the factor on it."""
    distance = first.distance(second)
    if first.model.command == "static" and first.model.obstacles:
        tolerance = max(tolerance, STATIC_CONTACT)
    if distance <= tolerance:
        return
    if first.result["mass_type"] != second.result["mass_type"] and change == "a rigid motion":
        raise Refusal("rounded coordinates make a patch uneven, and auto takes another mass")
    # A model says nothing of a restart, so running it again would take the restart's error for round-off.
    repeatable = [answer for answer in (first, second) if "-restart" not in answer.result.words]
    noise = max(round_off(trial, answer) for answer in repeatable)
    if distance > 30 * noise:
        noise = max(noise, *(round_off(trial, answer) for answer in 3 * repeatable))
    detail = f"by {distance:.2g}, where round-off gives {noise:.2g}"
    require(distance <= 30 * noise, f"{first.model.command} changes with {change}", detail)
    if any(answer.warned("round-off of about") for answer in (first, second)):
        return
    # Contact that chatters or sticks and slips amplifies any difference, in nature too.
    chaotic = first.model.command == "run" and (first.model.obstacles or first.model.thrown)
    require(chaotic or distance <= WORST_ROUND_OFF, f"round-off spoils {first.model.command}", detail)


def refined(model, factor):
    return dataclasses.replace(model, refinement=factor)


def require_same_limit(trial, models, change):
    """For two discretizations of one problem.

    At first order, the error left after halving the elements equals the change that this made. Twice that is allowed.
    Coarse meshes may lock, so only the finest pair can convict.
    """
    coarse = [trial.run(model) for model in models]
    if coarse[0].distance(coarse[1]) <= CONVERGED:
        return
    for factor in (2, 4, 8):
        fine = [trial.run(refined(model, factor)) for model in models]
        apart = fine[0].distances(fine[1])
        moved = [before.distances(after) for before, after in zip(coarse, fine)]
        allowed = {name: 2 * (moved[0][name] + moved[1][name]) + CONVERGED for name in apart}
        # One result can stand still by chance while the others converge.
        worst = max(apart, key=apart.get)
        excused_too_soon = factor == 2 and apart[worst] > WORTH_REFINING
        if apart[worst] <= max(allowed.values()) and not excused_too_soon:
            return
        coarse = fine
    detail = f"{worst} by {apart[worst]:.2g}, where refinement allows {max(allowed.values()):.2g}"
    raise Finding(f"{models[0].command} converges to another answer after {change}", detail)


def require_vanishing(error_at, small, fall, kind, factors):
    """`error_at(k)` has elements or steps k times smaller. It must be small, or a halving must cut it by `fall`."""
    errors = [error_at(1)]
    for factor in factors:
        if errors[-1] <= small:
            return
        errors.append(error_at(factor))
        if errors[-1] <= max(small, errors[-2] / fall):
            return
        if np.isclose(errors[-1], errors[-2], rtol=1e-3, atol=0):
            break
    raise Finding(kind, "under refinement the error is " + ", ".join(f"{error:.2g}" for error in errors))
