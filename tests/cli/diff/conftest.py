"""Fixtures of the tests of `lockstep diff`."""

import h5py
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def reads_as(lockstep):
    """Checks that one array of a file holds exactly these values."""

    def check(path, name, values, **options):
        with h5py.File("expected.h5", "w") as file:
            file[name] = values
        report = lockstep.json("diff", "expected.h5", path, "--field", name, **options)
        assert report["fields"][name]["cells"] == np.size(values)
        return report["fields"][name]

    return check


@pytest.fixture
def refusal(lockstep):
    """The one line with which two files, or one against itself, are refused."""

    def run(model, candidate=None, *words, **options):
        message = lockstep("diff", model, candidate or model, *words, status=2, **options).stderr
        assert message.count("\n") == 1
        return message

    return run
