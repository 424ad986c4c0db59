"""Runs the program as a user does. SPLINEDYN and MPIEXEC name the executables."""

import contextlib

import pytest

from harness import Program


@pytest.fixture
def program(tmp_path):
    with contextlib.closing(Program(tmp_path)) as program:
        yield program


def pytest_configure(config):
    config.addinivalue_line("markers", "long: left out of the sanitizer build")
