"""splinedyn touches only the files that it wrote, and what it calls saved is on the disk."""

import json
import os
import pathlib
import re
import shutil
import signal
import subprocess

import pytest

from harness import DATA, EXECUTABLE, UNIT_BEAM
from processes import PATIENCE, finish, freeze, wait_for

RECORD = ".splinedyn-files"
RELEASED = DATA / "results_1"
CASE = RELEASED / "case.yaml"
SWEEP = dict(UNIT_BEAM, sweep_command="modes", sweep_degree=(2, 3), output_frames=1)
ENDLESS = dict(ts_max_time=1e3, output_rows=10**7, output_frames=0)


def contents(folder):
    """The bytes of each file, and the target of each link."""
    return {
        str(path.relative_to(folder)): path.readlink() if path.is_symlink() else path.read_bytes()
        for path in folder.rglob("*")
        if path.is_symlink() or path.is_file()
    }


def results(folder):
    return {name: content for name, content in contents(folder).items() if not name.endswith(RECORD)}


def plant(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my {name}\n")
    return {name: (folder / name).read_bytes() for name in names}


def refusal(program, folder, *arguments, **options):
    """The message of a command that leaves the folder as it was."""
    before = contents(folder)
    message = program(*arguments, output=folder, status=2, **options).error
    assert contents(folder) == before
    return message


def plot(folder):
    command = [pathlib.Path(EXECUTABLE).with_name("splinedyn-plot"), folder, "--columns", "damping_work"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture
def folder(program):
    return program.folder / "results"


@pytest.mark.parametrize("overwrite, ranks", [(True, 1), (None, 3)])
def test_files_of_the_user_stay(program, folder, overwrite, ranks):
    program("run", CASE, output=folder, ranks=ranks)
    ours = results(folder)
    mine = plant(
        folder, "runs/0/notes", "fields/notes", "fields/frame_0500.pvtu", "history.png", "modes.csv", "history.csv.part"
    )
    (folder / "sweep.csv").symlink_to("summary.json")
    (folder / "previous-1").symlink_to("nowhere")
    mine.update({name: (folder / name).readlink() for name in ("sweep.csv", "previous-1")})

    program("info", CASE, output=folder, overwrite=overwrite, output_frames=0, ranks=ranks)
    left = {name: content for name, content in results(folder).items() if not name.startswith("previous-2/")}
    assert left.pop("summary.json") and left.pop("edges.vtu") and left == mine
    assert results(folder / "previous-2") == ({} if overwrite else ours)


@pytest.mark.parametrize(
    "name, ranks",
    [
        ("history.csv", 1),
        ("summary.json", 2),
        ("fields", 1),
        ("fields.pvd", 1),
        ("fields/frame_0001_0.vtu", 3),
        ("checkpoint.h5.part", 1),
        ("summary.json.part", 1),
        (RECORD, 1),
    ],
)
def test_a_name_that_is_taken_is_refused(program, folder, name, ranks):
    plant(folder, name)
    assert f"{folder / name} is in the way" in refusal(program, folder, "run", CASE, overwrite=True, ranks=ranks)


@pytest.mark.parametrize("name", ["history.csv", "fields"])
def test_a_link_is_not_written_through(program, folder, name):
    program("run", CASE, output=folder)
    (folder / name).rename(folder / "moved")
    (folder / name).symlink_to("moved")
    assert "symbolic link" in refusal(program, folder, "run", CASE, overwrite=True)


def test_a_recorded_file_that_the_user_has_changed_stays(program, folder):
    program("run", CASE, output=folder)
    for name, change in [
        ("history.csv", lambda text: "time,force\n0,1\n"),
        ("history.csv", lambda text: text + "# measured\n"),
        ("history.csv", lambda text: text + text.splitlines(keepends=True)[-1]),
        ("history.csv", lambda text: text.replace("0.0006,", "0.0007,")),
        ("summary.json", lambda text: text.replace('"output_rows": "12"', '"output_rows": "6"')),
        ("fields.pvd", lambda text: '<?xml version="1.0"?>\n<mine/>\n'),
    ]:
        text = (folder / name).read_text()
        (folder / name).write_text(change(text))
        assert f"{name} is in the way" in refusal(program, folder, "run", CASE, restart=folder)
        (folder / name).write_text(text)

    mine = plant(folder, "history.csv", "fields/frame_0001_0.vtu")
    program("info", CASE, output=folder, overwrite=True)
    assert mine.items() <= contents(folder).items()


def test_a_restart_drops_only_its_own_frames(program, folder):
    program("run", CASE, output=folder, ts_max_time=3e-4)
    early = (folder / "checkpoint.h5").read_bytes()
    program("run", restart=folder, ts_max_time=9e-4, ranks=2)
    (folder / "checkpoint.h5").write_bytes(early)
    mine = plant(folder, "fields/frame_0003_notes.txt", "fields/frame_0003_1.vtu", "fields/frame_0900.pvtu")

    program("run", restart=folder, ts_max_time=3e-4)
    kept = {f"fields/frame_000{frame}{ending}" for frame in (0, 1) for ending in (".pvtu", "_0.vtu")}
    assert {name for name in contents(folder) if name.startswith("fields/")} == kept | set(mine)


def test_inputs_in_the_folder_stay(program, folder):
    table = program.write("results/history.csv", "0,0\n1,1\n")
    case = program.write("results/runs/case.yaml", CASE.read_text())
    load = dict(load_p_type="pressure", load_p_amplitude_file=table)
    before = contents(folder)
    assert "history.csv" in refusal(program, folder, "run", case, overwrite=True, **load)
    for _ in range(2):
        program("info", case, output=folder, overwrite=True, **load)
    assert before.items() <= contents(folder).items()


def test_a_run_of_a_sweep_is_continued_into_the_folder_of_the_sweep(program, folder):
    program("sweep", CASE, output=folder, sweep_command="run", sweep_degree=(2, 3))
    source = contents(folder / "runs" / "1")
    continued = program("run", restart=folder / "runs" / "1", output=folder, overwrite=True, ts_max_time=7e-4)
    assert continued.history["time"][0] == 0 and contents(folder / "runs" / "1") == source
    assert not (folder / "runs" / "0").exists()


def test_names_outside_the_folder_are_ignored(program, folder):
    program("info", CASE, output=folder)
    outside = program.folder / "outside"
    shutil.copytree(folder, outside)
    (outside / "empty").mkdir()
    before = contents(outside)

    entries = [json.loads(line) for line in (folder / RECORD).read_text().splitlines()]
    edges = next(entry for entry in entries if entry.get("file") == "edges.vtu")
    entries += [dict(edges, file=name) for name in ("../outside/edges.vtu", str(outside / "edges.vtu"))]
    entries += [{"run": "../outside"}, {"folder": "../outside/empty"}, {"run": "runs/0"}]
    (folder / RECORD).write_text("".join(json.dumps(entry, separators=",:") + "\n" for entry in entries))
    (folder / "runs").mkdir()
    (folder / "runs" / "0").symlink_to(outside)

    assert "left alone" in program("info", CASE, output=folder, overwrite=True).stderr
    assert contents(outside) == before and (outside / "empty").exists()


def test_a_record_of_a_later_format_is_refused(program, folder):
    program.write(f"results/{RECORD}", '{"splinedyn_files":2}\n')
    assert "format 2" in refusal(program, folder, "info", CASE)


@pytest.mark.parametrize("share", [0, 0.5])
def test_a_damaged_record_is_made_good(program, folder, share):
    program("run", CASE, output=folder)
    record = (folder / RECORD).read_bytes()
    (folder / RECORD).write_bytes(record[: int(share * len(record))].rstrip(b"\n"))
    program("info", CASE, output=folder, overwrite=True, output_frames=0)
    assert set(results(folder)) == {"summary.json", "edges.vtu"}


@pytest.mark.parametrize("overwrite, ranks", [(True, 2), (None, 1)])
def test_sweep(program, folder, overwrite, ranks):
    program("sweep", **dict(SWEEP, sweep_degree=(2, 3, 4, 5)), output=folder, ranks=ranks)
    ours = results(folder)
    mine = plant(folder, "runs/0/notes", "runs/1/fields/notes", "runs/2/history.csv", "runs/mine/summary.json")

    program("sweep", **SWEEP, output=folder, overwrite=overwrite, ranks=ranks)
    assert mine.items() <= contents(folder).items() and not (folder / "runs" / "3").exists()
    assert results(folder / "previous-1") == ({} if overwrite else ours)

    plant(folder, "runs/1/modes.csv")
    assert "runs/1/modes.csv" in refusal(program, folder, "sweep", **SWEEP, overwrite=overwrite, ranks=ranks)


def test_a_sweep_leaves_results_that_are_not_its_own(program, folder):
    program("modes", **UNIT_BEAM, output=folder / "runs" / "1")
    assert "runs/1" in refusal(program, folder, "sweep", **SWEEP, overwrite=True)


def test_plots_are_recorded(program, folder):
    program("run", CASE, output=folder)
    assert plot(folder).returncode == plot(folder).returncode == 0
    program("run", CASE, output=folder)
    assert (folder / "previous-1" / "history.png").exists() and not (folder / "history.png").exists()

    shutil.copy(folder / "previous-1" / "history.png", folder)  # a copy is the user's
    before = contents(folder)
    refused = plot(folder)
    assert refused.returncode == 2 and "history.png is in the way" in refused.stderr and contents(folder) == before


@pytest.mark.parametrize("kind", ["run", "sweep", "checkpoint"])
@pytest.mark.parametrize("overwrite", [True, None])
def test_results_without_a_record_are_recognised(program, folder, kind, overwrite):
    shutil.copytree(DATA / "format_1" if kind == "checkpoint" else RELEASED / kind, folder)
    ours = results(folder)
    mine = plant(folder, "modes.csv", "shape.png", "fields/frame_0007_0.vtu", "runs/0/history.csv", "history.csv.part")

    program("info", CASE, output=folder, overwrite=overwrite, output_frames=0)
    left = {name for name in results(folder) if not name.startswith("previous-1/")}
    assert left == {"summary.json", "edges.vtu", *mine} and mine.items() <= contents(folder).items()
    assert results(folder / "previous-1") == ({} if overwrite else ours)


def test_a_copy_of_a_history_alone_is_no_result(program, folder):
    folder.mkdir()
    shutil.copy(RELEASED / "run" / "history.csv", folder)
    assert "history.csv" in refusal(program, folder, "run", CASE, overwrite=True)


def test_a_killed_run_leaves_nothing_unaccounted(program, folder):
    case = dict(ts_max_time=2, output_frames=9999, checkpoint_every=50)
    process, _ = program.start("run", CASE, output=folder, **case)
    wait_for((folder / "fields" / "frame_0003.pvtu").exists, process)
    process.kill()
    finish(process)
    program("info", CASE, output=folder, overwrite=True, output_frames=0)
    assert {path.name for path in folder.iterdir()} == {RECORD, "summary.json", "edges.vtu"}


@pytest.fixture
def running(program, folder):
    process, _ = program.start("run", CASE, output=folder, **ENDLESS)
    wait_for((folder / "history.csv").exists, process)
    freeze(process)
    yield process
    process.kill()
    finish(process)


def test_a_second_run_into_the_folder_is_refused(program, folder, running):
    assert "another splinedyn" in program("info", CASE, output=folder, overwrite=True, status=2, ranks=2).error
    assert json.loads((folder / "summary.json").read_text())["command"] == "run"


def test_without_locks_the_first_run_stops(program, folder, running):
    """A copy of the folder has no lock, as on a file system that has none."""
    shutil.copytree(folder.rename(program.folder / "locked"), folder)
    program("run", CASE, output=folder)
    second = contents(folder)
    running.send_signal(signal.SIGCONT)
    assert str(folder) in finish(running).stderr and running.returncode == 1
    assert contents(folder) == second


def trace(program, calls, *arguments, **options):
    """The lines that strace has for these system calls."""
    log = program.folder / "calls"
    strace = ["strace", "-y", "-o", log, "-e", f"trace={calls}"] + (["-f"] if options.get("ranks", 1) > 1 else [])
    if not shutil.which("strace") or subprocess.run([*strace, "true"], capture_output=True).returncode != 0:
        pytest.skip("strace is not installed, or not allowed")
    words = program.command_line(*arguments, **options)[0]
    subprocess.run([*strace, *words], check=True, capture_output=True, timeout=PATIENCE)
    return log.read_text().splitlines()


def traced_calls(program, *arguments, **options):
    """The calls that change files, in their order, each with its paths."""
    for line in trace(program, "write,pwrite64,pwritev,fsync,/^(rename|mkdir)", *arguments, **options):
        if "The results are in" in line:
            yield "done", []
        call = re.match("(p?write|fsync|rename|mkdir)", line)
        if call and " = -1 " not in line:
            named = call[0] in ("rename", "mkdir")
            paths = re.findall('"([^"]*)"', line) if named else re.findall("<([^>]*)>", line)[:1]
            if paths[0].startswith(str(program.folder)):
                yield call[0], [pathlib.Path(path) for path in paths]


def test_order_of_writes_and_syncs(program):
    folder = program.folder / "new" / "results"
    unsynced, renamed, syncs = set(), [], 0
    for call, paths in traced_calls(program, "run", CASE, output=folder, output_rows=120):
        if call == "fsync":
            unsynced.discard(paths[0])
            syncs += 1
        elif call == "mkdir":
            unsynced.add(paths[0].parent)
        elif call == "rename":
            draft, path = paths
            if path.name in ("checkpoint.h5", "summary.json"):
                assert not unsynced, f"before {path.name}"
            assert folder / RECORD not in unsynced and (draft not in unsynced or path.parent.name == "fields")
            unsynced = {path if waiting == draft else waiting for waiting in unsynced} | {path.parent}
            renamed.append(path)
        elif call == "done":
            assert not unsynced
            renamed.append("done")
        else:
            unsynced.add(paths[0])
    assert renamed[0] == folder / RECORD and renamed[-1] == "done" and renamed.count(folder / "checkpoint.h5") == 2
    assert syncs < 60, "the 121 rows are not synced one by one"


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_checkpoint_takes_no_lock_that_could_outlive_the_run(program, folder, ranks):
    """Open MPI's would be a semaphore in /dev/shm or a file in the folder, with the checkpoint's name in its own."""
    lines = trace(program, "%file", "run", CASE, output=folder, ranks=ranks)
    names = {name for line in lines for name in re.findall(r'"([^"]*checkpoint\.h5[^"]*)"', line)}
    assert names == {str(folder / "checkpoint.h5"), str(folder / "checkpoint.h5.part")}


def test_single_processes_share_no_scratch_folder(program):
    scratch = program.folder / "scratch"
    scratch.mkdir()
    environment = {key: value for key, value in os.environ.items() if not key.startswith("OMPI_MCA_")}
    words = [EXECUTABLE, "--version"]
    runs = [subprocess.Popen(words, env=dict(environment, TMPDIR=scratch), stderr=subprocess.PIPE) for _ in range(8)]
    assert [(run.communicate(timeout=120)[1], run.returncode) for run in runs] == 8 * [(b"", 0)]
    assert list(scratch.iterdir()) == []
