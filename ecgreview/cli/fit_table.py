"""The figures before and after tuning or training."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ecgreview.report.wording import counted, mask_caveat
from ecgreview.scoring.confusion import FIGURES

if TYPE_CHECKING:
    from ecgreview.fitting.training import Training
    from ecgreview.fitting.tuning import Tuning


def print_fit(fit: Tuning | Training, positive: str, detector: str, reference: str) -> None:
    records = counted(fit.records, "record")
    print(f"Gross figures on {records}, held out in {fit.folds} folds; {positive} is positive")
    print(" " * 6 + "".join(f"{name:>10}" for name in FIGURES))
    for row, counts in (("before", fit.before), ("after", fit.after)):
        cells = ("n/a" if value is None else f"{value:z.3f}" for value in counts.figures().values())
        print(f"{row:<6}" + "".join(f"{cell:>10}" for cell in cells))
    print(f"These are the figures of {detector} against {reference}.")
    if positive == "artifact" and (caveat := mask_caveat(reference)):
        print(f"Warning: {caveat}")
    if fit.fitted:
        print(f"The detector was fitted on {fit.fitted} of these records before, which flatters both rows.")
    if (fit.after.kappa or 0) < (fit.before.kappa or 0):
        print("Kappa fell on the held-out records: keep the detector as it was, or review more records.")
