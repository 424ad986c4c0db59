"""Runs the program on the models of one seed, and judges how each call ends."""

import os
import re
import shlex
import subprocess

import numpy as np

from harness import Program, Result
from processes import stop

from .answer import Answer
from .case import Case

# Seconds. These models take less than one, but ranks that wait for each other on busy cores take far longer.
PATIENCE = float(os.environ.get("SPLINEDYN_PATIENCE", 120))
PARALLEL_PATIENCE = 8 * PATIENCE

# Bad input that the manual foretells, by the words of its message.
REFUSALS = ("gives? wrong results on patch", "the supports fix every coefficient", r"the model has only \d+ modes")

# No drawn model deserves these.
FALSE_WARNINGS = "loose parts|unjoined|not joined"


class Finding(Exception):
    """The program is at fault. Findings of one kind are counted together."""

    def __init__(self, kind, detail=""):
        super().__init__(f"{kind}: {detail}" if detail else kind)
        self.kind = kind


class Refusal(Exception):
    """The program declined, as the manual says it will."""


def require(condition, kind, detail=""):
    if not condition:
        raise Finding(kind, detail)


def gist(message):
    """The first words of a message, without its numbers and the file or option that it names."""
    words = re.sub(r"^(\S+: )+", "", message)
    return " ".join(re.sub(r"-?\d[\d.e+-]*", "N", words).split()[:9])


class Trial:
    """Leaves each case and its results in the folder, and the commands in commands.sh."""

    def __init__(self, folder):
        self.program = Program(folder)
        self.cases = 0

    def call(self, model, with_case=True, command=None, **options):
        self.cases += 1
        case = Case(model, self.program.folder / f"case{self.cases}.yaml").write() if with_case else None
        options = {"ranks": model.ranks, **model.solver_options, **options}
        process, output = self.program.start(command or model.command, case, **options)
        with open(self.program.folder / "commands.sh", "a") as log:
            print(shlex.join(process.args), file=log)
        patience = PATIENCE if model.ranks == 1 else PARALLEL_PATIENCE
        try:
            stdout, stderr = process.communicate(timeout=patience)
        except subprocess.TimeoutExpired:
            stop(process)
            raise Finding(f"{model.command} hangs", f"no end after {patience} s") from None
        return Result(subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr), output)

    def run(self, model, may_fail=None, **options):
        """A status of 3 is let through if its message matches `may_fail`."""
        result = self.call(model, **options)
        require("PETSC ERROR" not in result.stderr, f"raw PETSc error in {model.command}", result.stderr[:400])
        errors = [line for line in result.stderr.splitlines() if line.startswith("error: ")]
        clean = result.status in (0, 2, 3) and len(errors) == (result.status != 0)
        require(clean, f"{model.command} crashes", f"status {result.status}: {result.stderr[-400:]}")

        if result.status == 2:
            foretold = any(re.search(pattern, errors[0]) for pattern in REFUSALS)
            require(foretold, f"{model.command} refuses: {gist(errors[0])}", errors[0])
            raise Refusal(gist(errors[0]))
        answer = Answer(model, result)
        if result.status == 3 and not (may_fail and re.search(may_fail, errors[0])):
            if answer.warned("^caution"):
                raise Refusal("a Petrov-Galerkin mass fails after its caution")
            if model.step and answer.warned("above the critical step"):
                raise Refusal("a fixed step becomes too long, with a warning")
            if "contact jams" in errors[0] and len(model.obstacles) > 1:
                raise Refusal("two obstacles jam a coarse mesh")
            if model.has("runge_kutta") and model.has("initial_velocity") and "balance by -" in errors[0]:
                raise Refusal("Runge-Kutta damps a rough start, and is stopped")
            if "turning inside out" in errors[0] and model.obstacles and model.command == "run":
                raise Refusal("a punch near the speed of sound whips a tip round")
            if model.refinement > 1 and re.search("round-off (of about|spoils)", errors[0]):
                raise Refusal("round-off spoils a refined mesh, and is named")
            raise Finding(f"{model.command} fails: {gist(errors[0])}", errors[0])
        require(not answer.warned(FALSE_WARNINGS), "a joint is missed", str(answer.warnings))
        require(all(np.isfinite(column).all() for column in answer.history.values()), "a result is not finite")
        return answer
