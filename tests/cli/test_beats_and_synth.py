import csv
import json
import shutil

import pytest

from ecgreview.cli.main import run
from ecgreview.formats.recordings.wfdb.labels import read_quality
from ecgreview.study.study import Study


def command(*arguments):
    return run([str(each) for each in arguments], open_window=None)


def score(folder, out, *flags):
    assert command("beats", folder, "--out", out, "--reference", "atr", "--jobs", 1, *flags) == 0
    with (out / "beats.csv").open() as file:
        rows = {row["record"]: row for row in csv.DictReader(file)}
    return rows, json.loads((out / "beats.json").read_text())


@pytest.fixture
def synthetic(tmp_path):
    assert command("synth", "--out", tmp_path / "in", "--count", 3, "--duration", 60, "--leads", 2) == 0
    return tmp_path / "in"


def test_mitdb_gives_the_reference_counts_of_table_2_1_and_meets_the_target(data, tmp_path):
    rows, summary = score(data / "mitdb", tmp_path)
    counts = {name: int(row["tp"]) + int(row["fn"]) for name, row in rows.items()}
    assert counts.items() >= {"100": 1902, "101": 1523, "106": 1696, "108": 1480, "223": 2199}.items()
    assert min(summary["gross"].values()) >= 0.993


@pytest.mark.parametrize("mask", [("--rater", "truth"), ("--detector", "redmond")])
def test_beats_score_better_outside_a_mask(synthetic, tmp_path, mask):
    rows, summary = score(synthetic, tmp_path, *mask)
    overall, outside = summary["counts"], summary["outside_mask"]["counts"]
    assert outside["fn"] + outside["fp"] < overall["fn"] + overall["fp"]
    assert sum(int(row["outside_tp"]) for row in rows.values()) == outside["tp"] > 0


def test_second_annotator_is_scored_and_records_without_it_are_listed(synthetic, tmp_path):
    shutil.copy(synthetic / "synthetic_0002.atr", synthetic / "synthetic_0002.qrs")
    rows, summary = score(synthetic, tmp_path, "--test", "qrs")
    assert list(rows) == ["synthetic_0002"]
    assert summary["gross"] == {"se": 1, "ppv": 1}
    assert len(summary["left_out"]) == 2


def test_broken_record_fails_alone(synthetic, tmp_path, capsys):
    (synthetic / "synthetic_0001.dat").unlink()
    assert command("beats", synthetic, "--out", tmp_path, "--reference", "atr") == 1
    assert "synthetic_0001" in capsys.readouterr().err
    assert len((tmp_path / "beats.csv").read_text().splitlines()) == 3


def test_unknown_annotator_is_answered_with_the_known_ones(synthetic, tmp_path, capsys):
    assert command("beats", synthetic, "--out", tmp_path, "--reference", "ref") == 1
    assert "annotators: atr" in capsys.readouterr().err


def test_same_seed_gives_the_same_files(tmp_path):
    for name, seed, count in (("a", 1, 1), ("b", 1, 2), ("c", 2, 1)):
        command("synth", "--out", tmp_path / name, "--seed", seed, "--count", count)
    a, b, c = ((tmp_path / name / "synthetic_0001.dat").read_bytes() for name in "abc")
    assert a == b != c


def test_written_truth_keeps_its_labels_in_both_annotation_files(synthetic):
    record = Study.open([synthetic]).entries[0].open()
    truth = record.raters["truth"]()
    assert truth.state == "reviewed"
    assert {label for lead in truth.leads.values() for label in lead.regions.labels} - {"noisy"}
    assert list(record.raters) == ["truth"]
    assert read_quality(synthetic / f"{record.name}.atr", record.channels, record.leads[0].fs) == truth


@pytest.mark.parametrize("flags", [("--leads", 13), ("--duration", 0), ("--seed", -1), ("--fs", 2)])
def test_impossible_synthetic_record_is_wrong_usage(tmp_path, flags):
    assert command("synth", "--out", tmp_path, *flags) == 2
    assert not list(tmp_path.iterdir())


def test_counts_equal_those_of_bxb(data, tmp_path):
    rows, _ = score(data / "layouts" / "bxb", tmp_path, "--test", "qrs")
    counts = {name: (row["tp"], row["fn"], row["fp"]) for name, row in rows.items()}
    assert counts == {"win": ("19", "0", "0"), "vf": ("11", "8", "0")}


def test_the_beats_of_a_mouse_are_found_once_the_species_is_named(data, tmp_path):
    flags = ("--reference", "qrs", "--first", 120)
    assert score(data / "mouse", tmp_path, *flags)[1]["gross"]["se"] < 0.5
    summary = score(data / "mouse", tmp_path, *flags, "--species", "mouse")[1]
    assert min(summary["gross"].values()) > 0.99
    assert summary["parameters"]["species"] == "mouse"


def test_unknown_species_is_answered_with_the_known_ones(synthetic, tmp_path, capsys):
    assert command("beats", synthetic, "--out", tmp_path, "--reference", "atr", "--species", "cat") == 2
    assert "rabbit" in capsys.readouterr().err
