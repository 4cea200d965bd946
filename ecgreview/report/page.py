"""`report.html`: one file that needs nothing else, and whose size does not grow with the study."""

import base64
import hashlib
import heapq
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ecgreview.report import wording
from ecgreview.report.examples import Misjudged, Strip
from ecgreview.report.further_figures import Point
from ecgreview.report.histograms import Histogram
from ecgreview.scoring.agreement import Agreement
from ecgreview.system.atomic import write_atomically
from ecgreview.system.resources import resource_path

_DISPUTED_SHOWN = 15


def write_detection_report(path: Path, summary: Mapping[str, Any], histograms: Sequence[Histogram]) -> Path:
    # One record has no distribution, and loading Matplotlib takes as long as assessing hours of signal.
    return _write(path, "detection.html", summary, histograms, draws=summary["quality"]["records"] > 1)


def write_validation_report(
    path: Path,
    summary: Mapping[str, Any],
    histograms: Sequence[Histogram],
    strips: Sequence[Strip],
    misjudged: Sequence[Misjudged],
    curves: Mapping[str, Sequence[Point]],
) -> Path:
    from ecgreview.report.figures import draw_curves, draw_strip

    drawn = [(strip, _embedded(draw_strip(strip))) for strip in strips]
    shown = [
        (each["name"], curves[each["name"]], each["masks"]["curves"])
        for each in summary["tested"]
        if each["name"] in curves
    ]
    picture = _embedded(draw_curves(shown)) if shown else None
    return _write(
        path, "validation.html", summary, histograms, strips=drawn, misjudged=misjudged, curves=picture
    )


def write_agreement_report(
    path: Path, summary: Mapping[str, Any], records: Sequence[tuple[str, Agreement]]
) -> Path:
    disputed = [(name, each) for name, each in records if each.disputed]
    worst = heapq.nlargest(_DISPUTED_SHOWN, disputed, key=lambda each: each[1].disputed)
    return _write(path, "agreement.html", summary, (), disputed=worst)


def _write(
    path: Path,
    template: str,
    summary: Mapping[str, Any],
    histograms: Sequence[Histogram],
    draws: bool = True,
    **more: Any,
) -> Path:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource_path("report")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": lambda *values: wording.figure(*values).replace("-", "−"),
        "span": lambda *values: wording.span(*values).replace("-", "−"),
        "counted": wording.counted,
        "duration": wording.duration,
        "thousands": "{:,}".format,
        "setting": lambda value: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False),
    }
    page = environment.get_template(template).render(
        s=summary,
        figure_names=wording.FIGURE_NAMES,
        histograms={"picture": _picture_of(histograms) if draws else None} if histograms else None,
        left_out=_by_reason(summary["left_out"]),
        signals_checksum=_joint_checksum(summary["checksums"]),
        **more,
    )
    write_atomically(path, page.encode(errors="backslashreplace"))
    return path


def _picture_of(histograms: Sequence[Histogram]) -> str:
    from ecgreview.report.figures import draw_histograms

    return _embedded(draw_histograms(histograms))


def _embedded(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _by_reason(left_out: Sequence[Mapping[str, Any]]) -> list[tuple[bool, str, list[str]]]:
    """(failed, reason, records), the failures first and then the most common."""
    groups: dict[tuple[bool, str], list[str]] = {}
    for each in left_out:
        groups.setdefault((each["failed"], each["reason"]), []).append(each["record"])
    return sorted(((*key, names) for key, names in groups.items()), key=lambda g: (not g[0], -len(g[2])))


def _joint_checksum(checksums: Mapping[str, str]) -> str:
    return f"sha256:{hashlib.sha256(' '.join(sorted(checksums.values())).encode()).hexdigest()}"
