"""Changes to copies of the real source."""

from dataclasses import dataclass

from support.program import ROOT


@dataclass(frozen=True)
class Patch:
    """`context` must occur exactly once in the file. The part of it between « and », or else all
    of it, becomes `new`, in which @ stands for what was there."""

    path: str
    context: str
    new: str

    def span(self, text):
        before, old, after = "", self.context, ""
        if "«" in old:
            before, old, after = old.replace("»", "«").split("«")
        count = text.count(before + old + after)
        assert count == 1, f"{self.path} has {count} matches of {self.context!r}; update the patch"
        start = text.index(before + old + after) + len(before)
        return start, start + len(old)


def patched_files(patches):
    """The new text of each file by path. One patch may lie within another."""
    paths = dict.fromkeys(patch.path for patch in patches)
    return {path: _patched(path, [p for p in patches if p.path == path]) for path in paths}


def _patched(path, patches):
    text = (ROOT / path).read_text()
    edits = [(*patch.span(text), patch.new) for patch in patches]
    edits.sort(key=lambda edit: (edit[0], -edit[1]))

    def rewrite(start, end):
        parts = []
        while edits and edits[0][0] < end:
            low, high, new = edits.pop(0)
            assert high <= end, f"patches overlap in {path} at {text[low:high]!r}"
            parts += [text[start:low], new.replace("@", rewrite(low, high))]
            start = high
        return "".join([*parts, text[start:end]])

    return rewrite(0, len(text))


def write_if_changed(path, text):
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def write_kernel(folder, source, patches):
    """A file for --kernel made from `source`, with any patched physics headers beside it."""
    files = {source: (ROOT / source).read_text(), **patched_files(patches)}
    for path, text in files.items():
        write_if_changed(folder / ("mine.cu" if path == source else path), text)
    return folder / "mine.cu"
