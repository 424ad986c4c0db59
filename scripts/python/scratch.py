"""A temporary folder for each process that uses MPI.

Open MPI's single processes share a folder in TMPDIR, and the first to end removes it under the others.
"""

import contextlib
import os
import tempfile
from typing import Iterator

# The folder holds sockets, whose paths have at most 108 bytes.
LONGEST_PARENT = 32


@contextlib.contextmanager
def own_scratch(**variables: str) -> Iterator[dict[str, str]]:
    """The environment for one process, with these variables and a TMPDIR that lasts as long as the context."""
    parent = tempfile.gettempdir()
    with tempfile.TemporaryDirectory(prefix="mpi.", dir=parent if len(parent) <= LONGEST_PARENT else "/tmp") as folder:
        yield {**os.environ, **variables, "TMPDIR": folder}
