import shutil

import pytest

from ecgreview.detectors.auto.steps import CAUSES
from ecgreview.model.review import Review
from ecgreview.study.store import ReviewStore
from ecgreview.study.study import Study
from tests.label_exchange.helpers import make_study

FIRST_RELEASE = ["rail", "high_frequency", "low_power", "other"]


def labels(path, reviews=None):
    return [label.name for label in Study.open([path], reviews=reviews).settings.labels]


def test_a_new_study_has_a_neutral_label_and_then_the_causes_of_auto(tmp_path):
    make_study(tmp_path).entries[0].save("ab", Review({}), None)
    assert labels(tmp_path) == ["artifact", *CAUSES]


@pytest.mark.parametrize("settings", ['{"format_version": 1}', '{"format_version": 1, "labels": []}', None])
def test_a_study_of_the_first_release_keeps_its_labels_though_it_lists_none(tmp_path, settings):
    folder = tmp_path / "data" / "study"
    make_study(folder)
    ReviewStore(folder / "reviews").save("ab", "r1", Review({}), None)
    if settings:
        (folder / "reviews" / "study.json").write_text(settings)
        assert labels(folder.parent) == FIRST_RELEASE
    assert labels(folder) == FIRST_RELEASE
    apart = shutil.move(folder / "reviews", tmp_path / "apart")
    Study.open([folder], reviews=apart).entries[0].save("cd", Review({}), None)
    assert labels(folder, apart) == FIRST_RELEASE
