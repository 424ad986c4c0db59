#!/usr/bin/env python3
"""Plots the results of splinedyn: a history, a load-deflection curve, a spectrum, a sweep, a shape or stresses."""

import argparse
import base64
import csv
import errno
import io
import json
import math
import os
import pathlib
import sys
import xml.etree.ElementTree as ElementTree
from typing import Any, Callable, Optional

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

Table = dict[str, list[str]]
Options = argparse.Namespace


class PlotError(Exception):
    """The results do not hold what was asked for."""


def read_table(path: pathlib.Path) -> Table:
    with open(path, newline="", encoding="utf-8-sig") as file:
        rows = [row for row in csv.reader(line for line in file if not line.startswith("#")) if row]
    if len(rows) < 2 or any(len(row) != len(rows[0]) for row in rows):
        raise PlotError(f"{path}: this is not a table with rows of one length")
    # An apostrophe keeps a spreadsheet from reading text as a formula.
    return {name: [row[k].removeprefix("'") for row in rows[1:]] for k, name in enumerate(rows[0])}


def numbers(table: Table, name: str) -> Any:
    """A column. A minus sign before its name negates it."""
    if name not in table and name.startswith("-"):
        return -numbers(table, name[1:])
    if name not in table:
        raise PlotError(f"there is no column {name}; there are {', '.join(table)}")
    return np.array([float(cell) if cell else math.nan for cell in table[name]])


def finish(axes: Any, x: str, y: str, labels: list[str]) -> None:
    """Names are the user's, so none is taken for a formula, or hidden for starting with an underscore."""
    axes.set_xlabel(x, parse_math=False)
    axes.set_ylabel(y, parse_math=False)
    axes.grid(True, alpha=0.3)
    if labels:
        for text in axes.legend(axes.lines[: len(labels)], labels, fontsize="small").get_texts():
            text.set_parse_math(False)


def is_energy(name: str) -> bool:
    return name.endswith(("_energy", "_work", "_imbalance"))


def is_force(name: str) -> bool:
    return name.startswith(("reaction_", "contact_")) and not is_energy(name)


def is_moment(table: Table, name: str) -> bool:
    support = name.removeprefix("moment_")[:-2]
    return name.startswith("moment_") and (f"reaction_{support}" in table or f"reaction_{support}_x" in table)


def moving(table: Table, names: list[str]) -> list[str]:
    """Leaves out the columns that are zero but for round-off."""
    sizes = [np.abs(numbers(table, name)).max() for name in names]
    return [name for name, size in zip(names, sizes) if size > 1e-9 * max(sizes)]


def probes(table: Table) -> list[str]:
    others = [name for name in table if is_energy(name) or is_force(name) or is_moment(table, name)]
    return moving(table, [name for name in list(table)[1:] if name not in others + ["unstable_modes"]])


def plot_history(figure: Figure, options: Options) -> None:
    table = read_table(options.folder / "history.csv")
    time = next(iter(table))
    groups = (
        {"": options.columns}
        if options.columns
        else {
            "displacement": probes(table),
            "energy": moving(table, list(filter(is_energy, table))) or ["strain_energy"],
            "force": moving(table, list(filter(is_force, table))),
            "moment": moving(table, [name for name in table if is_moment(table, name)]),
        }
    )
    groups = {title: names for title, names in groups.items() if names}
    figure.set_size_inches(7, 1 + 2.6 * len(groups))
    for axes, (title, names) in zip(np.ravel(figure.subplots(len(groups), sharex=True)), groups.items()):
        for name in names:
            axes.plot(numbers(table, time), numbers(table, name), linewidth=1)
        finish(axes, time.replace("_", " "), title, names)


def plot_deflection(figure: Figure, options: Options) -> None:
    table = read_table(options.folder / "history.csv")
    axes = figure.subplots()
    labels = list(options.columns or probes(table))
    loads = options.load_rate * numbers(table, options.load or next(iter(table)))
    for name in labels:
        axes.plot(numbers(table, name), loads, linewidth=1)
    if "unstable_modes" in table and (unstable := numbers(table, "unstable_modes") > 0).any() and labels:
        places = np.concatenate([numbers(table, name)[unstable] for name in labels])
        axes.plot(places, np.tile(loads[unstable], len(labels)), "rx", markersize=3)
        labels.append("unstable")
    if options.reference:
        known = read_table(options.reference)
        for name in list(known)[1:]:
            axes.plot(numbers(known, name), numbers(known, next(iter(known))), "k.", markersize=4)
        labels.append("reference")
    finish(axes, "deflection", options.load or "load factor", labels)


def plot_spectrum(figure: Figure, options: Options) -> None:
    table = read_table(options.folder / "modes.csv")
    plain = "buckling_factor" if "buckling_factor" in table else "frequency_hz"
    names = options.columns or (["normalized_eigenvalue", "mode_error"] if "mode_error" in table else [plain])
    if "eigenvalue_imag" in table and numbers(table, "eigenvalue_imag").any():
        names = names + ["eigenvalue_imag"]
    figure.set_size_inches(7, 1 + 2.6 * len(names))
    for axes, name in zip(np.ravel(figure.subplots(len(names), sharex=True)), names):
        axes.plot(numbers(table, "mode"), numbers(table, name), ".", markersize=6 if len(table["mode"]) < 50 else 2)
        axes.set_yscale("log" if name in ("mode_error", "residual") else "linear")
        finish(axes, "mode", name.replace("_", " "), [])


def plot_convergence(figure: Figure, options: Options) -> None:
    table = read_table(options.folder / "sweep.csv")
    names = list(table)
    swept = names[1 : names.index("status")]
    x = next((name for name in swept if name.lower() in ("elements", "element_size", "ts_dt")), swept[-1])
    results = [name for name in names if name == "relative_l2_error" or name.startswith("eigenvalue_error_")]
    results += [name[5:] for name in names if name.startswith("rate_") and not is_force(name[5:])]
    results += [
        name for name in ("eigenvalue_1", "buckling_factor_1", "limit_point_1", "peak_von_mises") if name in table
    ]
    y = (options.columns or results or [names[-2]])[0]
    values = numbers(table, y)
    curves: dict[str, list[int]] = {}
    for row in np.flatnonzero(np.isfinite(values)):
        curves.setdefault(", ".join(f"{name} {table[name][row]}" for name in swept if name != x), []).append(int(row))
    axes = figure.subplots()
    try:
        places: Any = np.array([float(cell.split(",")[0]) for cell in table[x]])
    except ValueError:
        places = np.array([cell.replace("$", r"\$") for cell in table[x]])
    for rows in curves.values():
        axes.plot(places[rows], values[rows], "o-", markersize=4)
    if "error" in y:
        axes.set_yscale("log")
    if places.dtype == float and places.min() > 0:
        axes.set_xscale("log", base=2)
        ticks = np.unique(places)[:: 1 + len(set(places)) // 12]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xticks([], minor=True)
    finish(axes, x, y.replace("_", " "), list(curves) if len(swept) > 1 else [])


def read_piece(piece: ElementTree.Element) -> dict[str, Any]:
    types = {"Float64": "<f8", "Float32": "<f4", "Int32": "<i4", "UInt8": "u1"}
    arrays = {}
    for entry in piece.iter("DataArray"):
        values: Any = np.frombuffer(base64.b64decode(entry.text or "")[8:], dtype=types[entry.attrib["type"]])
        arrays[entry.attrib["Name"]] = values.reshape(-1, int(entry.attrib["NumberOfComponents"]))
    return arrays


VTK_QUAD = 9
COMPONENTS = {6: ["xx", "yy", "zz", "xy", "yz", "xz"], 3: ["x", "y", "z"]}
PLY_COMPONENTS = ["11", "22", "12"]


def colours_of(piece: dict[str, Any], name: str, corners: Any) -> Any:
    """For each cell, a field of one component, or a component as in stress_top_xx."""
    columns: dict[str, Any] = {}
    for field, values in piece.items():
        if field not in ("connectivity", "offsets", "types"):
            parts = PLY_COMPONENTS if field.startswith("ply_") else COMPONENTS.get(values.shape[1])
            names = [f"{field}_{part}" for part in parts] if parts else [field]
            columns.update(zip(names, values.T))
    if name not in columns:
        raise PlotError(f"the cells have no value {name}; there are {', '.join(columns)}")
    return columns[name] if len(columns[name]) == len(corners) else columns[name][corners].mean(1)


def pieces_of_frame(options: Options) -> list[dict[str, Any]]:
    frames = [entry.attrib["file"] for entry in ElementTree.parse(options.folder / "fields.pvd").iter("DataSet")]
    if not -len(frames) <= options.frame < len(frames):
        raise PlotError(f"the frames are numbered 0 to {len(frames) - 1}")
    whole = options.folder / frames[options.frame]
    files = [whole.parent / entry.attrib["Source"] for entry in ElementTree.parse(whole).iter("Piece")]
    return [read_piece(entry) for file in files for entry in ElementTree.parse(file).iter("Piece")]


def is_line(pieces: list[dict[str, Any]]) -> bool:
    return any(len(piece["types"]) and piece["types"][0] != VTK_QUAD for piece in pieces)


def plot_along_line(figure: Figure, pieces: list[dict[str, Any]], names: list[str]) -> None:
    cells = [(piece, piece["connectivity"].reshape(-1, 2)) for piece in pieces]
    x = np.concatenate([piece["position"][ends, 0].mean(1) for piece, ends in cells])
    axes = figure.subplots()
    for name in names:
        values = np.concatenate([colours_of(piece, name, ends) for piece, ends in cells])
        axes.plot(np.sort(x), values[np.argsort(x)])
    finish(axes, "x", "", names)


def plot_stress(figure: Figure, options: Options) -> None:
    pieces = pieces_of_frame(options)
    if is_line(pieces):
        plot_along_line(figure, pieces, options.columns or ["von_mises"])
    else:
        plot_shape(figure, options, "von_mises")
    summary = options.folder / "summary.json"
    peak = json.loads(summary.read_text(encoding="utf-8")).get("peak_von_mises") if summary.exists() else None
    if peak:
        when = "time" if "time" in peak else "load_factor"
        place = ", ".join(f"{x:.4g}" for x in peak["at"])
        figure.suptitle(
            f"peak von Mises stress {peak['value']:.4g} at ({place}), {when.replace('_', ' ')} {peak[when]:.4g}",
            size="medium",
        )


def plot_shape(figure: Figure, options: Options, colour: str = "displacement") -> None:
    pieces = pieces_of_frame(options)
    if is_line(pieces):
        raise PlotError("only a surface has a shape to draw")
    if len(options.columns or []) > 1:
        raise PlotError("a shape is coloured by one field; give one to --columns")
    colour = (options.columns or [colour])[0]
    cells, colours = [], []
    for piece in pieces:
        corners = piece["connectivity"].reshape(-1, 4)
        moved = piece.get("displacement", piece.get("mode_shape", 0 * piece["position"]))
        cells.append((piece["position"] + options.scale * moved)[corners])
        piece["displacement_size"] = np.linalg.norm(moved, axis=1, keepdims=True)
        colours.append(colours_of(piece, "displacement_size" if colour == "displacement" else colour, corners))
    quads, values = np.concatenate(cells), np.concatenate(colours)
    for axis in options.mirror:
        quads = np.concatenate([quads, quads * [-1 if name == axis else 1 for name in "xyz"]])
        values = np.tile(values, 2)
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    light = np.abs(normals @ LightSource(150, 55).direction) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    scale = ScalarMappable(cmap="viridis")
    shaded = scale.to_rgba(values)[:, :3] * 0.85 * (0.35 + 0.65 * light[:, None]) + 0.15 * light[:, None] ** 8
    axes = figure.add_subplot(projection="3d")
    axes.add_collection3d(Poly3DCollection(quads, facecolors=shaded, antialiased=False, linewidths=0, clip_on=False))
    low, high = quads.min((0, 1)), quads.max((0, 1))
    high = np.maximum(high, low + 1e-3 * (high - low).max())
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    axes.set_box_aspect(high - low, zoom=1.1)
    axes.view_init(*options.view)
    axes.set_axis_off()
    figure.colorbar(scale, ax=axes, shrink=0.6, label=colour.replace("_", " "))


KINDS: dict[str, Callable[[Figure, Options], None]] = {
    "history": plot_history,
    "deflection": plot_deflection,
    "spectrum": plot_spectrum,
    "convergence": plot_convergence,
    "shape": plot_shape,
    "stress": plot_stress,
}


def kind_of(folder: pathlib.Path) -> str:
    for name, kind in (
        ("sweep.csv", "convergence"),
        ("modes.csv", "spectrum"),
        ("history.csv", "history"),
        ("fields.pvd", "shape"),
    ):
        if (folder / name).exists():
            return kind
    raise PlotError(f"{folder} holds no results of splinedyn")


RECORD = ".splinedyn-files"
RECORD_FORMAT = 1


def sums_of(data: bytes) -> str:
    """As the record has them: FNV-1a of the first 1, 2, 4, ... bytes and then of all, up to 1 MiB."""
    sums, value = [], 2166136261
    for count, byte in enumerate(data[: 1 << 20], 1):
        value = (value ^ byte) * 16777619 & 0xFFFFFFFF
        if count & (count - 1) == 0:
            sums.append(value)
    return "".join(f"{value:08x}" for value in sums + [value])


def read_record(folder: pathlib.Path) -> Optional[list[dict[str, Any]]]:
    """The whole lines in the record of the files that splinedyn has written, if the folder has one."""
    path = folder / RECORD
    if path.is_symlink() or not path.is_file() or not path.read_bytes().startswith(b'{"splinedyn_files":'):
        return None

    entries = []
    for line in path.read_bytes().splitlines():
        try:
            entries.append(dict(json.loads(line)))
        except (ValueError, TypeError):
            continue  # a crash has damaged it
    if entries and entries[0].get("splinedyn_files", RECORD_FORMAT) != RECORD_FORMAT:
        raise PlotError(f"{path}: this release reads records of format {RECORD_FORMAT}; name a file with -o")
    return entries


def is_own_plot(path: pathlib.Path, name: str, record: Optional[list[dict[str, Any]]]) -> bool:
    """Whether a file is the plot of this name, or what a crash has left of it."""
    if path.is_symlink() or not path.is_file():
        return False
    data = path.read_bytes()
    if record is None:  # it is known by its width of 770 pixels at 110 to the inch
        signs = (b"IHDR\0\0\x03\x02", b"Software\0Matplotlib", b"pHYs\0\0\x10\xeb")
        return all(sign in data[:256] for sign in signs)

    marks = [str(entry.get("sums")) for entry in record if entry.get("file") == name]
    if data[-8:-4] == b"IEND":
        return sums_of(data) in marks
    start = sums_of(data.rstrip(b"\0"))[:-8]
    return any(mark.startswith(start) for mark in marks)


def write_to_disk(path: pathlib.Path, mode: str, data: bytes) -> None:
    with open(path, mode) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def save_among_results(picture: bytes, path: pathlib.Path) -> None:
    """Enters the plot in the record and then writes it. It replaces only an earlier plot."""
    record = read_record(path.parent)
    draft = path.with_name(path.name + ".part")
    for taken in (path, draft):
        if os.path.lexists(taken) and not is_own_plot(taken, path.name, record):
            raise PlotError(f"{taken} is in the way, and is no plot of splinedyn-plot; move it, or name a file with -o")

    if record is not None:
        line = json.dumps({"file": path.name, "bytes": len(picture), "sums": sums_of(picture)})
        write_to_disk(path.parent / RECORD, "ab", f"\n{line}\n".encode())  # the line before may be cut off
    draft.unlink(missing_ok=True)
    try:
        write_to_disk(draft, "xb", picture)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    except OSError as error:
        if error.errno != errno.EINVAL:  # some file systems have no such operation
            raise
    finally:
        os.close(folder)


def main() -> int:
    parser = argparse.ArgumentParser(prog="splinedyn-plot", description=__doc__)
    parser.add_argument("folder", type=pathlib.Path, help="the results")
    parser.add_argument("--kind", choices=KINDS, help="by default, what the folder holds")
    parser.add_argument("--columns", type=lambda text: text.split(","), help="what to draw, as in --columns=-A_z,B_x")
    parser.add_argument("--load-rate", type=float, default=1, help="deflection: the load factor per unit of time")
    parser.add_argument("--load", help="deflection: the column to take for the load, as in --load=-reaction_west_z")
    parser.add_argument("--reference", type=pathlib.Path, help="deflection: a table of load factors and deflections")
    parser.add_argument("--frame", type=int, default=-1, help="shape, stress: which one, by default the last")
    parser.add_argument("--scale", type=float, default=1, help="shape, stress: multiplies the displacement")
    parser.add_argument("--mirror", default="", help="shape, stress: the axes to mirror along, as in xyz")
    parser.add_argument("--view", type=float, nargs=2, default=(25, -55), help="shape, stress: elevation and azimuth")
    parser.add_argument("-o", "--output", type=pathlib.Path, help="by default KIND.png in the folder")
    options = parser.parse_args()
    try:
        kind = options.kind or kind_of(options.folder)
        figure = Figure(figsize=(7, 4.8), layout="constrained")
        KINDS[kind](figure, options)
        output = options.output or options.folder / f"{kind}.png"
        if options.output:
            figure.savefig(output, dpi=110)
        else:
            picture = io.BytesIO()
            figure.savefig(picture, format="png", dpi=110)
            save_among_results(picture.getvalue(), output)
    except (PlotError, OSError, ValueError, ElementTree.ParseError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(f"The plot is in {output}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
