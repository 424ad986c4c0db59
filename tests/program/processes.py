"""Waits for a program that runs beside a test. No wait is without an end, and one that reaches it says why."""

import os
import pathlib
import signal
import subprocess
import time

import pytest

# Seconds. The sanitizers make everything ten times slower.
PATIENCE = 900 if "ASAN_OPTIONS" in os.environ else 300


def stop(process):
    """Asks first, because a killed mpiexec would leave its ranks behind."""
    process.terminate()
    try:
        process.wait(timeout=10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def family_of(pid):
    """The name, the state and the place in the kernel of a process and of all that it has started."""
    folder = pathlib.Path("/proc") / str(pid)
    try:
        lines = [f"{(folder / 'stat').read_text().split()[:3]} {(folder / 'wchan').read_text()}"]
        children = [child for path in folder.glob("task/*/children") for child in path.read_text().split()]
    except OSError:
        return [f"{pid} cannot be looked at"]
    return lines + [line for child in children for line in family_of(child)]


def give_up(process, what):
    family = family_of(process.pid)
    stop(process)
    said = []
    for pipe in (process.stdout, process.stderr):
        os.set_blocking(pipe.fileno(), False)  # a rank that is left behind keeps it open
        said.append((pipe.buffer.read() or b"").decode(errors="replace")[-2000:])
    pytest.fail("\n".join([f"{what} after {PATIENCE} s: {' '.join(process.args)}", *family, *said]))


def wait_for(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None, finish(process).stderr
        if time.monotonic() > deadline:
            give_up(process, "still waiting")
        time.sleep(0.0005)


def finish(process):
    try:
        stdout, stderr = process.communicate(timeout=PATIENCE)
    except subprocess.TimeoutExpired as late:
        give_up(process, f"no end, with the errors {late.stderr},")
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def freeze(process):
    """Returns when the process stands still. SIGCONT lets it go on."""

    def stands_still():
        process.send_signal(signal.SIGSTOP)
        return os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WNOHANG) is not None

    wait_for(stands_still, process)
