import math

import pytest

from support.program import BUILD, Program


def test_a_cell_beyond_2_to_the_31_values_gets_the_result_of_the_first(tmp_path):
    done = Program(tmp_path, BUILD / "tests/far_cell_tool")(status=None)
    if "Cannot allocate memory" in done.stderr:
        pytest.skip("this machine does not grant 10 GiB of address space at a time")
    assert done.returncode == 0, done.stderr
    rows = [line.split() for line in done.stdout.splitlines()]
    assert [(row[0], int(row[1]) > 2**31) for row in rows] == [
        ("cpu", False),
        ("gpu", False),
        ("cpu", True),
        ("gpu", True),
    ]
    assert all(row[2:] == rows[0][2:] for row in rows)
    assert all(math.isfinite(float.fromhex(value)) for value in rows[0][2:])
