"""MATLAB and HDF5."""

from functools import partial

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgreview.formats.catalog import find_records
from ecgreview.formats.shared import libraries
from ecgreview.model.errors import FileError, OptionNeeded
from tests.formats.recordings.helpers import names, values
from tests.formats.recordings.writers import STANDARD, digits, hdf5, matlab, matlab_7_3

MV = digits(3) / 200
TIME = np.arange(600) / 250
VERSIONS = [matlab, partial(matlab, do_compression=True), matlab_7_3]


def cells(*contents):
    result = np.empty(len(contents), object)
    result[:] = contents
    return result


@pytest.mark.parametrize("write", VERSIONS)
@pytest.mark.parametrize(
    ("variables", "leads"),
    [
        ({"x": MV[0], "Fs": 250, "age": 61}, ["x"]),
        ({"val": MV.T, "hdr": {"sampling_rate": 250.0}}, ["val 1", "val 2", "val 3"]),
        ({"ECG": {"data": MV[:2], "srate": 250, "heart_rate": 70}}, ["ECG 1", "ECG 2"]),
        ({"ecg": MV[0], "fs_ecg": 250, "ppg": MV[1, :300], "fs_ppg": 125, "fs": 1}, ["ecg"]),
        ({"sig": MV[0], "t": TIME, "peaks": np.arange(0, 600, 7), "resp": MV[1]}, ["sig"]),
        ({"data": np.column_stack([TIME, MV[0]])}, ["data"]),
        ({"s": {"I": MV[0], "II": MV[1], "dt": 0.004}}, ["I", "II"]),
        ({"trial": cells(MV[:2]), "label": cells("V1", "V2"), "fsample": 250}, ["V1", "V2"]),
        (
            {
                "data": MV.T * [1000, 1, 1],
                "labels": cells("EKG", "RSP", "EDA"),
                "units": cells("uV", "V", "uS"),
            }
            | {"isi": 4, "isi_units": "ms"},
            ["EKG"],
        ),
    ],
)
def test_the_signal_and_its_rate_are_found(opened, write, variables, leads):
    record = opened(write(variables))
    assert (names(record), record.leads[0].fs) == (leads, 250)
    assert_allclose(values(record), MV[: len(leads)])


@pytest.mark.parametrize("write", VERSIONS)
def test_of_several_arrays_the_user_picks(opened, write):
    content = write({"before": MV[:2], "after": MV[2], "fs": 250})
    record = opened(content)
    assert not record.leads
    assert record.notices == ("The ECG could be any of these arrays: after, before. Choose with --leads.",)
    assert_allclose(values(opened(content, leads=("before",))), MV[:2])
    assert_allclose(values(opened(content, leads=("before 2", "after"))), MV[[2, 1]])
    assert opened(content, leads=("after",)).checksum == record.checksum


def test_two_arrays_called_ecg_are_not_taken_for_two_leads(opened):
    assert not opened(matlab({"ecg_raw": MV[0], "ecg_filtered": MV[1], "fs": 250})).leads


def test_each_member_of_an_array_of_structs_has_its_own_rate(opened):
    members = np.array([(MV[0], 250), (MV[1], 500)], [("ecg", object), ("fs", object)])
    assert opened(matlab({"s": members}), leads=("2.ecg",)).leads[0].fs == 500


def test_a_missing_rate_is_asked_for(opened):
    with pytest.raises(OptionNeeded, match="--fs"):
        opened(matlab({"ecg": MV[0], "heart_rate": 70}))


def test_twelve_columns_get_their_names_only_if_the_limb_leads_fit(opened):
    rows = digits(12) / 200
    assert names(opened(matlab({"val": rows}), fs=500))[0] == "val 1"
    one, two = rows[:2]
    rows[2:6] = two - one, -(one + two) / 2, two - one / 2, one - two / 2
    assert names(opened(matlab({"val": rows}), fs=500)) == [*STANDARD[:4], "aVF", "aVL", *STANDARD[6:]]


def test_the_checksum_ignores_the_version_the_patient_and_beats(opened):
    first = opened(matlab({"ecg": MV, "name": "Jo"}), fs=1)
    assert first.checksum == opened(matlab_7_3({"ecg": MV.T, "peaks": np.arange(0, 600, 7)}), fs=2).checksum
    assert first.checksum != opened(matlab({"ecg": MV + 1}), fs=1).checksum


def test_a_mat_file_beside_its_header_stays_wfdb(opened, tmp_path):
    (tmp_path / "a.hea").write_text("a 1 300 600\na.mat 16+24 200/mV 16 0 0 0 0 ECG\n")
    content = matlab({"val": digits(1).astype("<i2")}, format="4")
    assert_allclose(values(opened(content, "a.mat")), MV[:1])
    assert opened(content, "b.mat", fs=300).leads[0].unit == "counts"
    assert [path.name for path in find_records(tmp_path)] == ["a.hea", "b.mat"]


def test_hdf5_is_read_by_window_with_its_attributes_and_markers(opened):
    long = digits(2, 300_000).astype("<i2")

    def fill(file):
        file.attrs["start_time"] = "2020-02-03T04:05:06"
        ecg = file.create_dataset("visit/ecg", data=long.T, chunks=(7000, 1), compression="gzip")
        ecg.attrs.update({"sample_rate": 500, "unit": "mV", "conversion": 0.005, "leads": ["II", "V5"]})
        file.create_dataset("visit/resp", data=long[0, ::20]).attrs["sample_rate"] = 25
        file["events"] = np.array([(1.5, 2, b"walk")], [("onset", "f8"), ("duration", "f8"), ("label", "S8")])
        file["visit/loop"] = file["visit"]

    record = opened(hdf5(fill))
    assert [(each.name, each.fs) for each in record.channels] == [("II", 500), ("V5", 500), ("resp", 25)]
    assert_allclose(values(record), long / 200)
    assert (record.start.hour, record.events) == (4, ((1.5, 2, "walk"),))


def test_hdf5_never_reads_another_file(opened, tmp_path):
    opened(hdf5(lambda file: file.create_dataset("ecg", data=MV)), "other.h5", fs=1)
    other = str(tmp_path / "other.h5")
    with pytest.raises(FileError, match="no array"):
        opened(hdf5(lambda file: file.update(ecg=h5py.ExternalLink(other, "ecg"))), fs=1)
    with pytest.raises(FileError, match="in other files"):
        opened(hdf5(lambda file: file.create_dataset("ecg", (600,), "i2", external=[(other, 0, 1200)])), fs=1)


def test_files_that_unpack_to_too_much_are_refused(opened, monkeypatch):
    with pytest.raises(FileError, match="unpacks to more than 256 MB"):
        opened(hdf5(lambda file: file.create_dataset("ecg", (10**12,), "f8", chunks=(1000,))))
    monkeypatch.setattr(libraries, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(FileError, match="unpacks to more than 1 MB"):
        opened(matlab({"a": np.zeros(100_000), "b": np.zeros(100_000)}, do_compression=True))


def test_a_rate_that_may_be_another_is_used_with_a_notice_and_gives_way(opened):
    content = matlab({"ecg": MV[0], "freq": 50, "unit": "mV"})
    assert "frequency of 50" in opened(content).notices[0]
    assert opened(content, fs=250).leads[0].fs == 250


def test_a_damaged_heap_of_texts_is_refused_and_does_not_hang(opened):
    content = hdf5(lambda file: file.create_dataset("ecg", data=MV).attrs.create("unit", "mV"))
    first_object = content.index(b"GCOL") + 16
    with pytest.raises(FileError, match="damaged"):
        opened(content[:first_object] + bytes(16) + content[first_object + 16 :], fs=1)
