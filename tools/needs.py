"""What each target needs of the system: how to find it, and how to install it."""

import os
import platform
import shlex
import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tools.host import BUILD, Failure, answer, python_with, run, say

# Names for pkg-config by apt package. Open MPI is asked for by name, since the system's default
# MPI may be another. Outside Debian, parallel HDF5 is plain "hdf5".
LIBRARIES = {
    "libglib2.0-dev": ("glib-2.0",),
    "libjansson-dev": ("jansson",),
    "libinih-dev": ("inih",),
    "libmpfr-dev": ("mpfr",),
    "libopenmpi-dev": ("ompi-c",),
    "libhdf5-openmpi-dev": ("hdf5-openmpi", "hdf5"),
}
TEST_MODULES = {
    "python3-pytest": "pytest",
    "python3-pytest-xdist": "xdist",
    "python3-numpy": "numpy",
    "python3-h5py": "h5py",
}
PYTHON_LINTERS = {"ruff": "0.17.8", "mypy": "2.5.0"}
PYTHON_TOOLS = BUILD / "python"


@dataclass(frozen=True)
class Need:
    name: str
    package: str  # for apt; for pip if it has "=="
    is_met: Callable[[], object]


@cache
def library_name(package: str) -> str | None:
    """The name under which pkg-config knows the library of an apt package."""
    known = (name for name in LIBRARIES[package] if answer("pkg-config", name) is not None)
    return next(known, None)


def library_flags(kind: str) -> list[str]:
    """`kind` is --cflags or --libs."""
    names = [library_name(package) or package for package in LIBRARIES]
    flags = answer("pkg-config", kind, *names)
    if flags is None:
        raise Failure(f"pkg-config {kind} {' '.join(names)} failed; run it to see why")
    return shlex.split(flags)


def mpirun() -> str | None:
    """Open MPI's launcher."""
    found = shutil.which("mpirun.openmpi")
    if found:
        return found
    return shutil.which("mpirun") if "Open MPI" in (answer("mpirun", "--version") or "") else None


def python_linter(name: str) -> list[str]:
    """The command that runs a linter: the one that --setup fetched, else the user's."""
    fetched = PYTHON_TOOLS / "bin" / name
    return ["env", f"PYTHONPATH={PYTHON_TOOLS}", str(fetched)] if fetched.exists() else [name]


def program(name: str, package: str = "") -> Need:
    return Need(name, package or name, lambda: shutil.which(name))


def header(compiler: str, name: str, package: str) -> Need:
    probe = [*shlex.split(compiler), "-E", "-xc", "-include", name, os.devnull]
    return Need(f"{name} for {compiler}", package, lambda: answer(*probe))


def library(package: str) -> Need:
    return Need(LIBRARIES[package][0], package, lambda: library_name(package))


def test_module(package: str) -> Need:
    module = TEST_MODULES[package]
    return Need(f"Python's {module}", package, lambda: python_with(module))


def linter(name: str) -> Need:
    pinned = f"{name}=={PYTHON_LINTERS[name]}"
    return Need(name, pinned, lambda: answer(*python_linter(name), "--version"))


def has_libfuzzer() -> bool:
    folder = answer("clang", "-print-resource-dir")
    names = ("libclang_rt.fuzzer.a", f"libclang_rt.fuzzer-{platform.machine()}.a")
    return bool(folder) and any(any(Path(str(folder)).glob(f"lib/*/{name}")) for name in names)


PIP = Need("pip", "python3-pip", lambda: python_with("pip"))


def for_building(compiler: str) -> list[Need]:
    return [
        program(shlex.split(compiler)[0], "gcc"),
        header(compiler, "stdio.h", "libc6-dev"),
        program("ninja", "ninja-build"),
        program("pkg-config"),
        program("bison"),
        program("flex"),
        Need("Open MPI's mpirun", "openmpi-bin", mpirun),
        *map(library, LIBRARIES),
    ]


def for_testing(compiler: str) -> list[Need]:
    criterion = header(compiler, "criterion/criterion.h", "libcriterion-dev")
    return [criterion, *map(test_module, TEST_MODULES)]


def for_target(target: str, compiler: str) -> list[Need]:
    """What a target needs beyond for_building."""
    formatters = [program("clang-format"), linter("ruff")]
    clang = [program("clang"), header("clang", "omp.h", "libomp-dev")]
    criterion = for_testing(compiler)[0]
    return {
        "test": for_testing(compiler),
        "test-full": for_testing(compiler),
        "test-sanitize": for_testing(compiler),
        "test-programs": [criterion],
        "build/unit-tests": [criterion],
        "fuzz": [*clang, Need("libFuzzer", "libclang-rt-dev", has_libfuzzer)],
        "lint": [*formatters, *clang, program("clang-tidy"), linter("mypy"), criterion],
        "format": formatters,
        "package": [program("dpkg-shlibdeps", "dpkg-dev"), program("strip", "binutils")],
    }.get(target, [])


def missing(needs: Iterable[Need]) -> list[Need]:
    return [need for need in {need.name: need for need in needs}.values() if not need.is_met()]


def describe(needs: Iterable[Need]) -> str:
    return "\n".join(f"  {need.name} ({need.package})" for need in needs)


def apt_install(packages: Sequence[str]) -> None:
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        raise Failure(f"there is no apt here; install this system's equivalents of: {names}")
    if os.geteuid() != 0 and not shutil.which("sudo"):
        raise Failure(f"you are not root and there is no sudo; have root run: apt install {names}")
    say(f"Installing with apt: {names}")
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-q"]
    try:
        run(*apt, "update")
    except Failure as failure:
        say(f"{failure}; going on with the package lists at hand")
    # Some releases fold one of these packages into another, and apt refuses a name it lacks.
    known = [package for package in packages if answer("apt-cache", "show", package)]
    patience = ["-o", "DPkg::Lock::Timeout=120"]
    run(*apt, *patience, "install", "--yes", "--no-install-recommends", *known)
    library_name.cache_clear()


def pip_install(packages: Sequence[str], folder: Path, *options: str) -> None:
    """Unpacks wheels into `folder`, which leaves the system's Python alone (PEP 668)."""
    if not PIP.is_met():
        apt_install([PIP.package])
    say(f"Installing from PyPI into {BUILD}/: {' '.join(packages)}")
    pip = [python_with("pip") or "python3", "-m", "pip", "--disable-pip-version-check", "install"]
    flags = ["--quiet", "--upgrade", "--only-binary=:all:", *options]
    run(*pip, *flags, "--target", folder, *packages, environment={"PIP_ROOT_USER_ACTION": "ignore"})


def install(needs: Iterable[Need]) -> None:
    """Installs those of `needs` that are missing."""
    packages = [need.package for need in missing(needs)]
    if system := [package for package in packages if "==" not in package]:
        apt_install(system)
    if len(system) < len(packages):
        # All in one go: pip replaces the folder of their scripts.
        pip_install([linter(name).package for name in PYTHON_LINTERS], PYTHON_TOOLS)
