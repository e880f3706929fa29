"""A kernel that breaks the contract is bad input, and the message says where and why."""

import pytest

from support.program import settings

VERIFY = ("verify", "--no-truth", "--executor=emulated", "--devices=1")
SMALL = settings(grid_cells=4, scheme_order=2)
KERNEL = """#include "lockstep_kernel.h"
LOCKSTEP_KERNEL(LOCKSTEP_ANY_BLOCK, {"update", {32, 4, 1}, {1, 1, 1}, 0});
extern "C" __global__ void update(const lockstep_launch launch) {}
"""
UNKNOWN = "{ tex1Dfetch<int>(0, 0) ? __trap() : void(); }"
BREACHES = {
    "syntax": ("{}", "{\n\n  oops; }", (), 'mine.cu(5): error: identifier "oops" is undefined'),
    "define": ("{}", "{ static_assert(N == 1); }", ("--define=N=2",), "static assertion failed"),
    "option": ("", "", ("--kernel-options=--quickly",), "--quickly"),
    "description": ("LOCKSTEP_KERNEL", "//", (), "mine.cu: no LOCKSTEP_KERNEL"),
    "version": (
        '.h"',
        '.h"\n#undef LOCKSTEP_CONTRACT\n#define LOCKSTEP_CONTRACT 2',
        (),
        "version 2",
    ),
    "mangled": ('extern "C"', "", (), 'pass "update": there is no extern "C"'),
    "block": ("", "", ("--block=32x8x8",), "a block of 32x8x8 has 2048 threads"),
    "shared": (", 0}", ", 70000}", ("--arch=7.5",), "cannot give a block 70000 bytes"),
    "launch": ("launch)", "launch, int more)", (), 'pass "update" cannot be launched'),
    "instruction": ("{}", UNKNOWN, (), "mine.cu:3: PTX line"),
    "one_kernel": ("{}", UNKNOWN + "\n__global__ void other() {}", (), "mine.cu:3: PTX line"),
}


@pytest.mark.parametrize(
    "breach",
    [pytest.param(key, marks=[pytest.mark.sanitize] * (key == "launch")) for key in BREACHES],
)
def test_a_breach_of_the_contract_is_named(lockstep, tmp_path, breach):
    old, new, words, message = BREACHES[breach]
    (tmp_path / "mine.cu").write_text(KERNEL.replace(old, new), "utf-8-sig", newline="\r\n")
    assert message in lockstep(*VERIFY, *SMALL, "--kernel", "mine.cu", *words, status=2).stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--arch=ampere"], "--arch ampere: expected an architecture such as sm_80"),
        (["--arch=sm_81"], "and not for sm_81"),
        (["--block=128"], "--block 128: expected auto, own, or the threads"),
        (["--kernel=absent.cu"], "--kernel absent.cu: No such file"),
        (61 * ["--kernel=tiled"], "at most 60 kernels"),
    ],
)
def test_a_bad_option_is_named(lockstep, words, message):
    assert message in lockstep(*VERIFY, *SMALL, *words, status=2).stderr
