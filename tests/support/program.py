"""Runs the built program as a user would."""

import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LOCKSTEP_BUILD", ROOT / "build")).resolve()
CASES = ROOT / "cases"
FIELDS = ("lnrho", "ux", "uy", "uz", "ax", "ay", "az", "ss")
ENVIRONMENT = {
    "LOCKSTEP_CACHE": str(BUILD / "test-cache"),
    # Shared memory and loopback only, also where a test calls mpirun itself.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "UCX_TLS": "self,sm",
    # Tests run side by side, so a spinning thread would hold up another test's.
    "OMP_WAIT_POLICY": "passive",
}


def settings(**keys):
    """`--set` options: settings(scheme_order=4) is --set scheme.order=4."""
    pairs = (f"{key.replace('_', '.', 1)}={value}" for key, value in keys.items())
    return [word for pair in pairs for word in ("--set", pair)]


class Program:
    def __init__(self, folder, executable=BUILD / "lockstep"):
        self.folder = folder
        self.executable = executable

    def start(self, *words, env=None, prefix=()):
        """A variable that is None in `env` is unset."""
        variables = {**os.environ, **ENVIRONMENT, **(env or {})}
        return subprocess.Popen(
            [*map(str, prefix), str(self.executable), *map(str, words)],
            cwd=self.folder,
            env={name: text for name, text in variables.items() if text is not None},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        )

    def __call__(self, *words, status=0, timeout=300, **options):
        """Runs to the end and checks the exit status, unless `status` is None."""
        with self.start(*words, **options) as process:
            try:
                out, err = process.communicate(timeout=timeout)
            except subprocess.TimeoutExpired:
                process.terminate()
                raise
        assert status in (None, process.returncode), f"exit {process.returncode}\n{out}\n{err}"
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    def json(self, *words, **options):
        return json.loads(self(*words, "--json", "-", **options).stdout)
