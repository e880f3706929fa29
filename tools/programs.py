"""The rules that compile and link: plainly, with sanitizers, and for fuzzing."""

import platform
import re
import shlex
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

from tools import needs, sources
from tools.cuda import Cuda
from tools.host import BUILD, ROOT, Word
from tools.mpi import Mpi
from tools.ninja import Graph, value
from tools.settings import Settings

GENERATED = BUILD / "generated"
SANITIZED = BUILD / "sanitize"
FUZZED = BUILD / "fuzz"
SANITIZER_SUPPORT = Path("tools/sanitizer.c")
EMULATOR_LIBRARY = Path("lib/lockstep/libemulator.so")

# Contraction stays off: the CPU equals the GPU only if neither compiler fuses on its own.
LANGUAGE = "-std=c17 -O2 -g1 -fPIC -fopenmp -ffp-contract=off -fno-math-errno -D_GNU_SOURCE"
WARNINGS = "-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla"
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
X86_VECTORS = {"avx2": "-mavx2 -mfma", "avx512": "-mavx512f -mavx512dq -mfma"}


@dataclass(frozen=True)
class Unit:
    """One compilation."""

    source: Path
    flags: tuple[str, ...] = ()
    variant: str = ""

    def output(self, folder: Path, ending: str = ".o") -> Path:
        return folder / f"{self.source.with_suffix('')}{self.variant}{ending}"


def sweeps(machine: str = platform.machine()) -> list[Unit]:
    vectors = {"portable": "", **(X86_VECTORS if machine == "x86_64" else {})}
    units = []
    for isa, bits, order in product(vectors, (64, 32), (6, 2, 4, 8)):
        macros = f"-DSWEEP_ISA={isa} -DLOCKSTEP_BITS={bits} -DLOCKSTEP_ORDER={order}"
        flags = (*vectors[isa].split(), *macros.split())
        units.append(Unit(sources.SWEEP, flags, f"-{isa}-{bits}-{order}"))
    return units if sources.SWEEP.exists() else []


def instruments(unit: Unit, folder: Path) -> tuple[str, ...]:
    """The flags that the build in `folder` adds; none if it uses the plain object."""
    flags: tuple[str, ...] = ("-Og", "-fno-omit-frame-pointer", "-w", *SANITIZERS)
    if folder == BUILD:
        return ()
    if unit.source == sources.SWEEP:
        # The variants share their source, so those of the default scheme stand for all. The checks
        # left out make this unrolled code ten times slower to compile.
        slow = "-fno-sanitize=alignment,null,object-size,pointer-overflow"
        flags = (*flags, slow, "-fno-sanitize-address-use-after-scope")
        return flags if unit.variant.endswith("-64-6") else ()
    return (*flags, "-fsanitize=fuzzer-no-link") if folder == FUZZED else flags


def compile_flags(cuda: Cuda, mpi: Mpi) -> list[str]:
    flags = [*LANGUAGE.split(), *WARNINGS.split(), "-I.", f"-I{GENERATED}"]
    for flag in [*needs.library_flags("--cflags", mpi), f"-I{cuda.include}"]:
        # Naming /usr/include again would put it ahead of the compiler's own headers.
        if flag != "-I/usr/include":
            flags += ["-isystem", flag[2:]] if flag.startswith("-I") else [flag]
    return flags


@cache
def embedded(source: Path) -> list[str]:
    """The files that EMBED puts into a source's object, which the compiler does not report."""
    text = "" if source.is_relative_to(GENERATED) else source.read_text(errors="replace")
    return re.findall(r'^EMBED\(\w+,\s*"([^"]+)"\)', text, re.M)


class Programs:
    def __init__(self, graph: Graph, settings: Settings, cuda: Cuda, mpi: Mpi) -> None:
        self.graph = graph
        self.compiler = shlex.split(settings.cc)
        self.user_flags = shlex.split(settings.cflags)
        self.flags = compile_flags(cuda, mpi)
        self.compiled: dict[Path, Unit] = {}
        libraries = [
            "-Wl,--as-needed",
            "-fopenmp",
            *needs.library_flags("--libs", mpi),
            "-lm",
            "-ldl",
        ]
        graph.lines += [
            f"cc = {value(*self.compiler)}",
            f"flags = {value(*self.flags, *self.user_flags)}",
            f"libraries = {value(*libraries, *self.user_flags)}",
        ]
        self.product = [*sweeps(), *map(Unit, sources.product())]
        emulator = [*sources.emulator(), *self.add_parsers()]
        self.emulator = [Unit(source, ("-fvisibility=hidden",)) for source in emulator]
        self.unit_tests = list(map(Unit, sources.unit_tests()))
        # Linked only with instruments, but the linter and editors go by the plain units.
        for source in (SANITIZER_SUPPORT, *sources.tests("_fuzz")):
            self.compile(Unit(source))

    def add_parsers(self) -> list[Path]:
        generated = []
        for rule, pattern in (("bison", "*.y"), ("flex", "*.l")):
            for grammar in sources.files([sources.EMULATOR], pattern):
                code = GENERATED / grammar.with_suffix(".c")
                header = code.with_suffix(".h")
                self.graph.build(
                    [code, header], rule, [grammar], code=value(code), header=value(header)
                )
                generated.append(code)
        self.graph.build(["generated"], "phony", generated)
        return generated

    def compile(self, unit: Unit, folder: Path = BUILD) -> Path:
        """The object of `unit` for the build in `folder`."""
        extra = instruments(unit, folder)
        output = unit.output((folder if extra else BUILD) / "objects")
        if output not in self.compiled:
            self.compiled[output] = unit
            self.graph.build(
                [output],
                "cc",
                [unit.source],
                implicit=embedded(unit.source),
                after=["generated"],
                cc="clang" if output.is_relative_to(FUZZED) else "",
                extra=value(*unit.flags, *extra),
            )
        return output

    def link(self, output: Path, units: list[Unit], *flags: Word, folder: Path = BUILD) -> Path:
        """`output` is below `folder`."""
        if folder == SANITIZED:
            flags += SANITIZERS
            if "-shared" not in flags:
                units = [*units, Unit(SANITIZER_SUPPORT)]
        objects = [self.compile(unit, folder) for unit in units]
        # What a program loads must be up to date as well.
        loaded = [] if "-shared" in flags else [folder / EMULATOR_LIBRARY]
        self.graph.build([folder / output], "link", objects, after=loaded, extra=value(*flags))
        return folder / output

    def add_product(self, folder: Path) -> list[Path]:
        """The program and what it loads, laid out in `folder` as below a prefix."""
        base = [unit for unit in self.product if unit.source.is_relative_to("core/base")]
        # With clang, the sanitizers' symbols stay undefined until the library is loaded.
        strict = ["-Wl,--no-undefined"] if folder == BUILD else []
        shared = ["-shared", "-Wl,-Bsymbolic", *strict]
        outputs = [
            self.link(Path("lockstep"), [Unit(sources.MAIN), *self.product], folder=folder),
            self.link(EMULATOR_LIBRARY, [*self.emulator, *base], *shared, folder=folder),
        ]
        for place, source in sources.shared().items():
            self.graph.build([folder / place], "copy", [source])
            outputs.append(folder / place)
        return outputs

    def add_tests(self, folder: Path) -> list[Path]:
        units = [*self.unit_tests, *self.product, *self.emulator]
        outputs = [self.link(Path("unit-tests"), units, "-lcriterion", folder=folder)]
        for tool in sources.tests("_tool"):
            units = [Unit(tool), *self.product]
            outputs.append(self.link(Path("tests", tool.stem), units, folder=folder))
        for shim in sources.tests("_shim"):
            # Never instrumented, since it may be preloaded into mpirun or the compiler.
            outputs.append(folder / "tests" / f"{shim.stem}.so")
            self.graph.build(outputs[-1:], "link", [self.compile(Unit(shim))], extra="-shared")
        return outputs

    def add_fuzzer(self, source: Path) -> Path:
        """Instruments the folder that the target's own folder is named after."""
        subject = source.parent.relative_to("tests")
        objects = [self.compile(Unit(source), FUZZED)] + [
            self.compile(unit, FUZZED if unit.source.is_relative_to(subject) else BUILD)
            for unit in self.product
        ]
        if subject.is_relative_to(sources.EMULATOR):
            objects += [self.compile(unit, FUZZED) for unit in self.emulator]
        flags = value("-fsanitize=fuzzer", *SANITIZERS)
        self.graph.build([FUZZED / source.stem], "link", objects, cc="clang", extra=flags)
        return FUZZED / source.stem

    def plain_units(self) -> dict[Path, Unit]:
        """The units without instruments, by object."""
        folder = BUILD / "objects"
        return {path: unit for path, unit in self.compiled.items() if path == unit.output(folder)}

    def database(self) -> list[dict[str, str]]:
        """The entries of compile_commands.json."""
        common = shlex.join([*self.compiler, *self.flags, *self.user_flags])
        return [
            {
                "directory": str(ROOT),
                "file": str(unit.source),
                "command": f"{common} "
                + shlex.join([*unit.flags, "-c", str(unit.source), "-o", str(output)]),
            }
            for output, unit in self.plain_units().items()
        ]
