"""Runs the program as a user does. SPLINEDYN and MPIEXEC name the executables."""

import pytest

from harness import Program


@pytest.fixture
def program(tmp_path):
    return Program(tmp_path)


def pytest_configure(config):
    config.addinivalue_line("markers", "long: left out of the sanitizer build")
