"""The MPI to build with. It is asked for by name, since the system's default may be another."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass

from tools.host import answer, pkg_config_name


@dataclass(frozen=True)
class Mpi:
    name: str
    package: str  # of its launcher, for apt
    launchers: tuple[str, ...]
    signatures: tuple[str, ...]  # one of which its launcher's --version prints
    # Names for pkg-config by apt package. Outside Debian, parallel HDF5 is plain "hdf5".
    libraries: Mapping[str, tuple[str, ...]]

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
    ),
    "mpich": Mpi(
        "MPICH",
        "mpich",
        ("mpiexec.mpich", "mpiexec.hydra", "mpiexec"),
        ("HYDRA",),
        {"libmpich-dev": ("mpich", "mvapich2"), "libhdf5-mpich-dev": ("hdf5-mpich", "hdf5")},
    ),
}


def choose(choice: str) -> Mpi:
    """`choice` is Settings.mpi."""
    if choice:
        return MPIS[choice]
    installed = (
        mpi for mpi in MPIS.values() if pkg_config_name(next(iter(mpi.libraries.values())))
    )
    return next(installed, MPIS["openmpi"])
