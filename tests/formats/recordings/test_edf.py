import edfio
import numpy as np
import pytest

from ecgreview.formats.catalog import open_record
from ecgreview.formats.recordings.edf import file as edf_file
from ecgreview.model.errors import FileError
from tests.formats.recordings.helpers import WAVE


def edf(path, annotations=()):
    signals = [
        edfio.EdfSignal(
            WAVE * 1000, 200, label="ECG II", physical_dimension="uV", physical_range=(-5000, 5000)
        ),
        edfio.EdfSignal(WAVE[::20], 10, label="Resp", physical_range=(-1, 1)),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*each) for each in annotations]).write(path)
    return path


@pytest.mark.parametrize("name", ["short_psg.edf", "short_psg.bdf", "test_generator_2.edf"])
def test_edf_values_equal_edfio_whole_and_by_window(data, monkeypatch, name):
    monkeypatch.setattr(edf_file, "BLOCK_BYTES", 20_000)
    path = data / "formats/edf" / name
    expected = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(path).signals
    for channel, signal in zip(open_record(path).channels, expected, strict=True):
        values = signal.data / (1000 if channel.kind == "ecg" else 1)
        assert (channel.name, channel.fs) == (signal.label, signal.sampling_frequency)
        np.testing.assert_array_equal(channel.read(), values)
        np.testing.assert_array_equal(channel.read(101, 7003), values[101:7003])


def test_edf_rails_come_from_the_header(tmp_path):
    assert open_record(edf(tmp_path / "a.edf")).leads[0].header_rails == (-5, 5)


def test_edf_gaps_are_missing_samples_at_each_rate(tmp_path):
    path = edf(tmp_path / "a.edf", [(0, None, "start")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content.replace(b"+4\x14\x14", b"+7\x14\x14").replace(b"+3\x14\x14", b"+6\x14\x14"))
    lead, breathing = (record := open_record(path)).channels
    np.testing.assert_allclose(lead.read(), np.insert(WAVE, 600, [np.nan] * 600), atol=2e-4)
    assert np.flatnonzero(np.isnan(breathing.read())).tolist() == list(range(30, 60))
    assert "3 s are missing in 1 gap" in record.notices[0]


def test_edf_annotations_are_a_rater_only_where_they_mark_artifact(tmp_path):
    others = [(0, 3, "Sleep stage W"), (0, 1, "no artifact"), (3, 1, "Artifact@@Resp")]
    assert not open_record(edf(tmp_path / "a.edf", others[:2])).raters
    record = open_record(
        edf(tmp_path / "b.edf", [*others, (1, 0.5, "BAD_muscle"), (4.5, 30, "Noise@@ECG II")])
    )
    assert list(record.raters["edf"]().leads["ECG II"].regions) == [
        (200, 300, "BAD_muscle"),
        (900, 1000, "Noise"),
    ]


@pytest.mark.parametrize("name", ["SC4001EC-Hypnogram.edf", "test_edfann.edf"])
def test_a_file_of_annotations_says_so_and_reads_like_edfio(data, name):
    path = data / "formats/edf" / name
    with pytest.raises(FileError, match="only annotations"):
        open_record(path)
    assert sorted(edf_file.EdfFile(path).notes()) == sorted(map(tuple, edfio.read_edf(path).annotations))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda content: content[:-10], "holds 4 of the 5 data records"),
        (lambda content: content[:300], "truncated within its header"),
        (lambda content: content[:236] + b"99999999" + content[244:], "holds 5 of the 99999999"),
        (lambda content: content[:252] + b"9999" + content[256:], "above the limit"),
        (lambda content: b"time,ecg\n" * 99, "not an EDF"),
    ],
)
def test_a_bad_edf_is_refused_with_its_cause(tmp_path, change, cause):
    path = edf(tmp_path / "a.edf")
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(FileError, match=cause):
        open_record(path)


def test_an_edf_that_was_never_closed_is_read_by_its_size(tmp_path):
    path = edf(tmp_path / "a.rec")
    path.write_bytes(path.read_bytes()[:236] + b"-1      " + path.read_bytes()[244:-10])
    assert open_record(path).leads[0].samples == 800


def test_data_beyond_what_an_edf_header_claims_is_reported(tmp_path):
    edfio.Edf([edfio.EdfSignal(np.sin(np.arange(300)), 100, label="ECG")]).write(tmp_path / "a.edf")
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes() + bytes(400))
    assert "2 s more than its header claims" in open_record(tmp_path / "a.edf").notices[0]


def test_events_of_a_sleep_study_are_no_ecg_artifact(data):
    [path] = (data / "layouts" / "edf_desaturation").glob("*.edf")
    assert edf_file.EdfFile(path).notes() and not open_record(path).raters
