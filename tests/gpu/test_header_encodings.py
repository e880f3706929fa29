"""A header that the CUDA compiler cannot read is named, with its encoding."""

import pytest

from support.program import settings

VERIFY = ("verify", "--no-truth", "--executor=emulated", "--devices=1", "--kernel=mine.cu")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "UTF-8 with a byte order mark"),
        ("utf-16", "UTF-16"),
        ("utf-16-be", "UTF-16"),
        ("utf-32", "UTF-32"),
    ],
)
def test_the_encoding_and_the_remedy_are_named(lockstep, tmp_path, encoding, name):
    (tmp_path / "mine.cu").write_text('#include "one.h"\nstatic_assert(ONE == 1);\n')
    (tmp_path / "one.h").write_text("#pragma once\nenum { ONE = 1 };\n", encoding)
    message = lockstep(*VERIFY, *settings(grid_cells=4, scheme_order=2), status=2).stderr
    assert f"one.h is saved as {name}" in message and "save it as UTF-8 without a BOM" in message
