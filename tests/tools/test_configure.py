"""configure.py, on a small copy of the tree in an awkward folder."""

import os
import shutil
import subprocess
import sys

import pytest

from support.program import ROOT
from tools import cuda, programs
from tools.mpi import MPIS

NAME = 'Zoë\'s "tree" $x; ??'


@pytest.fixture
def tree(tmp_path):
    root = tmp_path / NAME
    for folder in ("tools", "core/base", "cli"):
        shutil.copytree(ROOT / folder, root / folder)
    for name in ("configure.py", "core/mesh/fields.h"):
        (root / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, root / name)
    make_toolkit(root / "tool kit")
    return root


def make_toolkit(root, lib="lib64", include="include", major=13):
    for name in (f"{include}/cuda.h", f"{include}/nvrtc.h", f"{lib}/libnvrtc.so.{major}"):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    (root / "bin").mkdir(exist_ok=True)
    (root / "bin/ptxas").touch()


def configure(tree, *words, status=0, **environment):
    result = subprocess.run(
        [sys.executable, "configure.py", *words],
        cwd=tree,
        env={**os.environ, "CUDA_HOME": str(tree / "tool kit"), **environment},
        capture_output=True,
        text=True,
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def test_awkward_paths_reach_the_compiler_intact_and_a_second_run_changes_nothing(tree):
    (tree / "core/base/found.c").write_text(
        '#include <cuda.h>\n#include "config.h"\nconst char FOUND[] = CONFIG_PTXAS;\n'
    )
    target = "build/objects/core/base/found.o"
    configure(tree, "--cflags=-Werror", target)
    assert os.fsencode(tree / "tool kit/bin/ptxas") in (tree / target).read_bytes()
    assert "no work to do" in configure(tree, target)


def test_a_deleted_case_leaves_the_build_folder(tree):
    (tree / "cases").mkdir()
    (tree / "cases/a b.ini").touch()
    copy = "build/share/lockstep/cases/a b.ini"
    configure(tree, copy)
    assert (tree / copy).exists()
    (tree / "cases/a b.ini").unlink()
    configure(tree)
    assert not (tree / copy).exists()


def test_what_is_missing_is_named_and_not_installed(tree):
    text = configure(tree, "--cuda", "12", "verify", status=3, PKG_CONFIG_LIBDIR="none")
    assert "jansson (libjansson-dev)" in text
    assert "CUDA 12 or later" in text
    assert "./configure.py --setup verify" in text
    assert "Installing" not in text


def test_a_folder_that_is_no_toolkit_is_refused_and_not_remembered(tree):
    assert "is not a CUDA Toolkit" in configure(tree, "--cuda", "core", status=3)
    configure(tree)


def test_wheels_are_offered_to_the_program_only_while_they_are_chosen(tree):
    make_toolkit(tree / "build/cuda-12", lib="lib", major=12)
    carried = tree / "build/lib/lockstep/cuda/lib/libnvrtc.so.12"
    configure(tree)
    assert carried.exists()
    configure(tree, "--cuda", "tool kit")
    assert not carried.exists()


def test_a_conda_layout_is_a_toolkit_and_cuda_11_is_not(tmp_path):
    make_toolkit(tmp_path / "conda", "targets/sbsa-linux/lib", "targets/sbsa-linux/include", 12)
    make_toolkit(tmp_path / "old", major="11.2")
    assert cuda.at(tmp_path / "conda").major == 12
    assert cuda.at(tmp_path / "old") is None


@pytest.mark.parametrize(
    ("gpus", "major"),
    [
        ("", 13),
        ("580.65.06, 9.0\n580.65.06, 12.0", 13),
        ("575.57.08, 9.0", 12),
        ("580.65.06, 8.0\n580.65.06, 7.0", 12),
    ],
)
def test_an_old_driver_or_gpu_gets_cuda_12(gpus, major):
    assert cuda.newest_usable_major(gpus) == major


def test_arm_gets_only_the_portable_variants(monkeypatch):
    monkeypatch.chdir(ROOT)
    units = programs.sweeps("aarch64")
    assert len(units) == 8
    assert all(flag.startswith("-D") for unit in units for flag in unit.flags)


def test_an_hdf5_of_the_other_mpi_is_not_taken(tmp_path, monkeypatch):
    libs = "Libs: -L/usr/lib/hdf5/openmpi -lhdf5"
    (tmp_path / "hdf5.pc").write_text(f"Name: HDF5\nDescription: d\nVersion: 1\n{libs}\n")
    monkeypatch.setenv("PKG_CONFIG_LIBDIR", str(tmp_path))
    monkeypatch.delenv("PKG_CONFIG_PATH", raising=False)
    assert MPIS["openmpi"].library_name(["hdf5-openmpi", "hdf5"]) == "hdf5"
    assert MPIS["mpich"].library_name(["hdf5-mpich", "hdf5"]) is None
