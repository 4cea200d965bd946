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

from ecgreview.detectors.plugin.process import PluginProcess, Source, borrowed_process
from ecgreview.dsp.chunks import chunk_spans
from ecgreview.model.assessment import FINAL, MISSING, Assessment, LeadAssessment, Trace
from ecgreview.model.detector import Detector, parameter
from ecgreview.model.errors import UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work
from ecgreview.system.spool import Spool

# The function gets a whole lead up to this long, and a longer one in overlapping pieces.
PIECE_S = 3600.0
_OVERLAP_S = 30.0


@dataclass(frozen=True)
class Plugin(Detector):
    version = "1"
    summary = "A plug-in: a Python function from a lead and its sampling rate to a mask or a score"

    threshold: float = parameter(
        0.5,
        "Where the plug-in gives a score: mask from this value up",
        low=0.001,
        high=1,
        search=(0.02, 0.98),
    )
    source: Source = field(kw_only=True)

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.source.name

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"code": _code_digest(self.source)}

    def _assess(self, record: Record, work: Work) -> Assessment:
        leads, share = {}, 1 / len(record.leads)
        with borrowed_process(self.source, _code_digest(self.source)) as process:
            for index, lead in enumerate(record.leads):
                leads[lead.name] = self._on_lead(process, lead, work.part(index * share, (index + 1) * share))
        return Assessment(leads)

    def _on_lead(self, process: PluginProcess, lead: Channel, work: Work) -> LeadAssessment:
        layers: dict[str, Intervals] = {}
        missing, quality = Intervals(), Spool()
        for start, stop in chunk_spans(lead, PIECE_S):
            first = max(0, start - lead.samples_in(_OVERLAP_S))
            values = lead.read(first, stop + lead.samples_in(_OVERLAP_S))
            masks, scores = process.call(values, lead.fs, self.threshold, work)
            for name, mask in masks.items():
                layers[name] = layers.get(name, Intervals()) | mask.shifted(first).clipped(start, stop)
            missing |= Intervals.from_mask(np.isnan(values), first)
            if scores is not None:
                quality.append(np.where(np.isnan(values), 0.0, 1 - scores)[start - first : stop - first])
            work.progress(stop / lead.samples)
        layers[MISSING] = missing
        curve = Channel("quality", lead.fs, lead.samples, quality.read, "other", "")
        trace = Trace(curve, 1 - self.threshold, value_range=(0.0, 1.0))
        return LeadAssessment(
            layers | {FINAL: Intervals.union_of(layers.values())},
            quality=trace if len(quality) == lead.samples > 0 else None,
        )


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
