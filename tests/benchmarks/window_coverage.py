"""How often the intervals from random windows hold the whole-record figure, and how wide they are.

    python tests/benchmarks/window_coverage.py FOLDER

FOLDER keeps the synthetic records. With ECGREVIEW_DATA set, real ones are scored too. Every window of a study
is scored once, and then drawn 200 times by the functions that `validate --windows` uses.
"""

import os
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

import ecgreview
from ecgreview.batch.drawing import DrawRequest, draw_windows
from ecgreview.batch.judging import Judge
from ecgreview.batch.window_judging import Shares, WindowJudge, parts_by_place, sample_of
from ecgreview.demo.synthetic import write_synthetic
from ecgreview.model.work import Work
from ecgreview.report.main_figures import estimated
from ecgreview.scoring.cohort import as_table
from ecgreview.scoring.confusion import Counts
from ecgreview.study.draw import Window
from ecgreview.study.profiles import load_profile
from ecgreview.study.study import Study
from ecgreview.synth.artifacts import draw_artifacts
from ecgreview.synth.records import synthesize

DRAWS, SIZES = 200, (30, 100, 300, 1000)
FIGURES = ("se", "sp", "ppv", "npv")
HOURS = 12


def synthetic(folder, name, every):
    """Half a day with one in so many of the usual artifacts."""
    if not (folder / f"{name}.hea").exists():
        artifacts = draw_artifacts(np.random.default_rng(1), HOURS * 3600, ("II",))[::every]
        write_synthetic(synthesize(1, duration_s=HOURS * 3600, fs=250, artifacts=artifacts), folder / name)
    return Study.open([folder / name])


def studies(folder):
    """(title, study, gold standard, detectors). The first detector makes the strata."""
    yield "Synthetic, 12 h", synthetic(folder, "common", 1), "truth", ["redmond"]
    yield "Synthetic, 12 h, rare", synthetic(folder, "rare", 20), "truth", ["redmond", "hayn"]
    if data := os.environ.get("ECGREVIEW_DATA"):
        yield "TELE", Study.open([Path(data, "tele")], load_profile("tele").options), "visual", ["redmond"]
        yield "MIT-BIH, 17 records", Study.open([Path(data, "mitdb-more")]), "atr", ["redmond"]
        yield "MIT-BIH 203 alone", Study.open([Path(data, "mitdb/203")]), "atr", ["redmond"]


def simulate(title, study, reference, names):
    detectors, work = tuple(map(ecgreview.get_detector, names)), Work()
    judge = Judge(reference, detectors, None, study.settings)
    empty = replace(draw_windows(study, detectors[0], DrawRequest(4), work), windows=())
    edges = {key: empty.edges_s(key).tolist() for key in empty.frames}
    every = [Window(key, *pair) for key, each in edges.items() for pair in pairwise(each)]
    task = WindowJudge(judge, Shares.of(study, replace(empty, windows=tuple(every))))
    records = [task(entry, work) for entry in study.entries]
    parts = {every[place]: part for place, part in parts_by_place(records).items()}
    census = sum((each.census for each in records[1:]), records[0].census)
    wholes = [judge(entry, work) for entry in study.entries]
    for size in (size for size in SIZES if size < len(every)):
        draws = [replace(empty, seed=seed).grown_to(size) for seed in range(DRAWS)]
        for index, name in enumerate(names):
            whole = sum((each.scores[index].counts for each in wholes), Counts())
            truth, found = np.array([getattr(whole, key) for key in FIGURES]), []
            for draw in draws:
                table = as_table([parts[window].scores[index].counts for window in draw.windows])
                result = estimated(table, sample_of(draw, range(size), [census], draw.seed), index)
                found.append([(*result["intervals"]["gross"][key], result["gross"][key]) for key in FIGURES])
            low, high, value = np.array(found, float).T
            held = ((low <= truth[:, None] + 1e-9) & (truth[:, None] - 1e-9 <= high)).mean(axis=1)
            columns = (truth, np.nanmean(value, axis=1), held, np.median(high - low, axis=1))
            cells = " | ".join(" ".join(f"{100 * each:5.1f}" for each in column) for column in columns)
            share = (whole.tp + whole.fn) / whole.total
            print(f"{title} ({len(every)}) | {share:.1%} | {name} | {size} | {cells}", flush=True)


if __name__ == "__main__":
    print("Study (windows) | artifact | detector | N | Se Sp PPV NPV: whole | mean estimate | held | width")
    for each in studies(Path(sys.argv[1])):
        simulate(*each)
