"""Nothing is lost: checkpoints, signals, full disks and earlier results."""

import contextlib
import json
import resource
import shutil
import signal
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest

import shapes
from harness import CYLINDER, DATA, UNIT_PLATE, Program, reference
from processes import finish, freeze, wait_for

RUN = dict(elements=(18, 6), ts_max_time=1e-3)
RELEASED = DATA / "results_1"
UNSORTED = RELEASED / "case.yaml"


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


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_colon_in_the_path_is_no_file_system(program, ranks):
    case = dict(RUN, ts_max_time=2e-5, ranks=ranks)
    output = program.folder / "12:30" / "a"
    first = program("run", CYLINDER, **case, ts_max_steps=50, checkpoint_every=50, output=output)
    assert program("run", CYLINDER, **case, restart=first.folder)["probes"]["A"] == pytest.approx(
        program("run", CYLINDER, **case)["probes"]["A"], rel=1e-9
    )


def test_a_finished_run_is_taken_further_without_its_case(program):
    case = dict(RUN, ts_dt=1.3e-7)
    first = program("run", CYLINDER, **dict(case, ts_max_time=1e-5), checkpoint_every=1000)
    history = (first.folder / "history.csv").read_bytes()
    second = program("run", restart=first.folder, ts_max_time=3e-5, output=program.folder / "further")
    assert second["probes"]["A"] == pytest.approx(
        program("run", CYLINDER, **dict(case, ts_max_time=3e-5))["probes"]["A"], rel=1e-12
    )
    assert (first.folder / "history.csv").read_bytes() == history and second.history["time"][0] == 0


def test_a_restart_follows_a_geometry_that_has_moved(program):
    geometry = program.write("before.g2", shapes.g2(shapes.cut_square()))
    case = dict(UNIT_PLATE, geometry_file=geometry, elements=4, initial_velocity_z="x*y", probe_p=(0.3, 0.3))
    unbroken = program("run", **case, ts_max_steps=40)
    first = program("run", **case, ts_max_steps=20, checkpoint_every=20)
    moved = geometry.rename(program.folder / "after.g2")
    continued = program("run", restart=first.folder, geometry_file=moved, ts_max_steps=40)
    assert continued["probes"]["p"] == pytest.approx(unbroken["probes"]["p"], rel=1e-12)


@pytest.mark.parametrize("number, ranks", [(signal.SIGTERM, 1), (signal.SIGUSR1, 1), (signal.SIGUSR1, 2)])
def test_signal_writes_a_checkpoint(program, number, ranks):
    case = dict(RUN, ts_max_time=3e-3, mass_type="consistent")
    process, folder = program.start("run", CYLINDER, **case, ranks=ranks)
    wait_for((folder / "fields" / "frame_0001.pvtu").exists, process)
    process.send_signal(number)
    assert "-restart" in finish(process).stderr and process.returncode == 4
    assert_same(program("run", CYLINDER, **case, restart=folder), program("run", CYLINDER, **case))


def test_kill_during_a_write(program):
    process, folder = program.start("run", CYLINDER, **RUN, checkpoint_every=3)
    wait_for((folder / "fields" / "frame_0002.pvtu").exists, process)
    while True:  # freeze it until it is caught with half a checkpoint
        wait_for((folder / "checkpoint.h5.part").exists, process)
        freeze(process)
        if (folder / "checkpoint.h5.part").exists():
            break
        process.send_signal(signal.SIGCONT)
    process.kill()
    finish(process)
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
    process, folder = program.start("run", CYLINDER, **dict(RUN, ts_max_time=0.1), output_frames=9999, ranks=3)
    wait_for((folder / "fields").exists, process)
    for frame in range(9999, 0, -1):  # in the way, from the first frame that the run has not reached
        if (folder / "fields" / f"frame_{frame:04}_0.vtu").exists():
            break
        with contextlib.suppress(FileExistsError):
            (folder / "fields" / f"frame_{frame:04}_0.vtu.part").touch(exist_ok=False)
    errors = [line for line in finish(process).stderr.splitlines() if line.startswith("error: ")]
    assert process.returncode == 1 and len(errors) == 1 and "_0.vtu" in errors[0]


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


def assert_same_rows(continued, unbroken):
    """Every row that is there is right, in every column."""
    rows, reference = continued.history, unbroken.history
    places = np.searchsorted(reference["time"], rows["time"] - 1e-12)
    assert list(rows) == list(reference) and np.all(np.diff(places) > 0) and places[-1] == len(reference["time"]) - 1
    for name, values in reference.items():
        scale = max(np.abs(reference[other]).max() for other in reference if other[:-1] == name[:-1])
        if name == "energy_imbalance":
            scale = np.abs(reference["external_work"]).max()
        assert rows[name] == pytest.approx(values[places], abs=1e-8 * scale), name


# A row in each step, so that a longer run has those of a shorter one.
FURTHER = dict(ts_max_time=9e-4, output_rows=1000)


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_named_items_keep_their_order(program, ranks):
    first = program("run", UNSORTED, output_rows=1000)
    keys = list(first["options"])
    assert keys.index("bc_wall_type") < keys.index("bc_beam_type")
    assert_same_rows(program("run", restart=first.folder, **FURTHER, ranks=ranks), program("run", UNSORTED, **FURTHER))


def test_a_case_in_another_order_continues_the_run(program):
    first = program("run", UNSORTED, output_rows=1000)
    lines = UNSORTED.read_text().replace("tip", "TIP").splitlines()
    for k in [k for k, line in enumerate(lines) if line in ("bc:", "contact:", "probe:")]:
        lines[k + 1], lines[k + 2] = lines[k + 2], lines[k + 1]
    swapped = program.write("swapped.yaml", "\n".join(lines))
    assert_same_rows(program("run", swapped, restart=first.folder, **FURTHER), program("run", UNSORTED, **FURTHER))


def test_the_history_gives_a_sorted_summary_its_order(program):
    folder = shutil.copytree(RELEASED / "run", program.folder / "released")
    stored = list(json.loads((folder / "summary.json").read_text())["options"])
    assert stored == sorted(stored)
    with_case = program("run", UNSORTED, restart=folder, output=program.folder / "with_case", **FURTHER)
    without = program("run", restart=folder, **FURTHER, ranks=2)
    assert_same_rows(without, with_case)
    assert frames(without) == frames(with_case) and without["warnings"] == with_case["warnings"]


def test_obstacles_are_not_guessed(program):
    folder = shutil.copytree(RELEASED / "run", program.folder / "released")
    (folder / "history.csv").write_text("")
    assert "give the case file" in program("run", restart=folder, **FURTHER, status=2, ranks=2).error
    assert program("run", UNSORTED, restart=folder, **FURTHER).history["time"][0] > 6e-4


def test_columns_are_matched_by_name(program):
    first = program("run", UNSORTED, output_rows=1000)
    rows = first.rows("history.csv")
    names = [name for name in rows[0] if name != "middle_y"]
    names[6:9] = names[8:5:-1]
    table = [names + ["retired"]] + [[row[name] for name in names] + ["1"] for row in rows]
    (first.folder / "history.csv").write_text("".join(",".join(row) + "\n" for row in table))

    continued = program("run", restart=first.folder, output=program.folder / "copy", **FURTHER)
    history, unbroken = continued.history, program("run", UNSORTED, **FURTHER).history
    assert list(history) == names + ["retired", "middle_y"] and "middle_y, retired" in continued.stderr
    assert np.isnan(history["middle_y"][: len(rows)]).all() and np.isnan(history["retired"][len(rows) :]).all()
    for name in names[6:9]:
        assert history[name] == pytest.approx(unbroken[name], rel=1e-8, abs=1e-14)


def with_hole(data):
    return data[: len(data) // 2] + bytes(len(data) // 8) + data[len(data) // 2 + len(data) // 8 :]


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "cut": lambda path: path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 5]),
    "zeros": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "hole": lambda path: path.write_bytes(with_hole(path.read_bytes())),
    "missing": lambda path: path.unlink(),
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A run on two ranks, and the same taken further."""
    program = Program(tmp_path_factory.mktemp("sound"))
    first = program("run", UNSORTED, output_rows=1000, ranks=2)
    return first, program("run", restart=first.folder, output=program.folder / "further", **FURTHER)


def damaged(program, source, damage, *names):
    folder = shutil.copytree(source, program.folder / "damaged")
    for name in names:
        DAMAGE[damage](folder / name)
    return folder


@pytest.mark.parametrize("damage, ranks", zip(DAMAGE, (1, 2, 3, 1, 1)))
def test_what_can_be_rebuilt_is(program, sound, damage, ranks):
    first, further = sound
    folder = damaged(program, first.folder, damage, "fields.pvd", "fields/frame_0001.pvtu", "summary.json")
    continued = program("run", UNSORTED, restart=folder, **FURTHER, ranks=ranks)
    assert "fields.pvd" in continued.stderr and "lost" not in continued.stderr
    assert frames(continued) == frames(further) and len(continued.history["time"]) == len(further.history["time"])
    assert (folder / "fields/frame_0001.pvtu").read_bytes() == (first.folder / "fields/frame_0001.pvtu").read_bytes()


@pytest.mark.parametrize("damage, ranks", zip(DAMAGE, (3, 1, 1, 2, 1)))
def test_what_is_lost_is_named(program, sound, damage, ranks):
    first, further = sound
    folder = damaged(program, first.folder, damage, "history.csv", "fields/frame_0001_0.vtu")
    left = (folder / "history.csv").read_text().split("\n")[1:-1] if damage != "missing" else []
    continued = program("run", restart=folder, **FURTHER, ranks=ranks)
    assert "history.csv is damaged or missing" in continued.stderr and "lost: frame 1" in continued.stderr
    assert frames(continued) == [frame for frame in frames(further) if "0001" not in frame[1]]

    assert_same_rows(continued, further)
    new_rows = len(further.history["time"]) - len(first.history["time"])
    assert len(continued.history["time"]) == new_rows + sum("\0" not in row for row in left)


def test_rows_outlive_their_heading(program, sound):
    first, further = sound
    path = damaged(program, first.folder, "empty") / "history.csv"
    data = path.read_bytes()
    path.write_bytes(bytes(20) + data[20:] + b"0.000605,1.2" + bytes(100))
    continued = program("run", restart=path.parent, **FURTHER)
    assert_same_rows(continued, further)
    assert len(continued.history["time"]) == len(further.history["time"])


def test_damaged_results_without_a_record_are_continued(program):
    folder = damaged(program, RELEASED / "run", "cut", "fields.pvd", "history.csv", "summary.json")
    continued = program("run", UNSORTED, restart=folder, **FURTHER)
    assert "history.csv is damaged" in continued.stderr and "time is lost: frames 1 to 2" in continued.stderr
    assert frames(continued) == [(0, "fields/frame_0000.pvtu"), (9e-4, "fields/frame_0003.pvtu")]
    for path in (RELEASED / "run" / "fields").iterdir():
        assert (folder / "fields" / path.name).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("recorded", [True, False])
def test_a_history_that_is_cut_between_two_rows_is_noticed(program, sound, recorded):
    path = damaged(program, sound[0].folder if recorded else RELEASED / "run", "empty") / "history.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:4]))
    assert "and 0.0006 are lost" in program("run", restart=path.parent, **FURTHER).stderr


def test_a_clamp_of_format_1_goes_on_as_it_began(program):
    stored = DATA / "format_1_clamped"
    first = program(
        "run", stored / "case.yaml", restart=stored, output=program.folder / "on", ts_max_steps=90, checkpoint_every=90
    )
    second = program("run", stored / "case.yaml", restart=first.folder, ranks=2)
    unbroken = reference("format_1_clamped/unbroken.csv")[-1]
    assert "clamped_rows" in second.stderr
    assert second["probes"]["tip"] == pytest.approx([float(unbroken[f"tip_{c}"]) for c in "xyz"], rel=1e-9)


@pytest.mark.parametrize("stored, ranks", [("format_2", 1), ("format_2", 3), ("format_3", 2)])
def test_an_earlier_checkpoint_goes_on_through_one_of_today(program, stored, ranks):
    folder = shutil.copytree(DATA / stored, program.folder / "old")
    program("run", folder / "case.yaml", restart=folder, ts_max_steps=60, checkpoint_every=20, ranks=ranks)
    assert (folder / "checkpoint.h5").read_bytes().startswith(b"splinedyn checkpoint 4")
    result = program("run", restart=folder, ts_max_steps=80, ranks=2)
    assert result["peak_von_mises"]["since"] == pytest.approx(0.04)
    last = result.history

    (unbroken,) = reference(f"{stored}/unbroken.csv")
    for column in ("plastic_work", "kinetic_energy", "top_z"):
        assert last[column][-1] == pytest.approx(float(unbroken[column]), rel=1e-9) != 0
