from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.formats.catalog import open_record
from ecgreview.formats.stream.samples import SampleStream
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.options import ReadOptions

FS = 100
WAVE = np.round(np.sin(np.arange(3 * FS) / 5), 3)


def streamed(content, size=1 << 16, **options):
    content = content.encode() if isinstance(content, str) else content
    stream = SampleStream(Path("pipe"), ReadOptions(**options))
    blocks = [stream.add(content[at : at + size]) for at in range(0, len(content), size)]
    blocks.append(stream.finish(is_complete=True))
    return stream, np.vstack([block for block in blocks if len(block)])


def names(stream):
    return [lead.name for lead in stream.opening.record.leads]


def rows(pattern, values=WAVE):
    return [pattern.format(v=value, u=round(value * 1000), n=n, t=n / FS) for n, value in enumerate(values)]


@pytest.mark.parametrize(
    ("heading", "pattern", "options", "leads"),
    [
        ([], "{v}", {"fs": FS}, ["ECG"]),
        ([], "{v} {v}", {"fs": FS, "leads": ("I", "V2")}, ["I", "V2"]),
        ([], "{n},{u}", {"fs": FS, "unit": "uV"}, ["ECG"]),
        ([], "{u}", {"fs": FS, "gain": 1000}, ["ECG"]),
        (["time (s);II (µV)"], "{t};{u}", {}, ["II"]),
        (["Board ready", "ch1,ch2"], "{v},{v}", {"fs": FS, "leads": ("ch2",)}, ["ch2"]),
    ],
)
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("cp1252", "\r"), ("utf-16", "\r\n")])
def test_rows_give_millivolts_with_or_without_a_heading(heading, pattern, options, leads, encoding, line_end):
    stream, samples = streamed(line_end.join(heading + rows(pattern)).encode(encoding), **options)
    assert (names(stream), stream.garbled, stream.opening.record.leads[0].fs) == (leads, 0, FS)
    np.testing.assert_allclose(samples[:, -1], WAVE)


@given(st.integers(1, 700), st.sets(st.integers(2, len(WAVE) - 1), max_size=6))
def test_garbled_rows_are_missing_samples_however_the_bytes_are_cut(size, bad):
    lines = [line.encode() for line in rows("{t},{v},{v}")]
    for at in bad:
        lines[at] = (b"\xff\x00x", b"0.5", b"1,2,3,4", b"1,0.1.2x,3")[at % 4]
    stream, samples = streamed(b"\r\n".join([b"time,I,II", *lines]), size, fs=FS)
    expected = np.where(np.isin(np.arange(len(WAVE)), list(bad)), np.nan, WAVE)
    np.testing.assert_array_equal(samples[:, 1], expected)
    assert stream.garbled == len(bad)


def test_half_a_row_waits_for_its_end_and_is_dropped_at_a_stop():
    stream = SampleStream(Path("port"), ReadOptions(fs=FS))
    assert len(stream.add("\n".join(rows("{v}")).encode() + b"\n0.1")) == len(WAVE)
    assert stream.add(b"25\n0.9").tolist() == [[0.125]]
    assert len(stream.finish(is_complete=False)) == 0


def test_stamps_show_lost_rows_but_one_wild_stamp_does_not():
    lines = rows("{t},{v}")
    lines[250] = f"925.0,{WAVE[250]}"
    _, samples = streamed("\n".join(["time (s),II", *lines[:150], *lines[170:]]), 64)
    np.testing.assert_array_equal(samples[:, 0], np.r_[WAVE[:150], np.full(20, np.nan), WAVE[170:]])


def test_a_board_that_starts_with_its_electrodes_off_is_in_counts():
    stream, samples = streamed("!\n" * 150 + "512\n" * 50, fs=FS)
    assert (stream.opening.record.leads[0].unit, stream.garbled) == ("counts", 0)
    np.testing.assert_array_equal(samples[:, 0], [np.nan] * 150 + [512] * 50)


def test_a_stream_without_a_rate_or_without_numbers_says_so():
    with pytest.raises(OptionNeeded, match="--fs"):
        streamed("\n".join(rows("{v}")))
    with pytest.raises(FileError, match="pipe"):
        streamed("no signal\n" * 2000, fs=FS)


@pytest.mark.parametrize(
    "name",
    [
        "formats/text/opensignals.txt",
        "formats/text/spreadsheet_de.csv",
        "formats/text/chest_strap_dropout.txt",
        "formats/text/watch_en.csv",
        "layouts/openbci_v4.txt",
        "layouts/biosignalsplux_DI.txt",
    ],
)
def test_a_devices_file_streams_as_it_opens(data, name):
    record = open_record(data / name)
    stream, samples = streamed((data / name).read_bytes(), 1000)
    column = [each.name for each in stream.opening.record.channels].index(record.leads[0].name)
    assert stream.opening.record.leads[0].fs == pytest.approx(record.leads[0].fs, rel=1e-3)
    np.testing.assert_allclose(samples[:, column], record.leads[0].read())
