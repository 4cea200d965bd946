"""A tuning's ROC curve, as a table and as a figure."""

from collections.abc import Sequence
from pathlib import Path

from ecgreview.formats.shared.csv_output import write_csv
from ecgreview.scoring.confusion import Counts
from ecgreview.system.atomic import all_or_none, replacing


@all_or_none()
def write_roc(
    folder: Path, roc: Sequence[tuple[float, float]], before: Counts, after: Counts, positive: str
) -> tuple[Path, Path]:
    """`roc` holds (1 - Sp, Se) pairs. `before` and `after` are marked on it."""
    from matplotlib.figure import Figure

    table, picture = folder / "roc.csv", folder / "roc.png"
    write_csv(table, ("one_minus_sp", "se"), roc)
    figure = Figure(figsize=(4.8, 4.8), layout="constrained")
    axes = figure.subplots()
    axes.plot((0, 1), (0, 1), color="0.8", linewidth=1)
    axes.plot(*zip(*roc, strict=True), ".-", color="#0072b2", label="searched settings", clip_on=False)
    for name, counts, marker, colour in (("before", before, "s", "0.3"), ("after", after, "D", "#d55e00")):
        label = f"{name}: κ {counts.kappa or 0:z.3f}"
        axes.plot(1 - (counts.sp or 0), counts.se or 0, marker, color=colour, label=label, clip_on=False)
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="1 − specificity", ylabel="Sensitivity", aspect="equal")
    axes.set_title(f"Records held out; {positive} is positive", fontsize="medium")
    axes.legend(loc="lower right")
    with replacing(picture) as scratch:
        figure.savefig(scratch, format="png", dpi=150)
    return table, picture
