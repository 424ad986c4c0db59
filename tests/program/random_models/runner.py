"""Turns a seed into a check, a model and a verdict."""

import contextlib
import dataclasses
import shutil
import traceback

import numpy as np

from .checks import CHECKS
from .trial import Finding, Refusal, Trial


@dataclasses.dataclass
class Verdict:
    seed: int
    check: str
    model: str
    folder: object
    outcome: str = "passed"  # or "refused", or "finding"
    kind: str = ""
    detail: str = ""

    def __str__(self):
        lines = [f"seed {self.seed}, {self.check}: {self.detail or self.outcome}", f"model: {self.model}"]
        return "\n    ".join(lines + [f"files: {self.folder}", f"replay: scripts/stress 1 {self.seed}"])


def check_of(seed):
    """The check of a seed, and the generator for all its further choices."""
    rng = np.random.default_rng(seed)
    weights = np.array([check.weight for check in CHECKS])
    return CHECKS[rng.choice(len(CHECKS), p=weights / weights.sum())], rng


def examine(seed, parent, keep=False):
    """The files go to a folder in `parent`, and stay if there is a finding."""
    check, rng = check_of(seed)
    model = check.draw(rng)
    description = f"{model.command} of a {model.kind}: {', '.join(model.features)}"
    verdict = Verdict(seed, check.name, description, parent / f"seed_{seed}")
    shutil.rmtree(verdict.folder, ignore_errors=True)
    verdict.folder.mkdir(parents=True)
    trial = Trial(verdict.folder)
    try:
        with contextlib.closing(trial.program):
            check.test(trial, model, rng)
    except Refusal as refusal:
        verdict.outcome, verdict.kind, verdict.detail = "refused", str(refusal), f"refused: {refusal}"
    except Finding as finding:
        verdict.outcome, verdict.kind, verdict.detail = "finding", finding.kind, str(finding)
    except (OSError, LookupError, ValueError, TypeError):
        verdict.outcome, verdict.kind, verdict.detail = "finding", "unreadable results", traceback.format_exc()
    if verdict.outcome != "finding" and not keep:
        shutil.rmtree(verdict.folder)
    return verdict
