import json
import pickle
from pathlib import Path

import lightgbm
import numpy as np
import pytest

from ecgreview.detectors.auto.fitting import grow
from ecgreview.detectors.auto.model_file import SHIPPED_FILE, load_model, save_model, shipped_model
from ecgreview.detectors.registry import get_detector
from ecgreview.model.errors import FileError, NotApplicable
from ecgreview.model.work import Work
from ecgreview.synth.artifacts import Artifact
from ecgreview.synth.records import synthesize
from ecgreview.system.resources import resource_path

SAMPLE = Path(__file__).parent / "samples" / "auto-model-v1.json"
SAMPLE_2 = SAMPLE.with_name("auto-model-v2.json")


def test_numpy_trees_give_what_lightgbm_gives(monkeypatch):
    boosters, train = [], lightgbm.train
    monkeypatch.setattr(lightgbm, "train", lambda *a, **k: boosters.append(train(*a, **k)) or boosters[0])
    rng = np.random.default_rng(0)
    table = rng.normal(size=(6, 3000)).round(2).astype(np.float32)
    targets = (table[0] * table[1] + table[2] > rng.normal(size=3000)).astype(float)
    forest = grow("abcdef", table, targets, Work(), trees=30, rate=0.2, seed=0, base=np.zeros(3000))
    expected = boosters[0].predict(table.T, raw_score=True)
    assert expected.std() > 0.1
    np.testing.assert_allclose(forest.log_odds("abcdef", table), expected, atol=1e-3)


def test_shipped_model_passes_the_checks_that_other_models_get():
    assert load_model(resource_path(SHIPPED_FILE)).digest == shipped_model().digest


def test_shipped_model_is_at_most_two_megabytes():
    assert resource_path(SHIPPED_FILE).stat().st_size <= 2_000_000


def test_model_of_format_1_still_loads_and_means_the_same(tmp_path):
    """Its tiny network and tree mask where the swing is large."""
    detector = pickle.loads(pickle.dumps(get_detector(str(SAMPLE))))
    record = synthesize(1, artifacts=[Artifact("saturation", 10, 13)]).record
    (lead,) = detector.assess(record).leads.values()
    assert lead.final.contains([1000, 5100, 11_000]).tolist() == [False, True, False]
    assert detector.describe() != get_detector("auto").describe()
    assert SAMPLE.name not in json.dumps(detector.describe())
    save_model(detector.model, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(SAMPLE.read_text())


def test_model_of_format_1_gives_the_masks_that_the_first_release_gave():
    (lead,) = get_detector(str(SAMPLE)).assess(synthesize(5, duration_s=120, fs=128).record).leads.values()
    assert list(lead.final) == [(819, 1357), (4224, 4403), (9882, 10342), (11546, 12083), (13722, 15360)]


def test_model_of_format_1_knows_one_level():
    detector, record = get_detector(str(SAMPLE)), synthesize(1, duration_s=10).record
    (lead,) = detector.assess(record).leads.values()
    assert not lead.layers.keys() & {"limited", "suspect"}
    with pytest.raises(NotApplicable, match="train it again"):
        detector.with_settings({"purpose": "waves"}).assess(record)


def test_model_of_format_2_still_loads_and_means_the_same(tmp_path):
    """Its network of one unit says limited everywhere, and its tree masks where the swing is large."""
    detector = pickle.loads(pickle.dumps(get_detector(str(SAMPLE_2))))
    (lead,) = detector.assess(synthesize(1, artifacts=[Artifact("saturation", 10, 13)]).record).leads.values()
    assert lead.final.contains([1000, 5000, 11_000]).tolist() == [False, True, False]
    assert lead.layers["limited"].contains([1000, 5000, 11_000]).tolist() == [True, False, True]
    save_model(detector.model, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(SAMPLE_2.read_text())


def edited(sample=SAMPLE, **changes):
    return json.dumps(json.loads(sample.read_text()) | changes).encode()


def with_tree(split, leaves=(0, 1)):
    return edited(trees=[{"splits": [split], "leaves": leaves}])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (SAMPLE.read_bytes()[:-30], "is damaged"),
        (pickle.dumps(print), "is damaged"),
        (b"[]", "is damaged"),
        (b'{"format_version": 1, "options": {}}', "not a trained model"),
        (edited(format_version=3), "update ecgreview"),
        (edited(feature_set=0), "train it again"),
        (edited(networks=[[[[1.0], [2.0]]]]), "malformed"),
        (edited(networks=[[]]), "malformed"),
        (edited(SAMPLE_2, networks=[]), "malformed"),
        (edited(SAMPLE_2, networks=[[[[1.0], [2.0]]]]), "malformed"),
        (edited(SAMPLE_2, corrections={"height": []}), "malformed"),
        (edited(SAMPLE_2, corrections={}), "digest"),
        (with_tree(["swing", 1, 0, 1]), "digest"),
        (with_tree(["swing", 1, 0, 2]), "malformed"),
        (with_tree(["height", 1, 0, 1]), "malformed"),
        (with_tree(["swing", 1, 0, 1], (0, float("nan"))), "malformed"),
        (with_tree(["swing", None]), "is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_model_file_gives_its_cause(tmp_path, content, cause):
    (tmp_path / "model.json").write_bytes(content)
    with pytest.raises(FileError, match=cause):
        load_model(tmp_path / "model.json")


def test_absent_model_file_is_named(tmp_path):
    with pytest.raises(FileError, match=r"gone\.json: does not exist"):
        get_detector(str(tmp_path / "gone.json"))
