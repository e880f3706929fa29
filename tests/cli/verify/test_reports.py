"""The reports say what the JSON says, and users' text stays text in each."""

import json
import xml.etree.ElementTree as ET
from html.parser import HTMLParser
from types import SimpleNamespace

import pytest

from support.program import CASES, ROOT, Program, settings

AWKWARD = "a <script>b & 'c\" |*é*\x01.ini"
SHOWN = AWKWARD.replace("\x01", "\ufffd")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.classes, self.attributes, self.text = [], [], set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.classes.append(f"{tag}.{dict(attributes).get('class', '')}")
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


def verify(folder, *words, status):
    (folder / AWKWARD).write_text((CASES / "default.ini").read_text())
    reports = ("--json", "r.json", "--junit", "r.xml", "--markdown", "r.md", "--html", "r.html")
    case = (AWKWARD, *settings(grid_cells="14 12 9", initial_seed=42), "--devices", "1,2,5")
    done = Program(folder)("verify", *case, *words, *reports, status=status)
    return SimpleNamespace(
        text=done.stdout,
        json=json.loads((folder / "r.json").read_text()),
        suite=ET.parse(folder / "r.xml").find("testsuite"),
        markdown=(folder / "r.md").read_text(),
        page=Page((folder / "r.html").read_text()),
    )


def counts(suite):
    return tuple(int(suite.get(key)) for key in ("tests", "failures", "errors", "skipped"))


@pytest.mark.sanitize
def test_a_pass_is_reported_alike_everywhere(tmp_path):
    report = verify(tmp_path, status=0)
    assert counts(report.suite) == (5, 0, 0, 1)
    assert len(report.suite.findall("testcase")) == 5
    assert report.page.classes.count("td.heat0") == 2 * 8
    assert report.page.classes.count("path.border") == 3
    assert "rect.bar heat1" in report.page.classes

    environment = report.json["environment"]
    properties = {p.get("name"): p.get("value") for p in report.suite.iter("property")}
    for text in (report.text, report.markdown, report.page.text):
        assert "PASS: The GPU solver is bit-identical to the CPU in 2" in text
        assert "seed 42" in text
    for key in ("lockstep", "host_compiler", "cuda_compiler", "device", "executor"):
        assert properties[f"environment.{key}"] == environment[key]
        assert all(environment[key] in t for t in (report.text, report.markdown, report.page.text))
    assert properties["case.text"] == report.json["case"]["text"]

    assert report.json["case"]["name"] == AWKWARD
    assert properties["case.name"] == SHOWN
    assert SHOWN in report.text and SHOWN in report.page.text
    assert r"a \<script\>b \& 'c" + r'" \|\*é\*' in report.markdown
    assert not {"script", "link", "img"} & set(report.page.tags)
    assert not {"src", "href"} & report.page.attributes


def test_a_failure_is_explained_alike_everywhere(tmp_path):
    source = (ROOT / "gpu/kernels/default.cu").read_text()
    store = "launch.out[at] = f[field];"
    assert source.count(store) == 1
    planted = "launch.out[at] = f[field] * (x == 11 && y == 5 && z == 4 && field == 2 ? 2 : 1);"
    (tmp_path / "mine.cu").write_text(source.replace(store, planted))
    # On two devices no subdomain has an x of 11.
    report = verify(tmp_path, "--kernel", "mine.cu", "--no-truth", status=1)

    assert [run["verdict"] for run in report.json["runs"]] == ["fail", "pass"]
    assert report.json["kernels"][0]["depends_on_decomposition"]
    failure = report.suite.find("testcase[@name='1 devices 1x1x1']/failure").text
    for text in (report.text, report.markdown, report.page.text, failure):
        assert "of uy at cell (11, 5, 4) on rank 0" in text
        assert "--decomp 1x1x1" in text
    assert "Fails on 1x1x1. Passes on 2x1x1." in report.text
    assert "td.heat6" in report.page.classes


def test_a_finding_does_not_name_the_folder_where_the_kernel_was_first_compiled(tmp_path):
    source = (ROOT / "gpu/kernels/default.cu").read_text()
    words = ("verify", "--kernel", "mine.cu", "--no-truth", "--executor", "emulated")
    words += ("--devices", 1, *settings(grid_cells=7, scheme_order=2))
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "mine.cu").write_text(source.replace("x >= launch", "x > launch"))
        result = Program(tmp_path / name).json(*words, status=1)
        fault = result["runs"][0]["fault"]
        assert " mine.cu:" in fault and str(tmp_path) not in fault


def test_strictly_a_skipped_row_fails_in_every_report(tmp_path):
    report = verify(tmp_path, "--strict", "--no-truth", status=1)
    (skip,) = report.json["skipped"]
    assert (report.json["verdict"], report.json["strict"], skip["verdict"]) == (
        "fail",
        True,
        "fail",
    )
    assert [kernel["verdict"] for kernel in report.json["kernels"]] == ["pass"]
    assert "error" not in report.json

    last = report.text.splitlines()[-1]
    forbidden = f"Skipped: 1, which --strict forbids: 5 devices as 5x1x1 ({skip['reason']})."
    assert last.startswith(f"FAIL: {forbidden} The GPU solver is bit-identical")
    assert last in report.page.text and "which --strict forbids" in report.markdown
    assert counts(report.suite) == (3, 1, 0, 0)
    failure = report.suite.find("testcase[@name='5 devices 5x1x1']/failure")
    assert skip["reason"] in failure.get("message")
