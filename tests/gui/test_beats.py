import re
from dataclasses import dataclass

import numpy as np
import pytest

from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.detectors.redmond import Redmond
from ecgreview.formats.catalog import open_record
from ecgreview.model.detector import species_parameter
from ecgreview.model.work import Work
from tests.result_files.helpers import rows


@dataclass(frozen=True)
class ForAnimals(Redmond):
    species: str = species_parameter()


def test_the_export_dialog_writes_the_beats_that_the_window_shows(user, tmp_path):
    user.key("Ctrl+E")
    user.type_into(user.dialog.folder.line, str(tmp_path / "out"))
    for name, check in user.dialog.parts.items():
        check.setChecked(name == "beats")
    user.click(user.dialog.ok)
    user.click(user.dialog.cancel)
    listed = rows(tmp_path / "out" / "beats" / "heart_rate.csv")[0]
    samples = [int(row["sample"]) for row in rows(tmp_path / "out" / "beats" / listed["file"])]
    assert samples and samples == user.ws.beats.detected(listed["lead"]).tolist()
    shown = next(value for text, value, *_ in user.window.quality.lines if text == "Heart rate")
    assert float(re.sub(r"[^\d.]", "", shown)) == pytest.approx(float(listed["heart_rate_bpm"]), abs=0.06)


@pytest.mark.parametrize(("species", "window"), [("human", "150 ms"), ("mouse", "37.5 ms")])
def test_the_quality_tab_states_the_match_window_of_the_species(start, tmp_path, species, window):
    write_synthetic_study(tmp_path / "study", 1, 0, Work(), duration_s=10.0)
    user = start(tmp_path / "study")
    user.ws.analysis.use(ForAnimals(species=species))
    user.key("B")
    [help] = [help for text, *_, help in user.window.quality.lines if text.startswith("Detected beats")]
    assert f"within {window}." in help


def test_beats_are_found_anew_when_the_species_changes(start, data, tmp_path):
    values = open_record(data / "mouse" / "Mouse_24.hea").leads[0].read(0, 20_000)
    np.savetxt(
        tmp_path / "mouse.csv",
        np.c_[np.arange(20_000) / 1000, values],
        "%.4f",
        ",",
        header="Time (s),I (mV)",
        comments="",
    )
    user = start(tmp_path / "mouse.csv")
    assert len(user.ws.beats.detected("I")) < 100
    user.ws.analysis.use(ForAnimals(species="mouse"))
    user.settle()
    assert 130 < len(user.ws.beats.detected("I")) < 220
