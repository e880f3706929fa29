import pytest

from support.runs import write_case


@pytest.fixture
def run(lockstep, tmp_path):
    """Runs the small case of support.runs."""
    case = write_case(tmp_path)
    return lambda *words, **options: lockstep("run", case, *words, **options)
