import csv
from dataclasses import dataclass, replace

import numpy as np
import pytest

from ecgreview.__main__ import main
from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.detectors.registry import get_detector
from ecgreview.dsp import filters
from ecgreview.fitting.folds import deal_folds
from ecgreview.fitting.tuning import tune
from ecgreview.model.assessment import Assessment, LeadAssessment, Verdict
from ecgreview.model.detector import Detector, parameter
from ecgreview.model.errors import Cancelled, EcgReviewError, UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import Label, LeadReview
from ecgreview.model.work import Work
from ecgreview.scoring.confusion import Counts
from ecgreview.study.profiles import load_profile
from ecgreview.study.study import Study

SAMPLES = 1000


@dataclass(frozen=True)
class Ramp(Detector):
    """Masks the first `cut` samples, and accepts the records whose number is below `cut` / 100."""

    name, version, summary = "ramp", "1", ""
    cut: float = parameter(900.0, "", search=(0, 1040))

    def _assess(self, record, work):
        lead = LeadAssessment({"final": Intervals.span(0, min(round(self.cut), SAMPLES))})
        verdict = Verdict(int(record.name[-1]) < self.cut / 100, 0.5, "", 0, 1)
        return Assessment({record.leads[0].name: lead}, verdict)


def reviewed_study(folder, stops=(), grades=(), reviewed=SAMPLES):
    write_synthetic_study(folder, len(stops or grades), 0, Work(), duration_s=2.0)
    study = Study.open([folder])
    for index, entry in enumerate(study.entries):
        record = entry.open()
        review = replace(record.blank_review(record.checksum), grade=grades[index] if grades else None)
        if stops:
            lead = LeadReview(
                500, SAMPLES, Regions([(0, stops[index], "other")]), Intervals.span(0, reviewed)
            )
            review = review.with_lead(record.leads[0].name, lead)
        entry.save("me", review, None)
    return study


def test_search_finds_the_threshold_of_the_gold_standard(tmp_path):
    study = reviewed_study(tmp_path, [250] * 5)
    tuning = tune(study, Ramp(), "me", Work())
    assert tuning.detector.cut == 250
    assert (tuning.before, tuning.after) == (Counts(1250, 3250, 0, 500), Counts(1250, 0, 0, 3750))
    assert (0, 1) in tuning.roc and (tuning.records, tuning.folds) == (5, 5)
    assert all(tuning.detector.was_fitted_on(entry.open()) for entry in study.entries)


def test_held_out_record_has_no_say_in_its_own_threshold(tmp_path):
    stops = [120, 200, 400, 600, 800]

    def counts(cut, records):
        return sum(
            (Counts(min(cut, s), max(cut - s, 0), max(s - cut, 0), SAMPLES - max(cut, s)) for s in records),
            Counts(),
        )

    def best_cut(records):
        return max(stops, key=lambda cut: counts(cut, records).kappa)

    expected = sum((counts(best_cut(set(stops) - {stop}), [stop]) for stop in stops), Counts())
    tuning = tune(reviewed_study(tmp_path, stops), Ramp(), "me", Work())
    assert tuning.detector.cut == best_cut(stops)
    assert tuning.after == expected != counts(best_cut(stops), stops)


def test_only_reviewed_and_analysed_samples_count(tmp_path):
    study = reviewed_study(tmp_path, [200] * 5, reviewed=700)
    assert tune(study, Ramp(), "me", Work()).after.total == 5 * 700
    assert tune(study.with_settings(first_s=1.0), Ramp(), "me", Work()).after.total == 5 * 500
    with pytest.raises(EcgReviewError, match="both artifact and clean"):
        tune(study.with_settings(labels=(Label("other", artifact=False),)), Ramp(), "me", Work())


def test_grades_serve_where_nothing_is_drawn(tmp_path):
    tuning = tune(reviewed_study(tmp_path, grades=["good"] * 4 + ["poor"] * 4), Ramp(), "me", Work())
    assert tuning.positive == "acceptable" and tuning.before.accuracy == 0.5
    assert tuning.after.total == 8 and tuning.after.accuracy >= 0.75


def test_too_few_reviews_say_how_many_are_needed(tmp_path):
    study = reviewed_study(tmp_path, [200] * 3)
    with pytest.raises(EcgReviewError, match=r"at least 5 records.*review 2 more"):
        tune(study, Ramp(), "me", Work())
    with pytest.raises(UsageError, match=r"no rater 'you'; there are: .*me, truth"):
        tune(study, Ramp(), "you", Work())


def test_tuning_can_be_cancelled(tmp_path):
    work = Work(lambda fraction: fraction > 0.3 and work.cancel())
    with pytest.raises(Cancelled):
        tune(reviewed_study(tmp_path, [200] * 5), Ramp(), "me", work)


def test_copies_of_a_signal_share_a_fold():
    signals = [frozenset(marks) for marks in ("a", "b", "c", "d", "e", "f", "ab", "", "")]
    for seed in range(5):
        folds = deal_folds(signals, [False] * 9, seed)
        assert folds[0] == folds[1] == folds[6] and set(folds) == set(range(5))


def test_command_filters_once_and_saves_a_profile_and_the_curve(tmp_path, monkeypatch, capsys):
    write_synthetic_study(tmp_path / "study", 6, 3, Work(), duration_s=40.0)
    (tmp_path / "study" / "broken.hea").write_text("broken 1 500 100\nabsent.dat 16\n")
    runs, rms = [], filters.hamming_rms
    monkeypatch.setattr(filters, "hamming_rms", lambda *given: runs.append(1) or rms(*given))
    flags = "--reference truth --detector redmond --set high_frequency_mv=0.001 --name mine --jobs 1"
    assert main(["tune", str(tmp_path / "study"), "--out", str(tmp_path), *flags.split()]) == 1
    printed = capsys.readouterr()
    before, after = (float(line.split()[-1]) for line in printed.out.splitlines()[2:4])
    assert after > before + 0.3 and len(runs) == 6 * 2 and "absent.dat" in printed.err
    tuned = load_profile("mine").make_detector()
    assert tuned.high_frequency_mv > 0.001 and len(tuned.tuned_on) == 6
    assert tuned.min_clean_s == get_detector("redmond").min_clean_s
    header, *rows = csv.reader((tmp_path / "roc.csv").read_text().splitlines())
    assert header == ["one_minus_sp", "se"] and (np.diff(np.array(rows, float)[:, 0]) >= 0).all()
    assert (tmp_path / "roc.png").read_bytes().startswith(b"\x89PNG")
