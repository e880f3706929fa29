"""Runs the tests that ninja has built."""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tools import sources
from tools.host import BUILD, Failure, python_with, run_main, say
from tools.needs import TEST_MODULES
from tools.programs import FUZZED, SANITIZED

FUZZ_SECONDS = 5
MOST_PYTEST_WORKERS = 8
# Sweeps over many numbers through code that other tests reach too; instrumented, they take minutes.
SWEEPS = "probes/any_*|probes/honest_*|probes/a_failure_*|checks/no_other_*|checks/each_check_*"


def run_suites(folder: Path, marks: str, criterion_filter: str = "*") -> None:
    """Criterion, then pytest even if that failed, in the environment that the pytests define."""
    python = python_with(*TEST_MODULES.values())
    if not python:
        raise Failure(f"no one Python has all of {', '.join(TEST_MODULES.values())}")
    os.environ["LOCKSTEP_BUILD"] = str(folder.absolute())
    os.environ.update(runpy.run_path("tests/support/program.py")["ENVIRONMENT"])
    workers = str(min(len(os.sched_getaffinity(0)), MOST_PYTEST_WORKERS))
    statuses = [
        subprocess.call([folder / "unit-tests", "--jobs", workers, "--filter", criterion_filter]),
        subprocess.call([python, "-m", "pytest", "-q", "-n", workers, "-m", marks]),
    ]
    if any(statuses):
        raise Failure("some tests failed")


def run_sanitized() -> None:
    """Collects reports in files, so that none is lost in a rank or a test that expects failure."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("ASAN_OPTIONS", "UBSAN_OPTIONS"):
            os.environ[name] = f'log_path="{folder}/report":{os.environ.get(name, "")}'
        try:
            run_suites(SANITIZED, "sanitize", f"!({SWEEPS})")
        finally:
            reports = sorted(Path(folder).iterdir())
            for report in reports:
                say(report.read_text(errors="replace"))
        if reports:
            raise Failure(f"the sanitizers wrote {len(reports)} reports")


def run_fuzzers() -> None:
    """Each starts from the cases, and keeps its corpus and any input that breaks it."""
    seconds = os.environ.get("FUZZ_SECONDS", FUZZ_SECONDS)
    for source in sources.tests("_fuzz"):
        corpus = FUZZED / f"{source.stem}-corpus"
        if not corpus.exists():
            corpus.mkdir()
            for seed in sources.files(["cases"], "*.ini"):
                shutil.copy(seed, corpus)
        say(f"Fuzzing {source} for {seconds} s")
        fuzzer = FUZZED / source.stem
        options = [f"-max_total_time={seconds}", "-timeout=20", f"-artifact_prefix={fuzzer}-"]
        result = subprocess.run([fuzzer, *options, corpus], capture_output=True)
        log = result.stderr.decode(errors="replace")
        if result.returncode != 0:
            raise Failure(log)
        say(log.splitlines()[-1])


def main() -> None:
    kind = sys.argv[1]
    if kind == "sanitize":
        run_sanitized()
    elif kind == "fuzz":
        run_fuzzers()
    else:
        run_suites(BUILD, "not slow" if kind == "quick" else "")


if __name__ == "__main__":
    run_main(main)
