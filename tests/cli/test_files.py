"""No output replaces an input or another output, and no failure leaves an earlier report."""

import json
import os

import h5py
import numpy as np
import pytest

from support.processes import mpirun, private_mounts, shell
from support.program import FIELDS, Program
from support.runs import messages, read_moment

CASE = "[grid]\ncells = 8\n[scheme]\norder = 2\ndt = 1e-3\nsteps = 4\n"
RUN = "run c.ini --backend cpu"
VERIFY = "verify c.ini --devices 1 --no-truth"
REPORTS = "--json r.json --junit r.xml --markdown r.md --html r.html"
KERNEL = f"{VERIFY} --kernel k/mine.cu"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    for name, text in {
        "c.ini": CASE,
        "k/mine.cu": '#include "sub/first.h"\n#include <far.h>\n#include CHOSEN\n',
        "k/sub/first.h": '  # include "second.h"\n',
        "k/sub/second.h": '#include "first.h"\n',
        "k/chosen.h": "// chosen\n",
        "inc/far.h": "// far\n",
        "data/proc0/dim.dat": "8 8 8\n",
        "rates.json": '{"format": "lockstep-bench"}\n',
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    np.save(tmp_path / "s.npy", np.zeros((8, 8, 8, 8)))
    os.link(tmp_path / "c.ini", tmp_path / "hard")
    os.link(tmp_path / "s.npy", tmp_path / "n.000002.h5")
    for link, target in {
        "soft": "c.ini",
        "dangling": "new",
        "here": ".",
        "x.xdmf": "c.ini",
        "loop": "loop",
        "nowhere": "absent/new",
    }.items():
        (tmp_path / link).symlink_to(target)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{VERIFY} --json k/../c.ini", "that is an input"),
        (f"{VERIFY} --junit soft", "that is an input"),
        (f"{VERIFY} --html hard", "that is an input"),
        (f"{VERIFY} --set initial.file=s.npy --html s.npy", "that holds binary data"),
        (f"{VERIFY} --set initial.file=data --html data/proc0/dim.dat", "of the initial state"),
        (f"{VERIFY} --junit new --html here/new", "both --junit and --html"),
        (f"{VERIFY} --junit new --html dangling", "both --junit and --html"),
        (f"{VERIFY} --junit - --json /dev/stdout", "both --junit and --json"),
        (f"{VERIFY} --json loop", "Too many levels"),
        (f"{VERIFY} --json nowhere", "cannot write in ./absent"),
        (f"{VERIFY} --json /dev/fd/99", "not open for writing"),
        (f"{KERNEL} --html k/mine.cu", "that is the kernel file"),
        (f"{KERNEL} --html k/sub/second.h", "a header of the kernel"),
        (f"{KERNEL} --kernel-options=-Iinc --html inc/far.h", "a header of the kernel"),
        (f'{KERNEL} --define CHOSEN="chosen.h" --html k/chosen.h', "a header of the kernel"),
        ("bench --kernel k/mine.cu --csv k/sub/first.h", "a header of the kernel"),
        ("plan --rates rates.json --json ./rates.json", "that is the rates file"),
        ("plan --rats=rates.json --json rates.json", "unknown option"),
        ("plan --frobnicate --json c.ini", "unknown option"),
        ("diff data s.npy --json data/proc0/dim.dat", "a file of an input, data"),
        ("judge c.ini s.npy --json s.npy", "that is an input"),
        (f"{RUN} --out s.npy --set initial.file=s.npy", "that is the initial state"),
        (f"{RUN} --out x.h5", "XDMF file x.xdmf: that is an input"),
        (f"{RUN} --out a.h5 --json a.xdmf", "both --json and the snapshot's XDMF"),
        (f"{RUN} --out a.h5 --series a.h5.partial", "both --series and the run's unfinished"),
        (f"{RUN} --out a.npy --series a.restart.h5", "both --series and the run's snapshot"),
        (f"{RUN} --out a.h5 --snapshot-every 2 --keep-snapshots --json a.000004.xdmf", "both"),
        (
            f"{RUN} --out n.h5 --snapshot-every 2 --keep-snapshots --set initial.file=s.npy",
            "n.000002.h5: that is the initial state",
        ),
    ],
)
def test_a_clash_is_refused_and_nothing_is_touched(lockstep, tmp_path, line, cause):
    before = contents(tmp_path)
    (message,) = messages(lockstep(*line.split(), status=2))
    assert cause in message
    assert contents(tmp_path) == before


def test_a_file_that_an_input_points_to_is_spared(lockstep, tmp_path):
    with h5py.File(tmp_path / "side.h5", "w") as side, h5py.File(tmp_path / "a.h5", "w") as file:
        side["rho"] = [1.0]
        file["rho"] = h5py.ExternalLink("side.h5", "rho")
    before = contents(tmp_path)
    assert "binary data" in lockstep("diff", "a.h5", "a.h5", "--json", "side.h5", status=2).stderr
    assert contents(tmp_path) == before


def write_pencil_run(data):
    (data / "proc0").mkdir(parents=True)
    for folder, last in ((data, "1 1 1 1"), (data / "proc0", "0 0 0")):
        (folder / "dim.dat").write_text(f"14 14 14 8 0 0\nD\n3 3 3\n{last}\n")
    names = (f"{number} {name}\n" for number, name in enumerate(FIELDS, 1))
    (data / "varname.dat").write_text("".join(names))
    with (data / "proc0/var.dat").open("wb") as file:
        for record in (np.zeros(8 * 14**3), np.zeros(3)):
            marker = np.int32(record.nbytes).tobytes()
            file.write(marker + record.tobytes() + marker)


@pytest.mark.parametrize(
    "line",
    [
        f"{RUN} --set initial.file=linked.h5 --out part.h5",
        f"{RUN} --set initial.file=raw.h5 --out raw.npy",
        f"{RUN} --set initial.file=linked.h5 --out a.h5 --series part.h5",
        f"{RUN} --set initial.file=pen/proc0/var.dat --out a.h5 --series pen/varname.dat",
        "diff s.npy pen/proc0/var.dat --json pen/dim.dat",
        "judge c.ini pen/proc0/var.dat --json pen/proc0/dim.dat",
    ],
)
def test_no_output_replaces_a_file_that_an_input_leads_to(lockstep, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    state = np.zeros((8, 8, 8, 8))
    with h5py.File("part.h5", "w") as part, h5py.File("linked.h5", "w") as file:
        part["state"] = state
        file["state"] = h5py.ExternalLink("part.h5", "state")
    state.tofile("raw.npy")
    with h5py.File("raw.h5", "w") as file:
        file.create_dataset("state", state.shape, "f8", external=[("raw.npy", 0, state.nbytes)])
    write_pencil_run(tmp_path / "pen")
    before = contents(tmp_path)
    (message,) = messages(lockstep(*line.split(), status=2))
    assert "that is read as a part of" in message
    assert contents(tmp_path) == before


@pytest.mark.parametrize("mode", [0o600, 0o666], ids=oct)
def test_a_rewritten_report_keeps_its_mode(lockstep, tmp_path, mode):
    report = tmp_path / "r.json"
    report.write_text('{"verdict": "old"}')
    report.chmod(mode)
    lockstep("diff", "s.npy", "absent.npy", "--json", report, status=2)
    assert not report.exists() or not report.read_text()
    lockstep("diff", "s.npy", "s.npy", "--json", report)
    assert json.loads(report.read_text())["verdict"] == "pass"
    assert report.stat().st_mode & 0o777 == mode


def test_a_clash_gets_one_message_under_mpirun(lockstep):
    done = lockstep(*f"{RUN} --out a.h5 --json soft".split(), prefix=mpirun(2), status=2)
    assert len(messages(done)) == 1


@pytest.mark.parametrize(
    ("line", "redirection", "cause"),
    [
        ("diff s.npy s.npy", ">> s.npy", "standard output s.npy: that is an input"),
        ("diff s.npy s.npy --json -", ">> s.npy", "--json s.npy: that is an input"),
        ("diff s.npy s.npy --json log", "> log", "both --json and standard output"),
        (f"{RUN} --out a.h5", "> a.xdmf", "both standard output and the snapshot's XDMF"),
    ],
)
def test_redirected_output_counts(lockstep, line, redirection, cause):
    assert cause in lockstep(*line.split(), prefix=shell(f'"$@" {redirection}'), status=2).stderr


def test_streams_and_devices_are_written_where_they_are(lockstep, tmp_path):
    diff = ("diff", "s.npy", "s.npy", "--json")
    assert json.loads(lockstep(*diff, "/dev/stdout").stdout)["verdict"] == "pass"
    (tmp_path / "log").write_text('{"earlier": 1}\n')
    lockstep(*diff, "/dev/stdout", prefix=shell('"$@" >> log'))
    lockstep(*diff, "/dev/stderr", prefix=shell('"$@" >> log 2>&1'))
    log = (tmp_path / "log").read_text()
    assert log.startswith('{"earlier": 1}\n') and log.count('"lockstep-diff"') == 2
    lockstep(*f"{RUN} --out a.npy --series /dev/null --json /dev/null".split())
    os.mkfifo(tmp_path / "pipe")
    piped = lockstep(*diff, "pipe", prefix=shell('cat pipe & "$@" > /dev/null; wait'))
    assert json.loads(piped.stdout)["verdict"] == "pass"


def test_a_dangling_link_is_written_through(lockstep, tmp_path):
    (tmp_path / "a.h5").symlink_to("k/real.h5")
    lockstep(*f"{RUN} --out a.h5 --json dangling".split())
    assert (tmp_path / "a.h5").is_symlink() and read_moment(tmp_path / "k/real.h5")[0] == 4
    assert json.loads((tmp_path / "new").read_text())["ending"] == "finished"


@pytest.mark.parametrize(
    "setup",
    [
        "mount --bind host k/{0}",
        "mount --bind k k && mount -o remount,bind,ro k && mount --bind host k/{0}",
    ],
    ids=["mounted", "in a read-only folder"],
)
def test_a_mounted_report_is_written_and_a_mounted_snapshot_refused(lockstep, tmp_path, setup):
    for name in ("host", "k/r.json", "k/a.h5"):
        (tmp_path / name).touch()
    prefix = private_mounts(tmp_path, setup.format("r.json"))
    lockstep("diff", "s.npy", "s.npy", "--json", "k/r.json", prefix=prefix)
    assert json.loads((tmp_path / "host").read_text())["verdict"] == "pass"
    lockstep("diff", "s.npy", "absent", "--json", "k/r.json", prefix=prefix, status=2)
    assert (tmp_path / "host").read_text() == ""
    prefix = private_mounts(tmp_path, setup.format("a.h5"))
    lockstep(*f"{RUN} --out k/a.h5 --series a.csv".split(), prefix=prefix, status=2)
    assert not (tmp_path / "a.csv").exists()


@pytest.fixture(scope="module")
def passing(tmp_path_factory):
    """The text of each report of a verify that passed."""
    folder = tmp_path_factory.mktemp("passing")
    (folder / "c.ini").write_text(CASE)
    Program(folder)(*f"{VERIFY} {REPORTS}".split())
    return {path.name: path.read_text() for path in folder.glob("r.*")}


@pytest.mark.parametrize(
    "line",
    ["verify --frobnicate", "verfy", "verify absent.ini", "verify a b", "verify --json other"],
)
def test_a_failure_leaves_no_earlier_report(lockstep, tmp_path, passing, line):
    for name, text in passing.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "r.md").rename(tmp_path / "linked.md")
    (tmp_path / "r.md").symlink_to("linked.md")
    lockstep(*f"{line} {REPORTS}".split(), status=2)
    assert [path.read_text() for path in tmp_path.glob("r.*")] == [""]


def test_earlier_reports_of_bench_are_removed_too(lockstep, tmp_path):
    line = "bench strong --backend cpu --devices 1 --grid 8 --samples 6 --seconds 0.001"
    words = f"{line} --csv r.csv --json r.json --markdown r.md --html r.html".split()
    lockstep(*words)
    lockstep(*words, "--frobnicate", status=2)
    assert not list(tmp_path.glob("r.*"))


def test_a_kill_leaves_no_earlier_report(lockstep, tmp_path, passing):
    (tmp_path / "r.json").write_text(passing["r.json"])
    line = f"{RUN} --out a.h5 --set scheme.steps=1000000 --series - --json r.json"
    with lockstep.start(*line.split()) as process:
        assert process.stdout.readline().startswith("step,")
        process.kill()
    assert not (tmp_path / "r.json").exists()


def test_help_removes_nothing(lockstep, tmp_path):
    lockstep("plan", "--json", "rates.json", "--help")
    assert (tmp_path / "rates.json").exists()
