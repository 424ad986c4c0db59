"""What the program gave, back in the units and the axes of the model."""

import re

import numpy as np

ENERGIES = ("kinetic_energy", "strain_energy", "damping_work", "plastic_work", "contact_energy", "friction_work")


class Answer:
    def __init__(self, model, result):
        self.model, self.result = model, result
        self.warnings = re.findall(r"^(?:warning|caution)\b.*", result.stderr, re.MULTILINE)
        self.history = result.history if model.command != "modes" and result.status == 0 else {}

    def warned(self, pattern):
        return any(re.search(pattern, warning) for warning in self.warnings)

    def time(self, key):
        return self.result[key] / self.model.frame.time

    @property
    def eigenvalues(self):
        return np.array(self.result["eigenvalues"]) * self.model.frame.time**2

    def energy(self, name):
        """Its history."""
        return self.history[name] / (self.model.frame.force * self.model.frame.length)

    def energies(self):
        """The history of each kind of energy and loss that the model has."""
        return {name: self.energy(name) for name in ENERGIES if name in self.history}

    def vector(self, name, unit):
        """Its history, a row for each time. A bar, a beam and a plate have one column for it."""
        if f"{name}_x" not in self.history:
            return np.outer(self.history[name] / unit, self.model.axes)
        return np.column_stack([self.history[f"{name}_{axis}"] for axis in "xyz"]) @ self.model.frame.rotation / unit

    def displacement(self, probe):
        return self.vector(probe, self.model.frame.length)

    def forces(self):
        """The history of each force from a support or an obstacle."""
        model = self.model
        reported = model.options.get("reactions") or (model.command == "static" and not model.has("weak_supports"))
        names = [f"reaction_{name}" for name in model.supports if reported]
        names += [f"contact_{name}" for name in model.obstacles]
        return {name: self.vector(name, model.frame.force) for name in names}

    def stresses(self):
        """The peak von Mises stress, and that at each probe."""
        probes = [self.result["probe_sections"][name]["von_mises"] for name in self.model.probes]
        return np.array([self.result["peak_von_mises"]["value"], *probes]) / self.model.frame.stress

    def measures(self):
        """For each kind of result, its last values and the size against which they are compared."""
        model = self.model
        if model.command == "modes":
            elastic = self.eigenvalues[model.rigid_modes :][:3]
            return {f"eigenvalue {k + 1}": (value, abs(value)) for k, value in enumerate(elastic)}

        def last(histories, least=0):
            histories = np.array(list(histories))
            return histories[:, -1], max(np.abs(histories).max(), least, np.finfo(float).tiny)

        work = self.energy("external_work")
        energies = {**dict.fromkeys(ENERGIES, 0 * work), **self.energies()}
        measures = {
            "displacement": last(self.displacement(name) for name in model.probes),
            "energy": last([*energies.values(), work]),
        }
        if forces := self.forces():
            measures["force"] = last(forces.values(), model.typical_force)
        return measures

    def distances(self, other):
        """The relative difference in each kind of result."""
        ours, theirs = self.measures(), other.measures()
        return {
            name: np.linalg.norm(value - theirs[name][0]) / max(size, theirs[name][1])
            for name, (value, size) in ours.items()
        }

    def distance(self, other):
        return max(self.distances(other).values())
