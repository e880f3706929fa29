"""Hosts made of namespaces: each has its own name, network, mounts and shared memory."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from support.processes import descendants, wait_until


class Host:
    def __init__(self, pid, spaces):
        self.pid = pid
        self.prefix = ["nsenter", "--target", str(pid), *spaces, "--root", "--wd=."]

    def shell(self, script):
        subprocess.run([*self.prefix, "sh", "-ec", script], check=True, timeout=60)


@contextmanager
def host(name, daemons=()):
    """It has loopback only. If it needs `daemons`, all that runs on it ends with it."""
    if os.geteuid() != 0 or not all(map(shutil.which, ("ip", "nsenter", *daemons))):
        pytest.skip(f"needs root and {', '.join(('ip', *daemons))}")
    spaces = ["-n", "-u", "-m", "-i", *(["-p"] if daemons else [])]
    first = ["--mount-proc", "sh", "-c", "sleep infinity & wait"] if daemons else ["sleep", "inf"]
    with subprocess.Popen(["unshare", *spaces, "--kill-child", *first]) as holder:
        try:
            wait_until(lambda: descendants(holder.pid, "sleep"), "the namespaces", 10)
            made = Host(descendants(holder.pid, "sleep")[0], spaces)
            made.shell(f"hostname {name}; ip link set lo up; mount -t tmpfs none /dev/shm")
            yield made
        finally:
            holder.kill()
