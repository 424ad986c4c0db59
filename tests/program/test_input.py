"""Input as people write it, and one clear message for what is wrong."""

import re
import subprocess

import pytest

from harness import CYLINDER, EXAMPLES, EXECUTABLE, ROOT, UNIT_BEAM, UNIT_SQUARE, petsc_has

SMALL = dict(elements=4, ts_max_steps=20, output_frames=0)
CASE = CYLINDER.read_text()
BAR = dict(UNIT_BEAM, model="bar", elements=4, bc_west="clamped", output_frames=0)


@pytest.mark.parametrize(
    "options, words",
    [
        (dict(thicknes=1), ["-thicknes", "did you mean -thickness"]),
        (dict(load_pinch_forse=1), ["did you mean -load_pinch_force"]),
        (dict(ts_max_tim=1), ["did you mean -ts_max_time"]),
        (dict(eps_toll=1), ["did you mean -eps_tol"]),
        (dict(ts_type="rkk"), ["-ts_type"]),
        (dict(ts_type="beuler"), ["-ts_type", "explicit"]),
        (dict(eps_tol="abc"), ["-eps_tol"]),
        (dict(thickness=-1), ["-thickness", "above 0"]),
        (dict(thickness="nan"), ["-thickness"]),
        (dict(thickness="1,5"), ["-thickness", "decimal"]),
        (dict(thickness=True), ["-thickness", "missing"]),
        (dict(material_poisson=0.6), ["-material_poisson"]),
        (dict(degree=1), ["-degree", "2 or more"]),
        (dict(degree=13), ["-degree", "12"]),
        (dict(degree=2.5), ["-degree", "whole"]),
        (dict(elements=4294967300), ["-elements", "limit"]),
        (dict(elements=(1, 2, 3)), ["-elements"]),
        (dict(elements=100000), ["-elements", "32-bit" if petsc_has("32_BIT_INDICES") else "memory"]),
        (dict(elements=15000, degree=8), ["-elements", "memory"]),
        (dict(ts_dt=0), ["-ts_dt"]),
        (dict(mass_type="rowsum"), ["did you mean row_sum"]),
        (dict(bc_west="fix_q"), ["-bc_west"]),
        (dict(bc_far_type="clamped", bc_far_where="x > 1000"), ["-bc_far_where", "no outer edge"]),
        (dict(bc_far_type="clamped", bc_far_where="x = 0"), ["=="]),
        (dict(probe_A=(0, 0, 90)), ["-probe_A", "off the"]),
        (dict(load_pinch_at=(0, -1, 100)), ["-load_pinch_at", "off the"]),
        (dict(load_pinch_amplitude="30*x"), ["-load_pinch_amplitude"]),
        (dict(load_pinch_amplitude="1/t"), ["-load_pinch_amplitude", "not finite"]),
        (dict(initial_velocity_z="sqrt(y - 90)"), ["-initial_velocity_z", "not finite"]),
        (dict(initial_velocity=1), ["initial_velocity_x"]),
        (dict(mass_type="row_sum", mass_corrections=1), ["-mass_corrections", "no meaning"]),
        (dict(mass_type="consistent", dirichlet="replace"), ["-dirichlet", "no meaning"]),
        (dict(dirichlet="nitsche"), ["beams and plates"]),
        (dict(model="beam"), ["-model", "line"]),
        (dict(patch_1_thickness=1), ["-patch_1_thickness", "0 to 0"]),
        (dict(material_hardening_table=(0, 200, 0.1, 300, 0.2, 250)), ["pair 3", "monotonic"]),
        (
            dict(contact_w_type="plane", contact_w_at=(0, 0, 1), contact_w_normal=(0, 0, 1)),
            ["-contact_w_at", "penetration"],
        ),
        (dict(bc_east_displacement=(0, 1, 0)), ["-bc_east_displacement"]),
        (dict(bc_east_displacement=(1, 0, 0)), ["-bc_east_displacement", "another support"]),
        (dict(options_file="absent.txt"), ["absent.txt"]),
        (dict(restart="nowhere"), ["no checkpoint"]),
    ],
    ids=str,
)
def test_bad_option(program, options, words):
    message = program("run", CYLINDER, **{**SMALL, **options}, status=2).error
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    "options",
    [dict(thicknes=1), dict(ts_type="rkk"), dict(initial_velocity_z="sqrt(y - 90)"), dict(geometry_file="absent.g2")],
    ids=str,
)
def test_one_message_on_three_ranks(program, options):
    assert (
        next(iter(options)) in program("run", CYLINDER, **{**SMALL, "elements": 20, **options}, ranks=3, status=2).error
    )


def test_bad_input_leaves_earlier_results_alone(program):
    first = program("run", CYLINDER, **SMALL)
    before = sorted(first.folder.rglob("*"))
    program("run", CYLINDER, **SMALL, probe_A=(9, 9, 9), output=first.folder, status=2)
    assert sorted(first.folder.rglob("*")) == before and first["status"] == "done"


@pytest.mark.parametrize(
    "limit", [dict(SLURM_MEM_PER_NODE="300"), dict(SLURM_MEM_PER_CPU="100", SLURM_CPUS_ON_NODE="3")], ids=str
)
def test_the_memory_of_a_slurm_job_is_shared_by_its_ranks(program, monkeypatch, limit):
    for name, value in limit.items():
        monkeypatch.setenv(name, value)
    assert "there are 0.157 GB" in program("static", CYLINDER, elements=128, ranks=2, status=2).error
    assert program("run", CYLINDER, elements=128, ts_max_steps=1, output_frames=0, ranks=2)["memory_estimate"] > 2e7


@pytest.mark.long  # the sanitizers map terabytes
@pytest.mark.parametrize("megabytes", [450, 550, 650, 1200])
def test_a_limit_on_the_address_space_ends_in_a_result_or_a_refusal(program, megabytes):
    words, _ = program.command_line("run", CYLINDER, elements=200, ts_max_steps=1, output_frames=0)
    limited = ["bash", "-c", f'ulimit -v {1000 * megabytes}; exec "$@"', "bash", *words]
    process = subprocess.run(limited, capture_output=True, text=True, timeout=60)
    assert process.returncode == 0 or (megabytes < 1200 and "memory" in process.stderr)


def test_a_run_is_the_same_with_any_petsc(program):
    assert "Option left" not in program("run", **{**BAR, "ts_max_steps": 1}).stdout
    assert "-ts_dt" in program("run", **BAR, ts_time_step=1e-3, status=2).error


def test_whole_spectrum_that_cannot_fit(program):
    assert "memory" in program("modes", CYLINDER, elements=200, modes_all=True, status=2).error
    assert "-eps_target" in program("modes", CYLINDER, eps_interval=(1, 2), status=2).error
    assert "only 3 modes" in program("modes", **UNIT_BEAM, degree=2, elements=1, eps_nev=4, status=2).error


def line_of(text):
    return next(k for k, line in enumerate(CASE.splitlines(), 1) if text in line)


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("thickness: 1", "thickness: 1,5", ["decimal"]),
        ("thickness: 1", "thickness:", ["missing"]),
        ("thickness: 1", "degree: 4", ["duplicate"]),
        ("thickness: 1", "geometry_radius: 4", ["duplicate"]),
        ("thickness: 1", "thikness: 1", ["did you mean thickness"]),
        ("poisson: 0.3", "poisson: 0,3", ["decimal"]),
        ("  A:", "\tA:", ["tab"]),
        ("A: [0, 0, 100]", "A: [0,5, 0, 100]", ["decimal"]),
        ("space: bspline", "space: bspline: x", ["YAML"]),
        ("space: bspline", "format_version: 2", ["format 1"]),
        ("space: bspline", "space: " + "[" * 5000, ["nesting"]),
        ("space: bspline", "space: &a [*a]", ["nesting"]),
        ("space: bspline", "patch: &a {<<: *a}", ["nesting"]),
        ("space: bspline", "<<: 3", ["merges a map"]),
        ("space: bspline", "exact_x: ! (x > 0)", ["quotes"]),
        ("space: bspline", "exact_x: x > 0 ? 1 : 0", ["quotes"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_case_names_its_line(program, old, new, words):
    message = program("info", program.write("bad.yaml", CASE.replace(old, new)), status=2).error
    assert f"bad.yaml:{line_of(old)}:" in message and all(word in message for word in words), message


def test_oversized_and_binary_cases(program):
    assert "limit" in program("info", program.write("big.yaml", "#" * (2 << 20)), status=2).error
    assert "not a text file" in program("info", program.write("bin.yaml", b"\x7fELF\x02\x01\x01\0\0\0"), status=2).error
    assert (
        "second YAML document" in program("info", program.write("two.yaml", CASE + "---\ndegree: 4\n"), status=2).error
    )


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16be": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n\r\n").encode(),
    "upper": lambda text: re.sub(
        r"[a-z_]{2,}(\.csv|\.txt)?", lambda word: word[0] if word[1] else word[0].upper(), text
    ).encode(),
    "latin1": lambda text: (text + "# \xe9paisseur \xb5m\n").encode("latin-1"),
    "fortran": lambda text: re.sub(r"\b(\d\.\d+)e([-+]?\d+)", r"\1D\2", text).replace("0.02,", "2.0d-2,").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them(program, form):
    files = {
        "pulse.csv": (EXAMPLES / "pulse.csv").read_text(),
        "hole.txt": (EXAMPLES / "geometry" / "plate_with_hole.txt").read_text(),
        "case.yaml": "model: plate\ngeometry: {file: hole.txt}\nelements: 2\nthickness: 1\n"
        "material: {young: 2.1e3, density: 7.85e-1}\n"
        "load:\n  p: {type: pressure, amplitude_file: pulse.csv}\nprobe: {A: [0.3, 0]}\nts: {max_steps: 30}\n",
    }
    for name, text in files.items():
        program.write(f"clean/{name}", text)
        program.write(f"étude n°1/{name}", FORMS[form](text))
    clean = program("run", "clean/case.yaml")["probes"]
    assert (
        clean["A"][0] > 0
        and program("run", "étude n°1/case.yaml", output=program.folder / "résultats 1")["probes"] == clean
    )


@pytest.mark.parametrize(
    "table, words",
    [
        ("t,a\n0,0\n0,5,1\n", [":3:", "decimal"]),
        ("0;0\n0,5;1\n", [":2:", "decimal"]),
        ("0 0\n2 1\n1 3\n", [":3:", "monotonic"]),
        ("O,0\n1,1\n", [":1:"]),
        ("t,a\n#REF!,0\n1,1\n", [":2:"]),
        ("t,a\nabout 0,0\n1,1\n", [":2:"]),
        ("force,time\n0,0\n5,1\n", [":1:", "first column"]),
        ("time,value\n", ["no rows"]),
        ("t,a,b\n0,0,0\n1,1,1\n", [":2:", "2 columns", "has 3", "remove"]),
        ("0.0 0 0\n1.5 1 1\n", [":1:", "2 columns", "has 3", "remove"]),
        ("0,0\n0.5,2,500.5\n", [":2:", "thousands"]),
        ("0 0\n1 1\n1 2\n1 3\n", [":4:", "third row"]),
        (b"PK\3\4\x14\0", ["workbook", "CSV"]),
    ],
)
def test_bad_table(program, table, words):
    message = program("info", CYLINDER, load_pinch_amplitude_file=program.write("a.csv", table), status=2).error
    assert "a.csv" in message and all(word in message for word in words), message


@pytest.mark.parametrize(
    "start, indent",
    [("2024 test\nt,a\n", ""), ("Rate,1000\nt,a\n", ""), ("50 Hz test\n", ""), ("1/3/24,10:15\nt,a\n", ""), ("", ",")],
)
def test_titles_with_numbers_and_empty_columns(program, start, indent):
    table = program.write("a.csv", start + "".join(f"{indent}{row}\n" for row in ("0,0", "1,3")))
    pulled = dict(UNIT_BEAM, bc_west="clamped", bc_west_displacement=1, probe_root=0, elements=2, ts_max_time=0.5)
    assert program("run", **pulled, bc_west_amplitude_file=table)["probes"]["root"][0] == pytest.approx(1.5)


@pytest.mark.parametrize(
    "options, words",
    [
        (dict(stiffness_view="binary:no/K.dat"), "cannot write"),
        (dict(log_view=":no/log.txt"), "cannot write"),
        (dict(stiffness_view="matrix:K.dat"), "no type"),
        (dict(mass_view="ascii:M.m:matlab"), "no format"),
        (dict(mass_view="ascii:K.m", stiffness_view="ascii:K.m"), "also the file"),
        (dict(mass_view="ascii:case.yaml"), "is an input"),
    ],
)
def test_bad_viewer_is_found_at_once(program, options, words):
    case = program.write("case.yaml", "elements: 4")
    result = program("modes", case, **UNIT_BEAM, **options, ranks=2, status=2)
    assert words in result.error and not result.folder.exists() and case.read_text() == "elements: 4"


def test_viewers_write_only_the_files_that_are_named(program):
    notes = program.write("K.dat.info", "notes")
    result = program("modes", **UNIT_BEAM, stiffness_view="binary:K.dat", log_view=":new/log.txt", output="new")
    assert notes.read_text() == "notes" and (program.folder / result.folder / "log.txt").stat().st_size > 0
    sweep = dict(sweep_command="modes", sweep_elements=(4, 8), stiffness_view="binary:K.dat")
    assert "each run" in program("sweep", **UNIT_BEAM, **sweep, status=2).error


def test_order_of_the_sources_of_options(program):
    extra = program.write(
        "extra.txt", "# a comment\n-degree 4 -elements 3\n-load_pinch_amplitude '-t'\n".replace("'", '"')
    )
    options = program("info", CYLINDER, options_file=extra, elements=5)["options"]
    assert (options["degree"], options["elements"], options["load_pinch_amplitude"], options["space"]) == (
        "4",
        "5",
        "-t",
        "bspline",
    )


def test_repeated_time_is_a_step(program):
    def tip(**amplitude):
        load = dict(load_p_type="point", load_p_at=1, load_p_force=1, probe_tip=1)
        return program("run", **BAR, **load, ts_dt=0.01, ts_max_steps=40, **amplitude)["probes"]["tip"][0]

    table = program.write("step.csv", "0,0\n0.105,0\n0.105,1\n1,1\n")
    assert tip(load_p_amplitude_file=table) == tip(load_p_amplitude="0.105 < t < 2") > 0

    hardening = program.write("hardening.csv", "0,200\n0.1,300\n0.1,400\n")
    assert "hardening.csv:3" in program("info", CYLINDER, material_hardening_file=hardening, status=2).error


def test_chained_comparison_picks_its_edges(program):
    result = program("info", **UNIT_SQUARE, bc_a_type="clamped", bc_a_where="0.5 < x < 1.5")
    assert [edge["side"] for edge in result["outer_edges"] if edge["supports"]] == ["east"]


def test_files_and_variables_of_petsc_take_their_places(program, monkeypatch):
    keys = ["damping", "width", "geometry_length", "thickness", "material_young", "material_density", "elements"]

    def setting_from(level):
        return [(key, level + 1) for key in keys[level:]]

    def words(level):
        return " ".join(f"-{key} {value}" for key, value in setting_from(level))

    def yaml(level):
        return "".join(f"{key}: {value}\n" for key, value in setting_from(level))

    monkeypatch.setenv("HOME", str(program.write("home/.petscrc", words(0) + " -foreign").parent))
    program.write(".petscrc", words(1))
    program.write("petscrc", words(2))
    case = program.write("case.yaml", "geometry_type: line\n" + yaml(3))
    monkeypatch.setenv("PETSC_OPTIONS", words(4))
    monkeypatch.setenv("PETSC_OPTIONS_YAML", yaml(5))

    result = program("info", case, elements=7, ranks=2)
    assert [result["options"][key] for key in keys] == list("1234567")
    assert [warning.split(",")[0] for warning in result["warnings"]] == ["~/.petscrc:1: foreign: unknown option"]
    assert program("info", case, skip_petscrc=True)["options"]["width"] == "1"
    program.write("petscrc", "\n-thicknes 1")
    assert "petscrc:2: thicknes" in program("info", case, status=2).error


def test_command_line_wins_over_petscrc(program):
    def run(**options):
        return program("run", **BAR, initial_velocity="x", probe_tip=1, ts_max_steps=5, **options)

    plain = run()
    program.write("petscrc", "-ts_type euler\n")
    euler = run()
    assert euler["options"]["ts_type"] == "euler" and euler["probes"] != plain["probes"]
    assert run(ts_type="centraldifference")["probes"] == plain["probes"] == run(skip_petscrc=True)["probes"]


@pytest.mark.parametrize("blank", ["null", "~", "", "''"])
def test_blank_switch_is_off(program, blank):
    case = program.write("case.yaml", f"overwrite: {blank}\nload:\n")
    first = program("info", case, **BAR)
    second = program("info", case, **BAR, output=first.folder)
    assert "case.yaml:1: overwrite: this has no value" in second.stderr
    assert len(list(first.folder.rglob("summary.json"))) == 2


def test_true_is_no_name_of_a_viewer(program):
    case = program.write("case.yaml", "ts: {monitor: true, view: false, max_steps: 2}\n")
    result = program("run", case, **BAR)
    assert "TS dt" in result.stdout and "TS Object" not in result.stdout
    assert {path.name for path in program.folder.iterdir()} == {"case.yaml", "out1"}


PULL = dict(load_p_type="point", load_p_at=1, load_p_force=1)


@pytest.mark.parametrize(
    "command, options, idle",
    [
        ("modes", dict(PULL, initial_velocity=1, damping=1, bc_west_displacement=1, pc_type="lu", ts_dt=1), None),
        ("modes", dict(modes_all=True, eps_nev=2), ["eps_nev"]),
        ("static", dict(initial_displacement="x", damping=1, ts_dt=1, eps_tol=1e-3, mass_type="row_sum"), None),
        ("static", dict(static_kinematics="nonlinear", material_poisson=0.3, material_layers=7), None),
        ("run", dict(ts_max_steps=1, ts_dt=1e-3, ts_safety=0.5, ksp_rtol=1e-3), ["ts_safety", "ksp_rtol"]),
        ("run", dict(ts_max_steps=1, mass_type="consistent", ksp_rtol=1e-9, damping=1, **PULL), []),
        ("run", dict(ts_max_steps=1, sweep_degree=(2, 3), snes_rtol=1e-3), ["sweep_degree", "snes_rtol"]),
        ("info", dict(bc_east="free", bc_all="clamped"), ["bc_all"]),
        ("info", dict(bc_a_type="free", bc_a_where="x == 0"), ["bc_a_where"]),
        ("info", dict(patch_0_thickness=2), ["thickness"]),
    ],
    ids=str,
)
def test_options_that_play_no_part_are_named(program, command, options, idle):
    warnings = program(command, **BAR, **options)["warnings"]
    named = [key for warning in warnings for key in re.findall(r"-(\w+)", warning.partition(": ")[0])]
    assert sorted(named) == sorted(options if idle is None else idle)


def test_one_case_serves_every_command_quietly(program):
    case = program.write(
        "case.yaml", "ts: {max_steps: 2, dt: 1e-3}\ncheckpoint_every: 9\neps_nev: 1\nstatic_steps: 2\npc_type: lu\n"
    )
    for command in ("modes", "static", "info", "run"):
        result = program(command, case, **BAR)
        assert result["warnings"] == []
    assert program("run", restart=result.folder, ts_max_steps=4)["warnings"] == []


def test_plasticity_is_named_under_modes(program):
    result = program("modes", CYLINDER, elements=2, eps_nev=1, material_yield=100)
    assert "-material_yield: plasticity plays no part" in result.stderr


def test_consistent_mass_reports_its_own_traffic(program):
    def traffic(mass):
        return program("info", **{**BAR, "elements": 1000}, mass_type=mass, partition_ranks=4)["partition"][0]

    force, dual, consistent = (traffic(mass) for mass in ("row_sum", "petrov_galerkin", "consistent"))
    # Two products with the mass, which reaches as far as the dual one, and three with a wider preconditioner.
    assert consistent["messages"] - force["messages"] == 5 * (dual["messages"] - force["messages"]) > 0
    assert consistent["halo_bytes"] - force["halo_bytes"] > 5 * (dual["halo_bytes"] - force["halo_bytes"])
    assert (dual["collectives"], consistent["collectives"]) == (0, 6)


def test_users_text_stays_text(program):
    names = ['=SUM(A1,"x")', "é <b>&"]
    result = program("run", **UNIT_BEAM, ts_max_steps=2, **{f"probe_{name}": 0.5 for name in names})
    assert list(result["probes"]) == names
    assert list(result.history)[-2:] == ["'" + names[0], names[1]]
    assert "two columns" in program("run", **UNIT_BEAM, ts_max_steps=2, probe_time=0.5, status=2).error


def test_sweep_keeps_the_runs_that_work(program):
    sweep = program(
        "sweep",
        sweep_command="modes",
        **UNIT_SQUARE,
        bc_all="simply_supported",
        eps_nev=1,
        sweep_degree=(1, 3),
        sweep_elements=(16, 32),
        ranks=3,
        status=2,
    )
    rows = sweep.rows("sweep.csv")
    assert [(row["degree"], row["elements"], row["status"]) for row in rows] == [
        ("1", "16", "failed"),
        ("1", "32", "failed"),
        ("3", "16", "done"),
        ("3", "32", "done"),
    ]
    assert "degree" in rows[0]["message"] and float(rows[3]["rate_eigenvalue_error_1"]) == pytest.approx(4, abs=0.2)
    assert "did you mean" in program("sweep", sweep_command="modes", **UNIT_SQUARE, sweep_degre=(2, 3), status=2).error


@pytest.mark.parametrize(
    "options, rate",
    [
        (dict(degree=2, sweep_elements=(4, 6, 16)), 2),
        (dict(degree=2, sweep_elements=(16, 6, 4)), 2),
        (dict(degree=2, sweep_element_size=(0.3, 0.18, 0.075)), 2),
        (dict(degree=3, sweep_elements=(2, 4, 8)), None),
    ],
)
def test_rates_on_any_meshes(program, options, rate):
    """The middle of a quadratic beam is off by 1 / (96 n^2) on an even number n of elements. A cubic one is exact."""
    loaded = dict(UNIT_BEAM, bc_all="simply_supported", load_q_type="area", load_q_force=1, probe_dofs=0.5)
    last = program("sweep", sweep_command="static", **loaded, **options).rows("sweep.csv")[-1]
    assert float(last["probe_dofs"]) == pytest.approx(5 / 384, rel=0.06)
    assert float(last["rate_probe_dofs"]) == pytest.approx(rate, rel=1e-6) if rate else "rate_probe_dofs" not in last


def test_sweep_over_vectors_and_petsc_options_on_spare_ranks(program):
    sweep = program(
        "sweep",
        CYLINDER,
        sweep_command="run",
        ts_max_steps=10,
        ts_dt=1e-7,
        sweep_elements="4,6;",
        sweep_ts_type=("centraldifference", "rk"),
        ranks=3,
    )
    first, second = sweep.runs()
    assert (first["ranks"], second["ranks"], first["dofs"]) == (2, 1, 3 * 7 * 9)
    assert first["probes"]["A"] != second["probes"]["A"] and first["probes"]["A"] == pytest.approx(
        second["probes"]["A"], rel=0.05
    )


def test_the_tables_of_the_manual_are_those_of_the_schema():
    """scripts/option_tables brings them up to date."""
    help_text, tables = (
        subprocess.run([EXECUTABLE, "-help", *topic], capture_output=True, text=True, check=True).stdout
        for topic in ([], ["markdown"])
    )
    offered = re.findall(r"^  -(\w+)", help_text, re.MULTILINE)
    assert len(offered) > 100 and offered == re.findall(r"^\| `-(\w+)`", tables, re.MULTILINE)
    assert (ROOT / "docs" / "options.md").read_text().endswith("\n\n" + tables)
