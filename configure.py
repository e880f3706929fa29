#!/usr/bin/env python3
"""Finds or installs what Lockstep needs, writes build/graph.ninja and builds targets with it."""

import sys

if sys.version_info < (3, 10):  # noqa: UP036 (this script is the first thing a newcomer runs)
    sys.exit("configure.py needs Python 3.10 or later")

from tools.configure import main
from tools.host import run_main

if __name__ == "__main__":
    run_main(main)
