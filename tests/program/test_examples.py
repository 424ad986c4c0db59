"""Every example runs, its fields open in VTK's own reader, and the plots are drawn."""

import pathlib
import re
import subprocess

import numpy as np
import pytest

import cad
from fields import frames, plot, read_grid
from harness import CYLINDER, EXAMPLES, EXECUTABLE, ROOT, UNIT_BEAM, UNIT_SQUARE, own_scratch


@pytest.mark.parametrize("case", sorted(EXAMPLES.glob("*.yaml")), ids=lambda case: case.stem)
def test_example(program, case):
    if ".igs" in case.read_text() and not cad.AVAILABLE:
        pytest.skip("no Open CASCADE")
    command = re.search(r"splinedyn (\w+) examples/", case.read_text())[1].replace("sweep", "run")
    brief = dict(ts_max_steps=60, static_steps=1, static_kinematics="linear", eps_nev=3)
    last = frames(program(command, case, **brief, ranks=2))[-1]
    assert np.abs(last["mode_shape" if command in ("modes", "buckle") else "displacement"]).max() > 0


@pytest.mark.parametrize("page", ["stresses", "laminates", "paths", "buckling", "loads"])
def test_commands_of_the_manual_run_as_typed(tmp_path, page):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    commands = re.findall(r"^    (splinedyn.*)", (ROOT / "docs" / f"{page}.md").read_text(), re.MULTILINE)
    assert commands
    for name, *words in map(str.split, commands):
        with own_scratch() as environment:
            words = [pathlib.Path(EXECUTABLE).with_name(name), *words]
            process = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert process.returncode == 0, process.stderr


def test_fields_hold_the_solution_on_every_rank(program):
    result = program("run", CYLINDER, elements=(9, 5), ts_max_steps=100, ranks=3)
    grids = frames(result)
    assert len(grids) == 3 and not grids[0]["displacement"].any()
    assert np.hypot(grids[-1]["position"][:, 0], grids[-1]["position"][:, 2]) == pytest.approx(100)
    at_a = np.linalg.norm(grids[-1]["position"] - (0, 0, 100), axis=1).argmin()
    assert grids[-1]["displacement"][at_a] == pytest.approx(result["probes"]["A"])
    assert grids[-1]["velocity"][at_a, 2] < 0 and len(grids[-1]["moment_11"]) == 9 * 5 * 16


@pytest.mark.parametrize("model, options", [("plate", {}), ("shell", {}), ("shell", dict(material_yield=1e9))])
def test_resultants_of_a_cantilever(program, model, options):
    case = dict(
        UNIT_SQUARE,
        model=model,
        geometry_size=(2, 1),
        material_poisson=0,
        elements=(4, 2),
        bc_west="clamped",
        static_kinematics="linear",
    )
    last = frames(
        program(
            "static",
            **case,
            **options,
            load_p_type="edge",
            load_p_side="east",
            load_p_force=(5 * (model == "shell"), 0, 3),
        )
    )[-1]
    assert np.unique(last["moment_11"].round(4)) == pytest.approx(-3 * np.array([1.75, 1.25, 0.75, 0.25]))
    assert last["moment_22"] == pytest.approx(0, abs=1e-6)
    if model == "shell":
        assert last["membrane_force_11"] == pytest.approx(5)
    else:
        assert "membrane_force_11" not in last


def test_modes_of_a_beam_and_edges_of_a_panel(program):
    second = frames(program("modes", **UNIT_BEAM, bc_all="simply_supported", eps_nev=2, ranks=2))[1]
    shape = np.abs(second["mode_shape"][:, 2])
    assert shape / shape.max() == pytest.approx(np.abs(np.sin(2 * np.pi * second["position"][:, 0])), abs=1e-3)
    info = program("info", EXAMPLES / "stiffened_panel.yaml", ranks=2)
    edges = read_grid(info.folder / "edges.vtu")
    assert (edges["interface"].max(), edges["outer_edge"].max()) == (3, 13)
    assert set(frames(info)[0]["patch"]) == set(range(5))


def test_a_frame_has_the_same_files_and_fields_on_any_ranks(program):
    """One element leaves ranks without a piece."""
    for elements in (1, 12):
        runs = [program("run", CYLINDER, elements=elements, ts_max_steps=50, ranks=ranks) for ranks in (1, 3)]
        assert len({frozenset(path.name for path in (run.folder / "fields").iterdir()) for run in runs}) == 1
        alone, shared = (frames(run)[-1] for run in runs)
        assert sorted(shared["moment_11"]) == pytest.approx(sorted(alone["moment_11"]), rel=1e-5, abs=1e-9)
        assert np.abs(shared["displacement"]).max() == pytest.approx(np.abs(alone["displacement"]).max())
        assert plot(runs[1].folder, "--kind", "shape").returncode == 0


def test_plots(program):
    run = program("run", CYLINDER, elements=4, ts_max_steps=50, reactions=True, **{"probe__$\\x$": (0, 50, 100)})
    modes = program("modes", **UNIT_BEAM)
    sweep = program("sweep", **UNIT_BEAM, sweep_command="modes", sweep_degree=(2, 3), sweep_elements=(8, 16))
    for result, kind, arguments in (
        (run, "history", []),
        (run, "deflection", ["--kind", "deflection"]),
        (modes, "spectrum", []),
        (sweep, "convergence", []),
        (run, "shape", ["--kind", "shape", "--columns", "moment_11"]),
    ):
        process = plot(result.folder, *arguments)
        assert process.returncode == 0, process.stderr
        assert (result.folder / f"{kind}.png").read_bytes().startswith(b"\x89PNG")
    for process in (plot(program.folder / "nowhere"), plot(run.folder, "--columns", "nothing")):
        assert process.returncode == 2 and len(process.stderr.splitlines()) == 1
