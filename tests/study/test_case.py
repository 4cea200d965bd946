"""A disk that ignores case, imitated by links that no listing shows."""

from pathlib import Path

import pytest

from ecgreview.study.study import Study
from tests.formats.recordings.layouts import rows


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "Ward").mkdir()
    (tmp_path / "Ward/REC01.CSV").write_text("t_s,II_mV\n" + rows("{s},{v}"))
    if not (tmp_path / "ward").exists():
        try:
            (tmp_path / "ward").symlink_to("Ward")
            (tmp_path / "Ward/rec01.csv").symlink_to("REC01.CSV")
        except OSError:
            pytest.skip("needs links")
    iterdir = Path.iterdir
    monkeypatch.setattr(
        Path, "iterdir", lambda path: (each for each in iterdir(path) if not each.is_symlink())
    )
    return tmp_path


def saved(folder, key):
    study = Study.open([folder])
    record = study.entries[0].open()
    study.remember("labels")
    study.home.store.save("ab", key, record.blank_review(record.checksum), None)


@pytest.mark.parametrize("typed", ["ward/rec01.csv", "Ward/rec01", "ward/REC01.CSV"])
def test_a_record_has_its_reviews_in_whichever_case_it_is_named(folder, typed):
    saved(folder, "Ward/REC01.CSV")
    (entry,) = Study.open([folder / typed]).entries
    assert (entry.key, entry.name, bool(entry.stored("ab"))) == ("Ward/REC01.CSV", "REC01", True)


def test_a_review_that_was_stored_under_the_typed_name_is_still_found(folder):
    saved(folder, "ward/rec01.csv")
    assert Study.open([folder / "ward/rec01.csv"]).entries[0].stored("ab")
