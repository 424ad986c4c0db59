"""Writes a model as a user would: a case file, a geometry file and tables, in the units and axes of its frame."""

import json

import numpy as np

import shapes

from .model import END_PLANES, END_TOLERANCE

WRITERS = {"g2": shapes.g2, "xml": shapes.gismo, "txt": shapes.geopdes}


def number(value):
    return f"({float(value)!r})"


class Case:
    def __init__(self, model, path):
        self.model, self.frame, self.path = model, model.frame, path
        # The automatic choices would change with the step, which the checks set and take away.
        method = {"quadrature": "full", "mass_scaling": "off"}
        self.options = {"model": model.kind, "output_frames": 0, **method, **model.options}

    def write(self):
        for section in (self.geometry, self.sections, self.supports, self.loads, self.obstacles, self.motion):
            section()
        for name, point in self.model.probes.items():
            self.options[f"probe_{name}"] = self.frame.point(point)
        if self.model.command == "modes" and "modes_all" not in self.options:
            self.options["eps_nev"] = self.model.rigid_modes + 3
        given = {key: np.asarray(value).tolist() for key, value in self.options.items() if value is not None}
        self.path.write_text("".join(f"{key}: {json.dumps(value)}\n" for key, value in given.items()))
        return self.path

    def add(self, prefix, **options):
        self.options.update({f"{prefix}_{key}": value for key, value in options.items()})

    def attach(self, suffix, text):
        """Writes a file beside the case, and returns its name."""
        path = self.path.with_suffix("." + suffix)
        path.write_text(text)
        return path.name

    def along(self):
        """An expression for the model's own x."""
        terms = zip(self.frame.rotation[:, 0], "xyz", self.frame.point(np.zeros(3)))
        distance = "+".join(f"{number(cosine)}*({axis}-{number(start)})" for cosine, axis, start in terms if cosine)
        return f"(({distance})/{number(self.frame.length)})"

    def end(self, name):
        return f"abs({self.along()}-{END_PLANES[name]}) < {END_TOLERANCE}"

    def amplitude(self, prefix, amplitude):
        if amplitude is None:
            return
        duration = self.model.duration * self.frame.time
        if amplitude.table:
            rows = "".join(f"{float(share * duration)!r},{value}\n" for share, value in amplitude.table)
            self.add(prefix, amplitude_file=self.attach(f"{prefix}.csv", "time,amplitude\n" + rows))
        else:
            self.add(prefix, amplitude=amplitude.expression.format(s=f"(t/{number(duration)})"))

    def geometry(self):
        model, frame = self.model, self.frame
        if model.is_line:
            self.add("geometry", type="line", length=frame.length)
            self.options["width"] = frame.length * model.parts[0].shape.areas()[0]
            return
        placed = (part.patch.mapped(lambda x: frame.point(x) / model.file_scale) for part in model.parts)
        text = WRITERS[model.file_format]([patch.for_file(model.knot_range) for patch in placed])
        self.add("geometry", file=self.attach(model.file_format, text), scale=model.file_scale)
        self.add("geometry", tolerance=model.tolerance and model.tolerance * frame.length)

    def sections(self):
        model, frame = self.model, self.frame
        for index, part in enumerate(model.parts):
            degree, elements = (pair[0] if model.is_line else pair for pair in part.mesh(model.refinement))
            section = dict(degree=degree, elements=elements, thickness=part.thickness * frame.length)
            if model.fibres is not None:
                section["layup_thicknesses"] = section.pop("thickness") / 3
            if index == 0:
                self.options.update(section)
            else:
                self.add(f"patch_{index}", **section)
        self.add("material", young=frame.stress, density=frame.density)
        if model.fibres is not None:
            self.add("ply_a", young=frame.stress * np.array([2, 0.5]), shear=0.3 * frame.stress, density=frame.density)
            self.add("layup", plies="a", angles=(0, 90, 0), direction=frame.vector(model.fibres))
        if model.offset:
            self.options["offset"] = model.offset * frame.length * self.pressure_sign()
        if model.yield_stress:
            self.options["material_yield"] = model.yield_stress * frame.stress
            self.options["material_hardening"] = model.hardening * frame.stress
            if model.rate:
                self.options["material_rate"] = (model.rate * model.yield_stress / (model.duration * frame.time), 4)

    def supports(self):
        for name, support in self.model.supports.items():
            prefix = f"bc_{name}"
            self.add(prefix, type=support.type)
            if not isinstance(support.place, str):
                self.add(prefix, at=self.frame.point(support.place))
            elif support.place != "all":
                self.add(prefix, where=self.end(support.place))
            if support.displacement is not None:
                self.add(prefix, displacement=self.frame.length * self.frame.vector(support.displacement))
                self.amplitude(prefix, support.amplitude)
            if support.rotation is not None:
                self.add(prefix, rotation=self.frame.vector(support.rotation))

    def pressure_sign(self):
        """A pressure pushes to +z on a horizontal surface, out of a closed one, and else as the first patch faces."""
        shape = self.model.shape
        warped = self.model.kind == "shell" and self.model.has("gaps")
        horizontal = shape.flat and not warped and self.frame.rotation[2, 2] == 1
        return 1 if horizontal or shape.closed else self.model.parts[0].facing

    def loads(self):
        model, frame = self.model, self.frame
        units = dict(point=frame.force, edge=frame.force / frame.length, gravity=frame.length / frame.time**2)
        units["moment"] = frame.force
        for name, load in model.loads.items():
            prefix = f"load_{name}"
            force = load.force * units.get(load.type, frame.stress)
            force = force * self.pressure_sign() if load.type in ("pressure", "moment") else frame.vector(force)
            self.add(prefix, type=load.type, force=force)
            if load.type == "point":
                self.add(prefix, at=frame.point(load.at))
            if load.distributed:
                self.add(prefix, distribution=f"0.5 + {self.along()}^2")
            if load.type in ("edge", "moment"):
                self.add(prefix, where=self.end("tip"))
            if load.type == "pressure" and model.shape.webs:
                self.add(prefix, patch=[index for index, part in enumerate(model.parts) if part.skin])
            self.amplitude(prefix, load.amplitude)

    def obstacles(self):
        frame = self.frame
        for name, obstacle in self.model.obstacles.items():
            prefix = f"contact_{name}"
            self.add(prefix, type=obstacle.type, at=frame.point(obstacle.at), friction=obstacle.friction)
            travel = frame.length * frame.vector(obstacle.displacement)
            if obstacle.mass:
                velocity = travel / (self.model.duration * frame.time)
                self.add(prefix, mass=obstacle.mass * frame.density * frame.length**3, velocity=velocity)
            elif obstacle.pace:
                self.add(prefix, path=",".join(f"{number(part)}*({obstacle.pace})" for part in travel))
            else:
                self.add(prefix, displacement=travel)
            if obstacle.type != "plane":
                self.add(prefix, radius=obstacle.radius * frame.length)
            if obstacle.type != "sphere":
                self.add(prefix, **{"normal" if obstacle.type == "plane" else "axis": frame.vector(obstacle.direction)})
            self.amplitude(prefix, obstacle.amplitude)

    def motion(self):
        model, frame = self.model, self.frame
        if model.command != "run":
            return
        duration = model.duration * frame.time
        self.add("ts", max_time=duration, dt=model.step and model.step * frame.time)
        self.options["damping"] = model.damping / duration
        if model.thrown:
            point, normal, velocity = frame.point(model.thrown[0]), *map(frame.vector, model.thrown[1:])
            height = "+".join(f"{number(n)}*({axis}-{number(x)})" for n, axis, x in zip(normal, "xyz", point))
            for axis, value in zip("xyz", velocity * frame.length / frame.time):
                self.options[f"initial_velocity_{axis}"] = f"{height} > 0 ? {number(value)} : 0"
        if model.velocity is None:
            return
        velocity = frame.vector(model.velocity) * frame.length / frame.time
        components = zip(("_x", "_y", "_z"), velocity) if model.kind == "shell" else [("", velocity @ model.axes)]
        for suffix, value in components:
            self.options["initial_velocity" + suffix] = f"{number(value)}*{self.along()}^2"
