import shutil

import pytest

from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.review import Review
from ecgreview.study.settings import Sample
from ecgreview.study.study import SignalChanged, Study

RATE = ReadOptions(fs=250, unit="mV")


def write(path, first=0.1):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"II\n{first}\n0.7\n0.2\n-0.4\n")
    return path


def grade(paths, **details):
    for entry in Study.open(paths, RATE, **details).entries:
        record = entry.open()
        entry.save("me", Review(record.blank_review().leads, record.checksum, "good"), None)


def grades(paths, **details):
    entries = Study.open(paths, **details).entries
    return {entry.name: (review := entry.review("me", entry.open())) and review.grade for entry in entries}


def test_a_file_or_subfolder_finds_the_study_above_it(tmp_path):
    record = write(tmp_path / "ward" / "r.csv")
    grade([tmp_path])
    assert grades([tmp_path]) == {"ward/r": "good"}
    assert grades([record]) == grades([record.parent]) == {"r": "good"}


def test_a_folder_finds_the_reviews_of_a_record_that_was_opened_alone(tmp_path):
    grade([write(tmp_path / "ward" / "r.csv")])
    assert grades([tmp_path]) == {"ward/r": "good"}


def test_reviews_kept_apart_are_found_whichever_way_the_record_is_opened(tmp_path):
    record, apart = write(tmp_path / "data" / "ward" / "r.csv"), tmp_path / "apart"
    grade([tmp_path / "data"], reviews=apart)
    assert grades([record], reviews=apart) == {"r": "good"}
    assert not (tmp_path / "data" / "reviews").exists()


def test_a_moved_study_keeps_its_reviews(tmp_path):
    grade([write(tmp_path / "old" / "r.csv").parent])
    assert grades([shutil.move(tmp_path / "old", tmp_path / "new name")]) == {"r": "good"}


def test_a_review_of_another_signal_is_flagged_and_kept(tmp_path):
    grade([write(tmp_path / "r.csv")])
    write(tmp_path / "r.csv", first=0.3)
    with pytest.raises(SignalChanged, match="checksum"):
        grades([tmp_path])
    assert (tmp_path / "reviews" / "me" / "r.csv.json").exists()


def test_a_rate_stated_for_one_file_does_not_spread_to_its_neighbours(tmp_path):
    grade([write(tmp_path / "a.csv")])
    write(tmp_path / "b.csv")
    entry = Study.open([tmp_path]).entries[0]
    entry.save("other", Review({}), None)
    assert [entry.options.fs for entry in Study.open([tmp_path]).entries] == [250, None]


def test_options_stated_for_the_whole_study_replace_those_of_single_files(tmp_path):
    grade([write(tmp_path / "a.csv")])
    Study.open([tmp_path]).with_settings(options=ReadOptions(fs=500)).remember("options")
    assert Study.open([tmp_path / "a.csv"]).entries[0].options.fs == 500


def test_records_are_in_natural_order_and_never_share_a_name(tmp_path):
    for name in ("a/10.csv", "a/9.csv", "b/9.csv", "b/x.csv", "b/x.txt"):
        write(tmp_path / name)
    names = [entry.name for entry in Study.open([tmp_path / "a", tmp_path / "b"]).entries]
    assert names == ["a/9", "10", "b/9", "x.csv", "x.txt"]


def test_a_review_stays_with_its_record_when_a_file_of_the_same_stem_appears(tmp_path):
    grade([write(tmp_path / "x.csv").parent])
    write(tmp_path / "x.txt", first=0.3)
    assert grades([tmp_path]) == {"x.csv": "good", "x.txt": None}
    assert grades([tmp_path / "x.txt"]) == {"x": None}


def test_a_sample_depends_on_its_seed_alone_and_grows_without_losing_records(tmp_path):
    for number in range(30):
        write(tmp_path / f"{number}.csv")

    def drawn(size, seed):
        return {
            entry.name for entry in Study.open([tmp_path]).with_settings(sample=Sample(size, seed)).entries
        }

    assert len(drawn(5, 1)) == 5
    assert drawn(5, 1) < drawn(9, 1)
    assert drawn(5, 1) != drawn(5, 2)


def test_a_missing_path_among_others_is_listed_and_alone_is_an_error(tmp_path):
    study = Study.open([write(tmp_path / "r.csv"), tmp_path / "gone.csv"])
    assert [error.path.name for error in study.unreadable] == ["gone.csv"]
    with pytest.raises(FileError, match=r"gone\.csv"):
        Study.open([tmp_path / "gone.csv"])
