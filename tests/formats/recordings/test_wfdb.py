import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgreview.formats.catalog import find_records, open_record, record_files
from ecgreview.formats.recordings.wfdb import samples as wfdb_samples
from ecgreview.formats.recordings.wfdb.annotations import (
    Annotation,
    format_annotations,
    parse_annotations,
    read_annotations,
)
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record

WAVE = np.rint(200 * np.sin(np.arange(1000) / 9)).astype("<i2")


def made(folder, line="16 200/mV 16 0 0 0 0 II", first="a 1 100 1000", samples=WAVE, encoding="utf-8"):
    (folder / "a.dat").write_bytes(samples.tobytes())
    (folder / "a.hea").write_text(f"{first}\na.dat {line}\n", encoding=encoding)
    return folder / "a.hea"


@pytest.mark.parametrize("block_bytes", [wfdb_samples.BLOCK_BYTES, 700])
def test_every_sample_file_equals_wfdb_whole_and_by_window(data, monkeypatch, block_bytes):
    monkeypatch.setattr(wfdb_samples, "BLOCK_BYTES", block_bytes)
    paths = find_records(data / "formats/wfdb")
    assert len(paths) == 14
    random = np.random.default_rng(0)
    for path in paths:
        expected = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
        channels = open_record(path).channels
        assert [channel.name for channel in channels] == expected.sig_name
        for channel, values, per_frame in zip(
            channels, expected.e_p_signal, expected.samps_per_frame, strict=True
        ):
            assert (channel.fs, channel.samples) == (expected.fs * per_frame, len(values))
            whole = [(0, len(values))] if block_bytes > 700 or len(values) < 10_000 else []
            for start, length in [
                *zip(random.integers(len(values), size=5), [1, 2, 7, 400, 3000], strict=True),
                *whole,
            ]:
                np.testing.assert_array_equal(
                    channel.read(start, start + length), values[start : start + length]
                )


@pytest.mark.parametrize("sample_format", ["16", "24", "32", "80", "212", "508", "516", "524"])
def test_missing_samples_and_interleaved_rates_equal_wfdb(tmp_path, sample_format):
    values = [np.sin(np.arange(602) / 5), np.cos(np.arange(602) / 3), np.sin(np.arange(301) / 7)]
    values[1][17] = np.nan
    names = {"units": ["mV"] * 3, "sig_name": ["I", "II", "III"], "samps_per_frame": [2, 2, 1]}
    wfdb.wrsamp("a", 100, e_p_signal=values, fmt=[sample_format] * 3, write_dir=str(tmp_path), **names)
    expected = wfdb.rdrecord(str(tmp_path / "a"), smooth_frames=False).e_p_signal
    assert np.isnan(expected[1][17])
    for channel, own in zip(open_record(tmp_path / "a").channels, expected, strict=True):
        np.testing.assert_array_equal(channel.read(), own)


def test_threads_read_the_same_samples(data):
    lead = open_record(data / "mitdb/100").leads[1]
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda start: lead.read(start, start + 5000), range(0, lead.samples, 5000)))
    np.testing.assert_array_equal(
        np.concatenate(parts), wfdb.rdrecord(str(data / "mitdb/100")).p_signal[:, 1]
    )


@pytest.mark.parametrize(
    ("gain", "encoding"),
    [("0.2/uV", "ascii"), ("0.2/µV", "utf-8"), ("0.2/µV", "latin-1"), ("200000/V", "utf-16")],
)
def test_leads_open_in_millivolts(tmp_path, gain, encoding):
    (lead,) = open_record(made(tmp_path, f"16 {gain} 12 0 0 0 0 II", encoding=encoding)).leads
    assert lead.unit == "mV"
    np.testing.assert_allclose(lead.read(), WAVE / 200)
    assert lead.header_rails == pytest.approx((-10.24, 10.235))


def test_counts_are_uncalibrated_until_the_gain_is_given(tmp_path):
    path = made(tmp_path, "16 1/adu 16 0 0 0 0 II")
    assert open_record(path).leads[0].unit == "counts"
    np.testing.assert_array_equal(open_record(path, ReadOptions(gain=400)).leads[0].read(), WAVE / 400)


def test_a_header_without_gain_gets_the_default_and_a_notice_until_one_is_given(tmp_path):
    path = made(tmp_path, "16 0 16 0 0 0 0 II")
    assert "200 counts per mV is assumed" in open_record(path).notices[0]
    np.testing.assert_allclose(open_record(path, ReadOptions(gain=100)).leads[0].read(), WAVE / 100)


@pytest.mark.parametrize("options", [ReadOptions(unit="uV", fs=500), ReadOptions(unit="counts", gain=1000)])
def test_options_meant_for_other_files_leave_a_header_in_force(tmp_path, options):
    record = open_record(made(tmp_path), options)
    assert record.leads[0].fs == 100
    np.testing.assert_array_equal(record.leads[0].read(), WAVE / 200)
    assert any("own calibration" in notice for notice in record.notices)


def test_an_implausible_unit_is_reported_and_can_be_corrected(tmp_path):
    path = made(tmp_path, "16 0.2/mV 16 0 0 0 0 II")
    assert "implausible" in open_record(path).notices[0]
    np.testing.assert_allclose(open_record(path, ReadOptions(unit="uV")).leads[0].read(), WAVE / 200)


def test_only_ecg_channels_are_leads_and_the_user_may_pick(data):
    folder = data / "formats/wfdb"
    assert [lead.name for lead in open_record(folder / "multi-segment/041s/041s").leads] == ["III", "I", "V"]
    assert open_record(data / "nstdb/em").leads == ()
    assert [lead.name for lead in open_record(data / "nstdb/em", ReadOptions(leads=("NOISE2",))).leads] == [
        "noise2"
    ]


@pytest.mark.parametrize("name", ["a.hea", "a.dat", "a"])
def test_a_record_opens_by_any_of_its_names(tmp_path, name):
    made(tmp_path)
    assert record_files(tmp_path / name) == [tmp_path / "a.hea", tmp_path / "a.dat"]


@pytest.mark.parametrize(
    ("first", "line", "cause"),
    [
        ("a 1 100 99999999999", "16", "a.dat is truncated: it holds 1000 of the 99999999999"),
        ("a 2 100 1000", "16", "claims 2 signals but describes 1"),
        ("a 99999 100 1000", "16", "above the limit of 1024"),
        ("a 1 100 1000", "16x999999999", "samples in each frame"),
        ("a 1 100 1000", "17", "sample format 17"),
        ("a 1 nan 1000", "16", "sampling rate"),
        ("hello world", "16", "not a WFDB header"),
        ("a 1 100 1000", "516", "FLAC"),
    ],
)
def test_a_bad_header_is_refused_with_its_cause(tmp_path, first, line, cause):
    with pytest.raises(FileError, match=cause):
        open_record(made(tmp_path, line, first))


@pytest.mark.parametrize(
    ("segments", "cause"),
    [
        ("a 99999999999\n~ 5", "truncated"),
        ("a 9\n~ 99999999999", "31 days"),
        ("a 9\nb 9", "b.hea does not exist"),
    ],
)
def test_segments_that_claim_too_much_are_refused_on_opening(tmp_path, segments, cause):
    made(tmp_path, "16 200/mmHg 16 0 0 0 0 ABP")
    (tmp_path / "m.hea").write_text(f"m/2 1 100\n{segments}\n")
    with pytest.raises(FileError, match=cause):
        open_record(tmp_path / "m.hea")


def test_truncated_flac_is_refused_on_opening(tmp_path):
    noise = np.random.default_rng(0).normal(size=(50_000, 1))
    wfdb.wrsamp("a", 100, ["mmHg"], ["ABP"], noise, fmt=["516"], write_dir=str(tmp_path))
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:30_000])
    with pytest.raises(FileError, match="truncated"):
        open_record(tmp_path / "a.hea")


def test_a_header_cannot_name_a_file_outside_its_folder(tmp_path):
    (tmp_path / "a.hea").write_text("a 1 100\n../a.dat 16\n")
    with pytest.raises(FileError, match="outside its folder"):
        open_record(tmp_path / "a.hea")


def test_each_half_of_a_record_names_the_missing_other(tmp_path):
    made(tmp_path).rename(tmp_path / "b.hea")
    (tmp_path / "a.dat").rename(tmp_path / "c.dat")
    with pytest.raises(FileError, match=r"signal file a\.dat does not exist"):
        open_record(tmp_path / "b.hea")
    with pytest.raises(FileError, match="no WFDB header"):
        open_record(tmp_path / "c.dat")


def test_a_file_that_shrinks_after_opening_gives_an_error_and_not_wrong_samples(tmp_path):
    (lead,) = open_record(made(tmp_path, first="a 1 100", samples=np.tile(WAVE, 2000))).leads
    (tmp_path / "a.dat").write_bytes(b"")
    with pytest.raises(FileError, match="shorter"):
        lead.read(600_000, 600_010)


def test_written_records_read_back_in_wfdb(tmp_path):
    fast, slow = np.sin(np.arange(1000) / 9), 9.81 * np.cos(np.arange(250) / 5)
    fast[5] = np.nan
    channels = (
        Channel.from_array("II", fast, 400),
        Channel.from_array("acc x", slow, 100, "accelerometer", "m/s2"),
    )
    write_record(Record("a", channels), tmp_path / "a")
    for read, written in zip(
        wfdb.rdrecord(str(tmp_path / "a"), smooth_frames=False).e_p_signal, (fast, slow), strict=True
    ):
        np.testing.assert_allclose(read, written, atol=3e-4)
    assert [(c.kind, c.fs, c.unit) for c in open_record(tmp_path / "a").channels] == [
        ("ecg", 400, "mV"),
        ("accelerometer", 100, "m/s2"),
    ]


def test_annotation_files_equal_wfdb(data):
    for path in [*data.glob("mitdb/20*.atr"), data / "mitdb/108.atr", *data.glob("formats/wfdb/*qrs*")]:
        expected = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
        found = [each for each in read_annotations(path)[0] if each.sample or each.symbol != '"']
        columns = (expected.sample, expected.symbol, expected.subtype % 256, expected.chan)
        assert [each[:4] for each in found] == list(zip(*columns, strict=True))
        assert [each.note for each in found] == [note.rstrip("\0") for note in expected.aux_note]


@settings(max_examples=30, deadline=None)
@given(
    st.lists(
        st.builds(
            Annotation,
            st.integers(0, 2**33),
            st.sampled_from("NV~["),
            st.integers(0, 255),
            st.integers(0, 255),
            st.text("ab=&", max_size=255),
        ),
        min_size=1,
    )
)
def test_annotations_survive_their_bytes(annotations):
    annotations.sort(key=lambda each: each.sample)
    found, fs = parse_annotations("a.atr", format_annotations("a.atr", annotations, 128.5))
    assert (found[1:], fs) == (annotations, 128.5)


def test_beats_and_flutter_come_back_at_their_own_rate(tmp_path):
    made(tmp_path)
    wfdb.wrann("a", "qrs", np.array([3, 100, 899, 2000]), list("N[]V"), fs=400, write_dir=str(tmp_path))
    beats = open_record(tmp_path / "a").annotators["qrs"]()
    assert (beats.fs, beats.samples.tolist(), beats.symbols) == (400, [3, 2000], ("N", "V"))
    assert beats.flutter == Intervals([(100, 900)])


def test_a_beat_detectors_file_is_no_rater_unless_it_marks_quality(tmp_path):
    made(tmp_path)
    for extension, symbol in (("qrs", "N"), ("atr", "N"), ("sqi", "~")):
        wfdb.wrann("a", extension, np.array([3, 100]), ["N", symbol], write_dir=str(tmp_path))
    record = open_record(tmp_path / "a")
    assert (list(record.raters), list(record.annotators)) == (["atr", "sqi"], ["atr", "qrs", "sqi"])


def test_annotations_that_wfdb_does_not_read_back_are_refused():
    with pytest.raises(FileError, match="faithfully"):
        format_annotations("a.atr", [Annotation(0, '"', note="dropped"), Annotation(5, "N")], 100)


def test_quality_marks_set_each_signal_by_its_bits(tmp_path):
    channels = tuple(Channel.from_array(name, WAVE / 200, 100) for name in ("I", "II"))
    write_record(Record("a", channels), tmp_path / "a")
    subtypes = np.array([1, 3, 0x22, -1, 0])
    wfdb.wrann("a", "atr", np.arange(100, 600, 100), ["~"] * 5, subtypes, write_dir=str(tmp_path))
    leads = open_record(tmp_path / "a").raters["atr"]().leads
    assert list(leads["I"].regions) == [(100, 300, "noisy"), (400, 500, "unreadable")]
    assert list(leads["II"].regions) == [(200, 300, "noisy"), (300, 500, "unreadable")]


def test_beats_without_quality_marks_mean_a_clean_signal(data):
    review = open_record(data / "mitdb/100").raters["atr"]()
    assert review.state == "reviewed"
    assert not any(lead.regions for lead in review.leads.values())


def test_challenge_lists_give_a_grade_and_no_reviewed_span(data):
    records = map(open_record, find_records(data / "cinc2011"))
    reviews = [record.raters["challenge"]() for record in records if "challenge" in record.raters]
    assert (len(reviews), sum(review.acceptable for review in reviews)) == (499, 385)
    assert not any(lead.reviewed for lead in reviews[0].leads.values())


def test_an_annotation_file_added_later_is_found(data, tmp_path):
    path = made(tmp_path)
    assert not open_record(path).annotators
    shutil.copy(data / "mitdb/100.atr", tmp_path / "a.atr")
    assert list(open_record(path).annotators) == ["atr"]


def test_a_lead_whose_name_holds_a_comma_can_be_picked(data):
    options = ReadOptions(leads=("sig 1", "fmt 16", "sig 3", "fmt 80"))
    record = open_record(data / "formats" / "wfdb" / "binformats.hea", options)
    assert [lead.name for lead in record.leads] == ["sig 1, fmt 16", "sig 3, fmt 80"]


def test_undescribed_voltages_are_leads_and_a_headers_backup_is_no_annotator(tmp_path):
    np.arange(900, dtype="<i2").tofile(tmp_path / "u.dat")
    header = "u 3 360 300\nu.dat 16 200\nu.dat 16 200 12 0 0 0 0 record u, signal 1\nu.dat 16 2/mmHg\n"
    for name in ("u.hea", "u.hea-", "u.hea--"):
        (tmp_path / name).write_text(header)
    record = open_record(tmp_path / "u")
    assert [channel.kind for channel in record.channels] == ["ecg", "ecg", "other"]
    assert not [*record.raters, *record.annotators]
