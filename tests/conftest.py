"""Fixtures of the end-to-end tests."""

import os
from pathlib import Path

import pytest

from support.program import Program


@pytest.fixture
def lockstep(tmp_path):
    """The built program, run in the test's own folder."""
    return Program(tmp_path)


@pytest.fixture(scope="session")
def peers():
    """The folder of other solvers' output, which is not part of the repository."""
    folder = os.environ.get("LOCKSTEP_PEERS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("LOCKSTEP_PEERS does not name a folder of other solvers' output")
    return Path(folder).resolve()
