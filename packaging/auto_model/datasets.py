"""The public sets with their labels, and which of their records are set aside or share a fold."""

import csv
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ecgreview.formats.recordings.wfdb.annotations import read_annotations
from ecgreview.model.arrays import Floats
from ecgreview.model.beats import Beats
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Record
from ecgreview.study.profiles import load_profile
from ecgreview.study.study import Study

NOISE_FS = 360.0
HOLTER = ("mitdb", "mitdb-more", "svdb")
# These shaped the first model, so none of their records is unseen enough to be set aside.
FIRST_SETS = ("tele", "mitdb", "nstdb", "cinc2017", "cinc2011")
DATASETS = (*FIRST_SETS, "mitdb-more", "svdb", "vfdb", "cinc2015", "cpsc2021", "ludb")
# The seconds of a cinc2015 record that hold the cause of its alarm.
ALARM_S = (50, 60)
_STRESS_TESTS = ("118e00", "118e06", "118e24")
_STRESSED_MINUTES = [(start, start + 2) for start in range(5, 30, 4)]
_RHYTHMS = {
    "VT": "tachycardia",
    "VFL": "flutter",
    "VF": "fibrillation",
    "VFIB": "fibrillation",
    "ASYS": "asystole",
    "AFIB": "atrial fibrillation",
    "SVTA": "other tachycardia",
    "NOISE": "noise",
}


@dataclass(frozen=True)
class Item:
    """A record with masks by lead, `episodes` of all leads, or a `label`. A `group` is held out together."""

    dataset: str
    group: str
    record: Record
    label: str = ""
    artifact: Mapping[str, Intervals] = field(default_factory=dict)
    noisy: Mapping[str, Intervals] = field(default_factory=dict)
    episodes: Mapping[str, Intervals] = field(default_factory=dict)

    def during(self, *kinds: str) -> Intervals:
        return Intervals.union_of(self.episodes.get(kind, Intervals()) for kind in kinds)

    def clean(self, lead: str) -> Intervals:
        marked = self.artifact[lead] | self.noisy.get(lead, Intervals())
        return marked.complement(0, self.record.channel(lead).samples)


def load_items(data: Path) -> list[Item]:
    return [item for dataset in DATASETS for item in _load(data / dataset)]


def set_aside(items: Sequence[Item]) -> set[str]:
    """Every fifth group of each later set, with its labels spread evenly. No seed changes the choice."""
    groups: set[str] = set()
    for dataset in set(DATASETS) - set(FIRST_SETS):
        labels = {item.group: item.label for item in items if item.group.startswith(f"{dataset}/")}
        order = sorted(labels, key=lambda group: (labels[group], hashlib.sha256(group.encode()).hexdigest()))
        groups.update(order[2::5])
    return groups


def deal(items: Sequence[Item], folds: int, seed: int) -> dict[str, int]:
    """Each group's fold, with every set and label spread evenly."""
    strata = {item.group: (item.dataset, item.label) for item in items if item.dataset != "nstdb"}
    shuffled = np.random.default_rng(seed).permutation(sorted(strata)).tolist()
    return {group: place % folds for place, group in enumerate(sorted(shuffled, key=strata.__getitem__))}


def load_noises(data: Path, tested: bool = False) -> dict[str, list[Floats]]:
    """Stretches of recorded noise. The minutes that the stress tests contain are left for testing."""
    minutes = Intervals(_STRESSED_MINUTES).clipped(0, 29)
    spans = (minutes if tested else minutes.complement(0, 29)).rescaled(60 * NOISE_FS)
    return {
        record.name: [channel.read(*span) for channel in record.channels for span in spans]
        for record in _records(data / "nstdb")
        if record.name in ("em", "ma", "bw")
    }


def _load(folder: Path) -> Iterator[Item]:
    dataset = folder.name
    lists = {"cinc2017": "REFERENCE.csv", "cinc2015": "ALARMS"}
    rows = csv.reader((folder / lists[dataset]).read_text().splitlines()) if dataset in lists else ()
    labels = {name: " ".join(label) for name, *label in rows}
    for record in _records(folder):
        group = f"{dataset}/{record.name}"
        if dataset == "tele":
            yield Item(
                dataset, group, record, artifact={"I": record.raters["visual"]().leads["I"].artifact()}
            )
        elif dataset in HOLTER:
            yield _holter(dataset, "mitdb/201" if record.name == "202" else group, record)
        elif dataset == "nstdb" and record.name in _STRESS_TESTS:
            noisy = Intervals(_STRESSED_MINUTES).rescaled(60 * NOISE_FS)
            masks = {lead.name: noisy.clipped(0, lead.samples) for lead in record.leads}
            yield Item(dataset, "mitdb/118", record, record.name[-2:], masks)
        elif dataset == "cinc2011" and "challenge" in record.raters:
            yield Item(dataset, group, record, str(record.raters["challenge"]().grade))
        elif dataset == "vfdb":
            episodes = _rhythms(folder, record)
            label = "fibrillation" if "fibrillation" in episodes else ""
            yield Item(dataset, group, record, label, episodes=episodes)
        elif dataset == "cpsc2021":
            person = record.name.split("_")[1]
            yield Item(dataset, f"{dataset}/{person}", record, episodes=_rhythms(folder, record))
        elif dataset == "ludb":
            yield Item(dataset, group, record, episodes={"P waves": _p_waves(folder, record)})
        elif labels:
            yield Item(dataset, group, record, labels[record.name])


def _records(folder: Path) -> Iterator[Record]:
    options = load_profile("tele").options if folder.name == "tele" else None
    return (entry.open() for entry in Study.open([folder], options).entries)


def _holter(dataset: str, group: str, record: Record) -> Item:
    leads, beats = record.raters["atr"]().leads, record.annotators["atr"]()
    unreadable = {name: lead.artifact({"noisy"}) for name, lead in leads.items()}
    noisy = {name: lead.artifact({"unreadable"}) for name, lead in leads.items()}
    waits = Intervals.from_edges(beats.samples[:-1] + 1, beats.samples[1:]).at_least(round(2.3 * beats.fs))
    episodes = {
        "flutter": beats.flutter.clipped(0, record.leads[0].samples),
        "tachycardia": _ventricular_runs(beats, 5),
        "short run": _ventricular_runs(beats, 3),
        "long wait": waits - beats.flutter,
    }
    return Item(dataset, group, record, "", unreadable, noisy, episodes)


def _ventricular_runs(beats: Beats, fewest: int) -> Intervals:
    """Where at least so many ventricular beats follow each other at over 110 a minute."""
    ventricular = np.array(beats.symbols) == "V"
    linked = ventricular[:-1] & ventricular[1:] & (np.diff(beats.samples) < 0.55 * beats.fs)
    runs = Intervals.from_mask(linked).at_least(fewest - 1)
    return Intervals.from_edges(beats.samples[runs.starts], beats.samples[runs.stops]).widened(
        round(0.2 * beats.fs)
    )


def _rhythms(folder: Path, record: Record) -> dict[str, Intervals]:
    changes = [each for each in read_annotations(folder / f"{record.name}.atr")[0] if each.symbol == "+"]
    stops = [*(each.sample for each in changes[1:]), record.leads[0].samples]
    spans: dict[str, list[tuple[int, int]]] = {}
    for change, stop in zip(changes, stops, strict=False):
        if kind := _RHYTHMS.get(change.note.strip("(\0")):
            spans.setdefault(kind, []).append((change.sample, stop))
    return {kind: Intervals(each) for kind, each in spans.items()}


def _p_waves(folder: Path, record: Record) -> Intervals:
    marks = read_annotations(folder / f"{record.name}.ii")[0]
    triples = zip(marks, marks[1:], marks[2:], strict=False)
    return Intervals((start.sample, stop.sample) for start, peak, stop in triples if peak.symbol == "p")
