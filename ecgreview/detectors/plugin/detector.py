"""A user's own function as a detector. It runs in a child process, where its faults can do no harm."""

import ast
import hashlib
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ecgreview.detectors.plugin.process import Source, borrowed_process
from ecgreview.dsp.chunks import chunk_spans
from ecgreview.model.assessment import FINAL, MISSING, Assessment, LeadAssessment
from ecgreview.model.detector import Detector
from ecgreview.model.errors import UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Record
from ecgreview.model.work import Work

# The function gets a whole lead up to this long, and a longer one in overlapping pieces.
PIECE_S = 3600.0
_OVERLAP_S = 30.0


@dataclass(frozen=True)
class Plugin(Detector):
    version = "1"
    summary = "A plug-in: a Python function from a lead and its sampling rate to a mask"

    source: Source = field(kw_only=True)

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.source.name

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"code": _code_digest(self.source)}

    def _assess(self, record: Record, work: Work) -> Assessment:
        leads, done, total = {}, 0, sum(lead.samples for lead in record.leads)
        with borrowed_process(self.source, _code_digest(self.source)) as process:
            for lead in record.leads:
                layers: dict[str, Intervals] = {}
                missing = Intervals()
                for start, stop in chunk_spans(lead, PIECE_S):
                    first = max(0, start - lead.samples_in(_OVERLAP_S))
                    values = lead.read(first, stop + lead.samples_in(_OVERLAP_S))
                    for name, mask in process.call(values, lead.fs, work).items():
                        layers[name] = layers.get(name, Intervals()) | mask.shifted(first).clipped(
                            start, stop
                        )
                    missing |= Intervals.from_mask(np.isnan(values), first)
                    done += stop - start
                    work.progress(done / total)
                layers[MISSING] = missing
                leads[lead.name] = LeadAssessment(layers | {FINAL: Intervals.union_of(layers.values())})
        return Assessment(leads)


def load_plugin(name: str, target: str, *, installed: bool) -> Plugin:
    """The plug-in at `module:function` or `file.py:function`. It is located, but none of its code runs."""
    module, _, function = target.rpartition(":")
    if not module:
        raise UsageError(f"the entry point '{name}' must name a function, as in MODULE:FUNCTION")
    if module.endswith(".py"):
        file = Path(module).expanduser().absolute()
        if not file.is_file():
            raise UsageError(f"the plug-in's file {module} does not exist")
        return Plugin(source=Source(f"{file.name}:{function}", file.stem, function, file, file.parent))
    top = module.partition(".")[0]
    # The working folder may be a study from anyone. It is searched only for a module that the user named.
    spec = None if installed else PathFinder.find_spec(top, [str(Path.cwd())])
    folder = Path.cwd() if spec else None
    if not (spec and spec.origin):
        with suppress(ValueError):
            spec, folder = (found, None) if (found := find_spec(top)) else (spec, folder)
    if spec is None:
        raise UsageError(
            f"there is no module '{top}' in this folder or in {sys.prefix}; install the plug-in there"
        )
    place = next(iter(spec.submodule_search_locations or ()), spec.origin or top)
    return Plugin(source=Source(name, module, function, Path(place), folder))


def _code_digest(source: Source) -> str:
    """Of the plug-in's module or package, and of the modules in its own folder that it imports."""
    digest = hashlib.sha256(f"{source.module}:{source.function}".encode(errors="replace"))
    places = [source.place]
    for place in places:
        files = sorted(place.rglob("*")) if place.is_dir() else [place]
        for file in (file for file in files if file.suffix in (".py", ".so", ".pyd")):
            # A file that cannot be read or parsed gets its message when the plug-in runs.
            with suppress(OSError, SyntaxError, ValueError):
                digest.update(code := file.read_bytes())
                for name in _imported(code) if source.folder else ():
                    beside = (source.place.with_name(name), source.place.with_name(f"{name}.py"))
                    places += [each for each in beside if each.exists() and each not in places]
    return digest.hexdigest()[:16]


def _imported(code: bytes) -> list[str]:
    names = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
    return [name.partition(".")[0] for name in names]
