import hashlib
import os

import edfio
import numpy as np
import pytest

from ecgreview.formats.catalog import find_records, open_record, resolve_record
from ecgreview.formats.shared import checksum
from ecgreview.formats.shared.channel_names import kind_of
from ecgreview.formats.shared.csv_output import unguarded, write_csv
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions

DIGITS = np.array([3, -7, 200, 5, -90, 4], "<i2")


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


def test_recordings_are_listed_broken_ones_too_and_nothing_else(tmp_path):
    recordings = {
        "a.hea": "a 2\na.dat 16\nextra.dat 16\n",
        "long.hea": "long/1 1\nlong_1 5\n",
        "broken.hea": "",
        "orphan.dat": b"\0\1",
        "empty.csv": "",
        "cut.edf": "0   ",
        "cut.xml": "",
        "clean/a.hea": "",
        "deep/reviews/a.hea": "",
        "x_ann.csv": "".join(f"{np.sin(n / 9):.3f}\n" for n in range(200)),
        "records-01.csv": "time,II,state\n" + "".join(f"{n},{n * 7 % 50},rest\n" for n in range(200)),
        "deep/er/UPPER.CSV": "time,ecg\n",
        "deep/timed.csv": "Start time,End of session\n1,2\n",
    }
    others = {
        **dict.fromkeys(
            ("a.dat", "a.txt", "extra.dat", "a.atr", "long_1.dat", "RECORDS", "REFERENCE.csv"), ""
        ),
        **dict.fromkeys(("README.txt", "LICENSE.txt", "SHA256SUMS.txt", "1_ANN.csv", "._a.hea"), ""),
        **dict.fromkeys(
            (".git/b.hea", "reviews/b.hea", "reviews/study.json", "out/masks.csv", "out/report.html"), ""
        ),
        "long_1.hea": "long_1 1\nlong_1.dat 16\n",
        "out/clean_stretches.csv": "record,lead,start,stop,start_s,stop_s,file\n",
        "out/clean/a_0_0_9.hea": "",
        "a_labels.csv": "0\n1\n" * 200,
        "2_ANN.csv": "".join(f"{9 * n + 1},{9 * n + 9},{n % 3 + 1}," * 4 + "\n" for n in range(200)),
        "notes.csv": "".join(f"{n * 7 % 90},felt dizzy\n" for n in range(200)),
        "out/grades.csv": "record,grade\n",
        "mine.csv": "start_s;stop_s\n",
        "layout.xml": "<?xml version='1.0'?><settings></settings>",
    }
    write(tmp_path, recordings | others)
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 1, "noise")]).write(tmp_path / "a.ab.edf")
    assert {path.relative_to(tmp_path).as_posix() for path in find_records(tmp_path)} == set(recordings)


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege there")
def test_a_link_back_up_lists_no_record_twice(tmp_path):
    write(tmp_path, {"in/a.csv": "1"})
    (tmp_path / "in/up").symlink_to(tmp_path)
    assert find_records(tmp_path) == [tmp_path / "in/a.csv"]


def test_names_resolve_to_the_file_that_stands_for_the_record(tmp_path):
    write(
        tmp_path, {"v1.2.hea": "v1.2 1\nother.dat 16\n", "other.dat": b"\0\1", "b.edf": "", "v1.2.csv": "1"}
    )
    for given, meant in [
        ("v1.2", "v1.2.hea"),
        ("other.dat", "v1.2.hea"),
        ("b", "b.edf"),
        ("v1.2.csv", "v1.2.csv"),
    ]:
        assert resolve_record(tmp_path / given) == tmp_path / meant
    with pytest.raises(FileError, match="does not exist"):
        resolve_record(tmp_path / "c.hea")


def test_labels_are_found_without_listing_the_folder_for_each_record(tmp_path, monkeypatch):
    write(tmp_path, {f"{n}.{extension}": "0.5\n1\n" for n in range(80) for extension in ("csv", "atr")})
    paths, listings, scandir = find_records(tmp_path), [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda folder: listings.append(folder) or scandir(folder))
    assert all("atr" in open_record(path, ReadOptions(fs=1)).raters for path in paths)
    assert len(listings) == 1


def test_the_checksum_is_a_digest_of_the_stored_samples_alone(tmp_path):
    files = {"a.hea": "a 1 100\na.dat 16\n# Jo\n", "b.hea": "b 1 9\nb.dat 61 7/uV 16 0 0 0 0 V\n"}
    write(tmp_path, files | {"a.dat": DIGITS.tobytes(), "b.dat": DIGITS.astype(">i2").tobytes()})
    signal = edfio.EdfSignal.from_digital(DIGITS, 6, label="ECG")
    edfio.Edf([signal], patient=edfio.Patient(name="Jo")).write(tmp_path / "c.edf")
    expected = hashlib.sha256(hashlib.sha256(DIGITS.tobytes()).digest()).hexdigest()
    for name in ("a", "b", "c"):
        assert (
            open_record(tmp_path / name, ReadOptions(gain=5, leads=("V",))).checksum == f"sha256:{expected}"
        )


def test_the_checksum_of_text_leaves_out_times_labels_and_options(tmp_path):
    lines = [f"{n / 10},{value},{n % 2}\n" for n, value in enumerate(DIGITS)]
    write(tmp_path, {"a.csv": "".join(lines), "b.txt": "\r\n".join(map(str, DIGITS))})
    np.save(tmp_path / "c.npy", DIGITS)
    expected = hashlib.sha256(hashlib.sha256(DIGITS.astype("<f8").tobytes()).digest()).hexdigest()
    for name, options in [
        ("a", {"columns": ("-", "I", "rater:x")}),
        ("a", {}),
        ("b", {"unit": "uV"}),
        ("c", {}),
    ]:
        assert open_record(tmp_path / name, ReadOptions(fs=10, **options)).checksum == f"sha256:{expected}"


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("mitdb/100", "769e6ed9c4a8e526"),
        ("tele/1.dat", "d1ecdf3763ddc944"),
        ("formats/wfdb/binformats", "e2a4d9a3e8280118"),
        ("formats/wfdb/03700181", "fe60b4ad4656f336"),
        ("formats/wfdb/multi-segment/s25047/s25047-2704-05-04-10-44", "b1b3184456929f70"),
        ("formats/edf/short_psg.bdf", "cac3b785390273a0"),
        ("formats/aecg/subject1_0.xml", "69ae36c2decb7804"),
        ("formats/text/opensignals.txt", "b69b890adbeff69c"),
        ("formats/text/chest_strap_dropout.txt", "823327fa11588468"),
    ],
)
def test_checksums_never_change(data, name, digest):
    assert open_record(data / name, ReadOptions(fs=500)).checksum.startswith(f"sha256:{digest}")


def test_a_large_files_checksum_is_remembered_until_the_file_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(checksum, "_WORTH_CACHING_BYTES", 0)
    write(tmp_path, {"a": "1"})
    answers = iter(f"sha256:{digit * 64}" for digit in "123")
    remembered = checksum.remembered([tmp_path / "a"], lambda: next(answers))
    assert remembered() == remembered()
    write(tmp_path, {"a": "22"})
    assert remembered().endswith("2")


@pytest.mark.parametrize(
    ("kind", "channels"),
    [
        (
            "ecg",
            ["MLII", "aVR", "V4R", "Lead II", "EKG1", "ECG LA-RA", "mod.V1", "CM5", "vx", "X:mV", "ECG:a.u."],
        ),
        (
            "other",
            ["ABP:mmHg", "II:mmHg", "EEG Fpz-Cz:uV", "PLETH", "ECG HR", "ecg_quality", "RESP:mV", "X", "I1"],
        ),
        ("accelerometer", ["acc_x", "AccY", "Accelerometer Z", "ACC1_X", "ax", "chest:m/s^2", "X:g"]),
    ],
)
def test_channels_are_known_by_name_and_unit(kind, channels):
    assert {each: kind_of(*each.partition(":")[::2]) for each in channels} == dict.fromkeys(channels, kind)


def test_text_in_a_csv_never_becomes_a_formula_and_numbers_stay_numbers(tmp_path):
    texts = ["=1+1", "+a", "-aVR", "@x", " =a", "'=a", "'a"]
    write_csv(tmp_path / "a.csv", ["h"], [[*texts, -1, np.float64(-0.5), None, np.nan]])
    cells = (tmp_path / "a.csv").read_text().splitlines()[1].split(",")
    assert all(cell.startswith("'") for cell in cells[:7])
    assert list(map(unguarded, cells)) == [*texts, "-1", "-0.5", "", ""]
