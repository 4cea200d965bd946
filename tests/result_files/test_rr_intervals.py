from dataclasses import dataclass

import numpy as np
import pytest

from ecgreview.model.detector import species_parameter
from ecgreview.model.options import ReadOptions
from ecgreview.model.work import Work
from ecgreview.result_files.rr_intervals import export_rr_intervals
from ecgreview.study.study import Study
from tests.result_files.helpers import Opening, rows


@dataclass(frozen=True)
class OpeningOfAnimal(Opening):
    species: str = species_parameter()


def exported(tmp_path, beats, fs, detector):
    values = np.exp(-0.5 * ((np.arange(4000)[:, None] - np.array(beats)) / 2.5) ** 2).sum(axis=1)
    np.savetxt(tmp_path / "r.csv", values, header="I", comments="")
    study = Study.open([tmp_path / "r.csv"], ReadOptions(fs=fs, unit="mV"))
    assert not export_rr_intervals(study, detector, tmp_path / "out", Work()).failures
    (listed,) = rows(tmp_path / "out" / "heart_rate.csv")
    return listed, rows(tmp_path / "out" / listed["file"]), tmp_path / "out" / listed["kubios_file"]


def test_what_touches_a_mask_is_flagged_and_kept_from_kubios_and_the_heart_rate(tmp_path):
    beats = [*range(100, 1000, 150), *range(1050, 4000, 200)]
    listed, table, kubios = exported(tmp_path, beats, 200, Opening())
    assert [int(row["sample"]) for row in table] == beats
    assert [row["masked"] for row in table] == ["1"] * 6 + ["0"] * 15
    assert [row["rr_masked"] for row in table] == ["1"] * 7 + ["0"] * 14
    assert [row["rr_ms"] for row in table[:2]] == ["", "750.0"]
    assert np.loadtxt(kubios).tolist() == [[6.25 + second, 1] for second in range(14)]
    assert (listed["beats"], listed["usable_rr"], listed["heart_rate_bpm"]) == ("21", "14", "60.0")


def test_beats_follow_the_species_of_the_detector(tmp_path):
    listed, *_ = exported(tmp_path, range(50, 4000, 100), 1000, OpeningOfAnimal(species="mouse"))
    assert float(listed["heart_rate_bpm"]) == pytest.approx(600)


def test_a_lead_without_beats_gives_empty_files_and_no_rate(tmp_path):
    listed, table, kubios = exported(tmp_path, [], 200, Opening())
    assert (listed["heart_rate_bpm"], table, kubios.read_text()) == ("", [], "")
