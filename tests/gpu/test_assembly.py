"""Every kernel that ships assembles for every architecture from sm_75 to sm_120."""

import subprocess
from itertools import product

import pytest

from support.program import BUILD, ROOT

KERNELS = ROOT / "gpu/kernels"
ARCHITECTURES = (75, 80, 86, 87, 89, 90, 100, 120)
STRIDES = {"FIELD": 288, "Y": 8 * 288, "Z": 8 * 288 * 264}
SPREAD = [
    ("default.cu", 120, 2, 64),
    ("tiled.cu", 90, 2, 32),
    ("two_state.cu", 75, 4, 32),
    ("internal/copy.cu", 100, 2, 64),
    ("internal/reduce.cu", 86, 2, 32),
]


def assemble(name, architecture, order, bits):
    options = [f"-DLOCKSTEP_ORDER={order}", f"-DLOCKSTEP_BITS={bits}"]
    options += [f"-DLOCKSTEP_STRIDE_{axis}={stride}LL" for axis, stride in STRIDES.items()]
    command = [BUILD / "tests/compile_tool", "cubin", KERNELS / name, str(architecture), *options]
    result = subprocess.run(command, capture_output=True)
    if f"and not for sm_{architecture}".encode() in result.stderr:
        pytest.skip(result.stderr.decode())
    assert result.returncode == 0, result.stderr.decode()
    assert result.stdout.startswith(b"\x7fELF")
    # No code refers to the description, and yet the host must find it.
    assert (b"\0lockstep_kernel\0" in result.stdout) == (not name.startswith("internal"))


def test_the_spread_leaves_no_kernel_out():
    assert {KERNELS / name for name, *_ in SPREAD} == set(KERNELS.rglob("*.cu"))


@pytest.mark.parametrize(("name", "architecture", "order", "bits"), SPREAD)
def test_each_kernel_assembles(name, architecture, order, bits):
    assemble(name, architecture, order, bits)


@pytest.mark.slow
@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("name", [name for name, *_ in SPREAD])
def test_each_kernel_assembles_for_each_architecture_order_and_precision(name, architecture):
    for order, bits in product((2,) if name.startswith("internal") else (2, 4, 6, 8), (32, 64)):
        assemble(name, architecture, order, bits)
