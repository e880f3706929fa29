"""A small case for `lockstep run`, and ways to read what a run writes."""

import h5py
import numpy as np

from support.program import FIELDS

PHYSICS = {"gamma": 1.4, "cp": 2.5, "cs0": 1.3, "rho0": 0.8, "mu0": 0.7}
DIFFUSION = {"nu": 0.021, "zeta": 0.034, "eta": 0.017, "conductivity": 0.043}
LENGTH = (2.0, 1.8, 1.1)
CASE = "\n".join(
    [
        "[grid]\ncells = 13 10 9\nlength = {} {} {}".format(*LENGTH),
        "[scheme]\ndt = auto\nsteps = 6",
        "[initial]\nkind = random\namplitude = 0.1",
        "[physics]",
        *(f"{key} = {value}" for key, value in {**PHYSICS, **DIFFUSION}.items()),
    ]
)
CPU = ("--backend", "cpu")


def write_case(folder, name="case.ini"):
    (folder / name).write_text(CASE)
    return name


def read_state(path):
    if path.suffix == ".npy":
        return np.load(path)
    with h5py.File(path) as file:
        return np.stack([file[field][...] for field in FIELDS])


def read_moment(path):
    with h5py.File(path) as file:
        return int(file.attrs["step"]), float(file.attrs["time"])


def read_series(path):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


def same_state(first, second):
    return read_state(first).tobytes() == read_state(second).tobytes()


def messages(result):
    """The program's own error messages."""
    return [line for line in result.stderr.splitlines() if line.startswith("lockstep: ")]
