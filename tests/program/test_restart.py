"""Nothing is lost: checkpoints, signals, full disks and earlier results."""

import os
import resource
import signal
import time
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest

from harness import CYLINDER, DATA

RUN = dict(elements=(18, 6), ts_max_time=1e-3)


def frames(result):
    return [
        (float(entry.get("timestep")), entry.get("file"))
        for entry in ElementTree.parse(result.folder / "fields.pvd").iter("DataSet")
    ]


def assert_same(continued, unbroken):
    assert frames(continued) == frames(unbroken)
    assert np.array_equal(continued.history["time"], unbroken.history["time"])
    for name in ("A_z", "B_x", "kinetic_energy", "external_work"):
        assert continued.history[name] == pytest.approx(
            unbroken.history[name], abs=1e-9 * np.abs(unbroken.history[name]).max()
        )


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.0005)


@pytest.mark.parametrize(
    "before, after, mass", [(1, 3, "petrov_galerkin"), (3, 2, "symmetric_dual"), (2, 1, "consistent")]
)
def test_restart_on_other_ranks(program, before, after, mass):
    case = dict(RUN, mass_type=mass, ts_max_time=2e-4)
    unbroken = program("run", CYLINDER, **case)
    first = program("run", CYLINDER, **case, ts_max_steps=170, checkpoint_every=100, ranks=before)
    second = program("run", CYLINDER, **case, restart=first.folder, ranks=after)
    assert second["steps"] == unbroken["steps"] and second["probes"]["A"] == pytest.approx(
        unbroken["probes"]["A"], rel=1e-9
    )
    assert second["energy_error"] == pytest.approx(unbroken["energy_error"], rel=1e-3)
    for times in (second.history["time"], [when for when, _ in frames(second)]):
        assert np.all(np.diff(times) > 0) and times[0] == 0 and times[-1] == 2e-4


def test_a_finished_run_is_taken_further_without_its_case(program):
    case = dict(RUN, ts_dt=1.3e-7)
    first = program("run", CYLINDER, **dict(case, ts_max_time=1e-5), checkpoint_every=1000)
    history = (first.folder / "history.csv").read_bytes()
    second = program("run", restart=first.folder, ts_max_time=3e-5, output=program.folder / "further")
    assert second["probes"]["A"] == pytest.approx(
        program("run", CYLINDER, **dict(case, ts_max_time=3e-5))["probes"]["A"], rel=1e-12
    )
    assert (first.folder / "history.csv").read_bytes() == history and second.history["time"][0] == 0


@pytest.mark.parametrize("number, ranks", [(signal.SIGTERM, 1), (signal.SIGUSR1, 1), (signal.SIGUSR1, 2)])
def test_signal_writes_a_checkpoint(program, number, ranks):
    case = dict(RUN, ts_max_time=3e-3, mass_type="consistent")
    process, folder = program.start("run", CYLINDER, **case, ranks=ranks)
    wait_for((folder / "fields" / "frame_0001.pvtu").exists, process)
    process.send_signal(number)
    assert "-restart" in process.communicate()[1] and process.returncode == 4
    assert_same(program("run", CYLINDER, **case, restart=folder), program("run", CYLINDER, **case))


def test_kill_during_a_write(program):
    process, folder = program.start("run", CYLINDER, **RUN, checkpoint_every=3)
    wait_for((folder / "fields" / "frame_0002.pvtu").exists, process)
    while True:  # freeze it until it is caught with half a checkpoint
        wait_for((folder / "checkpoint.h5.part").exists, process)
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
        if (folder / "checkpoint.h5.part").exists():
            break
        process.send_signal(signal.SIGCONT)
    process.kill()
    process.communicate()
    assert_same(program("run", CYLINDER, **RUN, restart=folder, ranks=2), program("run", CYLINDER, **RUN))


@pytest.fixture
def stopped(program):
    return program("run", CYLINDER, **RUN, ts_max_steps=50, checkpoint_every=50)


@pytest.mark.parametrize("place", [3, 30, 600, 5000, -9, None])
def test_damaged_checkpoint_is_refused(program, stopped, place):
    path = stopped.folder / "checkpoint.h5"
    data = bytearray(path.read_bytes())
    if place is None:
        del data[-100:]
    else:
        data[place] ^= 1
    path.write_bytes(data)
    assert (
        "damaged"
        in program("run", CYLINDER, **RUN, restart=stopped.folder, status=2, ranks=2 if place == 600 else 1).error
    )
    assert stopped["status"] == "done"


@pytest.mark.parametrize(
    "change",
    [dict(thickness=1.1), dict(elements=(6, 18)), dict(mass_type="row_sum"), dict(load_pinch_amplitude="t")],
    ids=str,
)
def test_checkpoint_of_another_model_is_refused(program, stopped, change):
    message = program("run", CYLINDER, **{**RUN, **change}, restart=stopped.folder, status=2).error
    assert "another model" in message and next(iter(change)) in message


def test_stored_checkpoint_of_format_1_opens(program):
    case = dict(elements=2, material_yield=1, ts_dt=1e-6, output_frames=0, ts_max_steps=400)
    continued = program("run", CYLINDER, **case, restart=DATA / "format_1", output=program.folder / "continued")
    assert continued.history["plastic_work"][-1] > 0
    assert continued["probes"]["A"] == pytest.approx(program("run", CYLINDER, **case)["probes"]["A"], rel=1e-9)


@pytest.mark.parametrize(
    "limit, frame_count, name", [(30_000, 0, "checkpoint.h5"), (30_000, 20, ".vtu"), (8_000, 0, "history.csv")]
)
def test_full_disk(program, limit, frame_count, name):
    case = dict(RUN, output_frames=frame_count, output_rows=20 if name != "history.csv" else 500)
    first = program("run", CYLINDER, **case, ts_max_steps=10, checkpoint_every=10)
    full = program(
        "run",
        CYLINDER,
        **case,
        restart=first.folder,
        checkpoint_every=1000,
        status=1,
        before=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert "cannot write" in full.error and name in full.error
    assert not list(first.folder.rglob("*.part")) and (first.folder / "history.csv").read_text().endswith("\n")
    assert program("run", CYLINDER, **case, restart=first.folder)["probes"]["A"] == pytest.approx(
        program("run", CYLINDER, **case)["probes"]["A"], rel=1e-9
    )


def test_unwritable_folder(program):
    blocked = program.write("file", "") / "results"
    assert str(blocked) in program("run", CYLINDER, **RUN, output=blocked, status=2, ranks=2).error


def test_failure_on_one_rank_ends_all(program):
    folder = program.folder / "results"
    (folder / "fields" / "frame_0001_1.vtu.part").mkdir(parents=True)
    assert "frame_0001_1.vtu" in program("run", CYLINDER, **RUN, output=folder, status=1, ranks=3).error


def test_earlier_results_are_kept(program, stopped):
    history = (stopped.folder / "history.csv").read_bytes()
    notes = stopped.folder / "notes.txt"
    notes.write_text("mine")
    assert "previous-1" in program("info", CYLINDER, output=stopped.folder).stderr
    assert (stopped.folder / "previous-1" / "history.csv").read_bytes() == history and (
        stopped.folder / "previous-1" / "checkpoint.h5"
    ).exists()
    program("info", CYLINDER, output=stopped.folder, overwrite=True)
    assert not (stopped.folder / "previous-2").exists() and notes.read_text() == "mine"
