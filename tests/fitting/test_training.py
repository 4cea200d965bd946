import numpy as np
import pytest

from ecgreview.__main__ import main
from ecgreview.detectors.registry import get_detector
from ecgreview.fitting.training import train
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.model.errors import Cancelled, EcgReviewError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.regions import Regions
from ecgreview.model.review import Label, LeadReview, Review
from ecgreview.model.work import Work
from ecgreview.study.study import Study
from ecgreview.synth.records import synthesize

FS, SAMPLES = 250, 15_000
HUM = (2500, 6250)


def humming(seed):
    """Mains that the shipped model lets pass, twice. The rater has reviewed only up to the second."""
    values = synthesize(seed, duration_s=60, fs=FS, artifacts=()).record.leads[0].read().copy()
    for start, stop in (HUM, (11_000, SAMPLES)):
        values[start:stop] += 0.1 * np.sin(2 * np.pi * 50 * np.arange(stop - start) / FS)
    return Record(f"r{seed}", (Channel.from_array("I", values, FS),))


def strict_study(folder, count):
    for seed in range(count):
        write_record(humming(seed), folder / f"r{seed}")
    study = Study.open([folder])
    lead = LeadReview(FS, SAMPLES, Regions([(*HUM, "mains")]), Intervals.span(0, 10_000))
    for entry in study.entries:
        entry.save("me", Review({"I": lead}, entry.open().checksum), None)
    return study


def test_model_learns_the_raters_own_standard_from_reviewed_spans(tmp_path):
    study, shown = strict_study(tmp_path, 8), []
    training = train(study, "me", tmp_path / "model.json", Work(shown.append))
    assert training.before.kappa < 0.2 and training.after.kappa > 0.8
    assert (training.records, training.folds, training.fitted, training.after.total) == (8, 5, 0, 80_000)
    assert (np.diff(shown) > -1e-9).all() and shown[-1] == 1
    detector = get_detector(str(training.path))
    assert detector.assess(humming(99)).leads["I"].final.contains([4000, 8500, 13_000]).tolist() == [1, 0, 1]
    assert detector.was_fitted_on(study.entries[0].open()) and not detector.was_fitted_on(humming(99))


def test_a_label_for_the_middle_level_is_learnt_as_limited(tmp_path):
    study = strict_study(tmp_path, 8).with_settings(labels=(Label("mains", limited=True),))
    training = train(study, "me", tmp_path / "model.json", Work())
    assert list(training.by_purpose) == ["waves"]
    assert training.before.kappa < 0.2 and training.after.kappa > 0.8
    lead = get_detector(str(training.path)).assess(humming(99)).leads["I"]
    assert not lead.final and lead.layers["limited"].contains([4000, 8500, 13_000]).tolist() == [1, 0, 1]


def test_command_writes_the_same_model_for_the_same_seed(tmp_path, capsys):
    strict_study(tmp_path, 5)
    for out in ("a", "b.json"):
        flags = ["--reference", "me", "--first", "30", "--jobs", "1", "--out", str(tmp_path / out)]
        assert main(["train", str(tmp_path), *flags]) == 0
    assert (tmp_path / "a" / "model.json").read_bytes() == (tmp_path / "b.json").read_bytes()
    assert "on 5 records" in capsys.readouterr().out


def test_too_few_reviews_say_how_many_are_needed(tmp_path):
    with pytest.raises(EcgReviewError, match=r"at least 5 records.*there are 2; review 3 more"):
        train(strict_study(tmp_path, 2), "me", tmp_path / "model.json", Work())


def test_harmless_labels_are_no_artifact_to_learn_from(tmp_path):
    study = strict_study(tmp_path, 5).with_settings(labels=(Label("mains", artifact=False),))
    with pytest.raises(EcgReviewError, match=r"10 s each.*hold 0\.0 s and 200\.0 s"):
        train(study, "me", tmp_path / "model.json", Work())


def test_cancelling_leaves_no_model(tmp_path):
    work = Work(lambda fraction: fraction > 0.32 and work.cancel())
    with pytest.raises(Cancelled):
        train(strict_study(tmp_path, 5), "me", tmp_path / "model.json", work)
    assert not (tmp_path / "model.json").exists()


def test_model_never_overwrites_a_review(tmp_path):
    study = strict_study(tmp_path, 1)
    with pytest.raises(EcgReviewError, match="not a trained model"):
        train(study, "me", study.entries[0].review_path("me"), Work())
