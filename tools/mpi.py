"""The MPI to build with. It is asked for by name, since the system's default may be another."""

import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from tools.host import answer


@dataclass(frozen=True)
class Mpi:
    name: str
    package: str  # of its launcher, for apt
    launchers: tuple[str, ...]
    signatures: tuple[str, ...]  # one of which its launcher's --version prints
    # Names for pkg-config by apt package. Outside Debian, parallel HDF5 is plain "hdf5".
    libraries: Mapping[str, tuple[str, ...]]
    foreign: str  # a word in the flags of an HDF5 that was built with the other MPI

    def library_name(self, names: Iterable[str]) -> str | None:
        """The first of a library's names that pkg-config knows, and that goes with this MPI."""
        for name in names:
            flags = answer("pkg-config", "--libs", name)
            if flags is not None and not (name == "hdf5" and self.foreign in flags):
                return name
        return None

    def is_installed(self) -> bool:
        return bool(self.library_name(next(iter(self.libraries.values()))))

    def mpirun(self) -> str | None:
        for path in filter(None, map(shutil.which, self.launchers)):
            version = answer(path, "--version") or ""
            if any(signature in version for signature in self.signatures):
                return path
        return None


MPIS = {
    "openmpi": Mpi(
        "Open MPI",
        "openmpi-bin",
        ("mpirun.openmpi", "mpirun"),
        ("Open MPI", "OpenRTE"),
        {"libopenmpi-dev": ("ompi-c",), "libhdf5-openmpi-dev": ("hdf5-openmpi", "hdf5")},
        "mpich",
    ),
    "mpich": Mpi(
        "MPICH",
        "mpich",
        ("mpiexec.mpich", "mpiexec.hydra", "mpiexec"),
        ("HYDRA",),
        {"libmpich-dev": ("mpich", "mvapich2"), "libhdf5-mpich-dev": ("hdf5-mpich", "hdf5")},
        "openmpi",
    ),
}


def choose(choice: str) -> Mpi:
    """`choice` is Settings.mpi."""
    if choice:
        return MPIS[choice]
    return next(filter(Mpi.is_installed, MPIS.values()), MPIS["openmpi"])
