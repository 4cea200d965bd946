"""BIOPAC and XDF."""

import gzip
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgreview.formats.catalog import open_record
from ecgreview.formats.shared import libraries
from ecgreview.model.errors import FileError
from tests.formats.recordings.helpers import names, values
from tests.formats.recordings.writers import biopac, digits, xdf

ECG, SLOW = digits()[0], digits()[1, :300]


@pytest.mark.parametrize("compressed", [False, True])
def test_biopac_has_mixed_rates_and_markers(opened, compressed):
    record = opened(biopac(ECG, SLOW, compressed), "a.acq")
    assert [(each.name, each.kind, each.fs) for each in record.channels] == [
        ("ECG", "ecg", 500),
        ("Resp", "other", 250),
    ]
    for channel, stored in zip(record.channels, (ECG, SLOW), strict=True):
        assert_allclose(channel.read(), 0.005 * stored + 1)
    assert record.events == ((0.5, 0, "Rest"),)


def test_biopac_markers_without_end_are_left_out(opened):
    endless = biopac(ECG, SLOW).replace(
        struct.pack("<iii", 0, 1, 250), struct.pack("<iii", 0, 2**31 - 1, 250)
    )
    record = opened(endless.replace(b"\4\0Rest", struct.pack("<h", -13) + b"Rest"), "a.acq")
    assert record.leads[0].samples == 600
    assert "markers are damaged" in record.notices[0]


def test_real_markers_become_events(data):
    record = open_record(data / "devices/biopac.acq")
    assert (4.309, 0, "Breathe In") in record.events
    assert record.start.isoformat() == "2016-02-02T16:30:56.276000+00:00"
    assert open_record(data / "devices/minimal.xdf").events[1] == (0.2, 0, "Hello")


def test_xdf_streams_are_aligned_and_dropouts_are_missing(opened):
    # The device's clock is 0.5% slow, and a second is lost after 300 samples.
    stamps = 50 + 1.005 * (np.arange(600) + 100 * (np.arange(600) >= 300)) / 100
    early = ("Resp", 10, 49 + np.arange(80) / 10, SLOW[:80])
    record = opened(xdf(early, ("ECG", 100, stamps, ECG), ("Markers", 0, [stamps[500]], ["go"])))
    assert (names(record), record.leads[0].fs) == (["ECG"], 100)
    assert_allclose(values(record)[0], np.insert(ECG / 1000, 300, [np.nan] * 100))
    assert_allclose(record.channel("Resp").read(), SLOW[10:80])
    assert record.events == ((6, 0, "go"),)
    assert record.start.isoformat() == "2020-02-03T04:05:06+01:00"


def test_xdf_that_a_crash_cut_short_opens_with_a_notice(opened):
    content = xdf(("ECG", 100, np.arange(600) / 100, ECG), ("Markers", 0, [1], ["go"]))
    record = opened(content[:-3])
    assert record.checksum == opened(gzip.compress(content), "a.xdfz").checksum
    assert "may be truncated" in record.notices[0]


def test_wild_claims_are_refused(opened, monkeypatch):
    content = xdf(("ECG", 100, np.arange(600) / 100, ECG))
    with pytest.raises(FileError, match="claims more samples"):
        opened(content.replace(struct.pack("<BI", 4, 600), struct.pack("<BI", 4, 2**31)))
    with pytest.raises(FileError, match="entities"):
        opened(content.replace(b"<info><datetime>", b"<!ENTITY a 'bb'>"))
    monkeypatch.setattr(libraries, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    for name, bomb in (
        ("a.xdfz", gzip.compress(bytes(2 << 20))),
        ("a.acq", biopac(np.zeros(1 << 21), SLOW, True)),
    ):
        with pytest.raises(FileError, match="unpacks to more than"):
            opened(bomb, name)


def test_an_xdf_stream_on_another_clock_is_left_out_with_a_notice(opened):
    stamps = np.arange(600) / 100
    record = opened(xdf(("Resp", 100, 1.7e9 + stamps, ECG), ("ECG", 100, stamps, ECG)))
    assert [each.name for each in record.channels] == ["ECG"]
    assert record.notices == ("The stream of Resp lies at another time and is left out.",)
