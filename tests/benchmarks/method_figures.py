"""The figures of docs/methods.md that no command gives.

python tests/benchmarks/method_figures.py $ECGREVIEW_DATA
"""

import sys
from pathlib import Path

import numpy as np

from ecgreview.detectors.registry import get_detector
from ecgreview.model.record import Channel, Record
from ecgreview.study.study import Study
from ecgreview.synth.records import synthesize

RENAMED_BY_SWAP = {"II": "III", "III": "II", "aVR": "aVL", "aVL": "aVR"}


def with_arms_swapped(record):
    def swapped(lead):
        values = -lead.read() if lead.name == "I" else lead.read()
        return Channel.from_array(RENAMED_BY_SWAP.get(lead.name, lead.name), values, lead.fs)

    return Record(record.name, tuple(map(swapped, record.leads)))


def challenge(folder):
    records = [entry.open() for entry in Study.open([folder]).entries]
    records = [record for record in records if "challenge" in record.raters]
    good = np.array([record.raters["challenge"]().acceptable for record in records])
    for name in ("hayn-simple", "hayn", "johannesen"):
        verdicts = [get_detector(name).assess(record).verdict for record in records]
        right = np.array([verdict.acceptable for verdict in verdicts]) == good
        scores = np.array([verdict.score for verdict in verdicts])
        auc = (1 + np.sign(np.subtract.outer(scores[good], scores[~good])).mean()) / 2
        print(
            f"{name}: development {right[::2].mean():.3f}, held out {right[1::2].mean():.3f}, AUC {auc:.3f}"
        )
    for title, change in (("as recorded", lambda record: record), ("arms swapped", with_arms_swapped)):
        warned = np.array(
            [bool(get_detector("johannesen").assess(change(r)).verdict.warnings) for r in records]
        )
        held_out = warned[1::2][good[1::2]]
        print(
            f"{title}: warning on {warned[good].sum()} of {good.sum()} acceptable records, "
            f"{held_out.sum()} of {len(held_out)} held out"
        )


def protocol():
    records = [synthesize(seed, duration_s=60, fs=200, motion_protocol=True).record for seed in range(20)]
    for form in ("differential", "single"):
        detector = get_detector("sweeney").with_settings({"form": form})
        masks = np.array([detector.assess(record).leads["II"].final.to_mask(12_000) for record in records])
        body, twisting, rest = masks.reshape(len(records), 3, -1).mean(axis=(0, 2))
        print(
            f"{form}: body {body:.1%}, differential {twisting:.1%}, rest {rest:.1%}, all {masks.mean():.1%}"
        )


if __name__ == "__main__":
    challenge(Path(sys.argv[1], "cinc2011"))
    protocol()
