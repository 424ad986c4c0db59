"""Starts the program, and reads what it leaves behind. CTest sets the environment."""

import contextlib
import csv
import json
import os
import pathlib
import subprocess
import sys

import numpy as np
import pytest

from processes import finish, stop

ROOT = pathlib.Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "scripts" / "python"))

from scratch import own_scratch  # noqa: E402

EXAMPLES = ROOT / "examples"
DATA = ROOT / "tests" / "data"
EXECUTABLE = os.environ.get("SPLINEDYN", str(ROOT / "build" / "splinedyn"))
LIBRARY_HOST = pathlib.Path(EXECUTABLE).with_name("splinedyn_library_host")
CYLINDER = EXAMPLES / "pinched_cylinder.yaml"

# EI = rho A = 1 and D = rho d = 1.
UNIT_BEAM = dict(
    model="beam", geometry_type="line", geometry_length=1, thickness=1, material_young=12, material_density=1
)
UNIT_PLATE = dict(
    model="plate", thickness=1, material_young=12 * (1 - 0.3**2), material_poisson=0.3, material_density=1
)
UNIT_SQUARE = dict(UNIT_PLATE, geometry_type="rectangle", geometry_size=(1, 1))
STEEL = dict(material_young=2e11, material_poisson=0.3, material_density=7850)


def petsc_has(package):
    return package not in os.environ.get("SPLINEDYN_PETSC_LACKS", "").split()


def needs(package):
    return pytest.mark.skipif(not petsc_has(package), reason=f"PETSc has no {package}")


def reference(name):
    """The rows of a table in tests/data."""
    with open(DATA / name) as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def rates(errors):
    """The orders of convergence between meshes that are each twice as fine."""
    errors = np.abs(np.asarray(errors, dtype=float))
    return np.log2(errors[:-1] / errors[1:])


class Result:
    def __init__(self, process, folder):
        self.words = process.args
        self.status = process.returncode
        self.stdout = process.stdout
        self.stderr = process.stderr
        self.folder = folder

    def __getitem__(self, key):
        value = json.loads((self.folder / "summary.json").read_text())[key]
        return np.array(value) if isinstance(value, list) and value and isinstance(value[0], float) else value

    def __contains__(self, key):
        return key in json.loads((self.folder / "summary.json").read_text())

    def rows(self, name):
        with open(self.folder / name, newline="") as file:
            return list(csv.DictReader(file))

    @property
    def history(self):
        rows = self.rows("history.csv")
        return {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}

    @property
    def omega(self):
        return np.sqrt(self["eigenvalues"] + 1j * self["eigenvalues_imag"]).real

    def runs(self):
        """The summaries of the runs of a sweep."""
        return [
            Result(subprocess.CompletedProcess([], 0), self.folder / "runs" / row["run"])
            for row in self.rows("sweep.csv")
        ]

    @property
    def error(self):
        """The one message of a failure."""
        lines = [line for line in self.stderr.splitlines() if line.startswith("error: ")]
        assert len(lines) == 1, self.stderr
        assert "PETSC ERROR" not in self.stderr and "terminate called" not in self.stderr
        return lines[0]


class Program:
    """Each call gets a folder of its own. A tuple becomes a list with commas, and None leaves an option out."""

    def __init__(self, folder):
        self.folder = folder
        self.calls = 0
        self.started = contextlib.ExitStack()

    def command_line(self, command, case=None, ranks=1, executable=EXECUTABLE, **options):
        self.calls += 1
        output = options.setdefault("output", options.get("restart") or self.folder / f"out{self.calls}")
        words = [os.environ.get("MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
        words += [str(executable), command] + ([str(case)] if case else [])
        for key, value in options.items():
            if value is True:
                words.append(f"-{key}")
            elif value is not None:
                words += [f"-{key}", ",".join(map(str, value)) if isinstance(value, (tuple, list)) else str(value)]
        return words, pathlib.Path(output)

    def __call__(self, command, case=None, status=0, **options):
        with contextlib.ExitStack() as stack:
            process, output = self.launch(stack, command, case, **options)
            ended = finish(process)
        assert ended.returncode == status, ended.stdout + ended.stderr
        return Result(ended, output)

    def start(self, command, case=None, **options):
        """Does not wait for the process. `close` ends it, if it still runs."""
        return self.launch(self.started, command, case, **options)

    def launch(self, stack, command, case, before=None, **options):
        words, output = self.command_line(command, case, **options)
        process = subprocess.Popen(
            words,
            cwd=self.folder,
            env=stack.enter_context(own_scratch()),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            preexec_fn=before,
        )
        stack.callback(stop, process)
        return process, output

    def close(self):
        self.started.close()

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path
