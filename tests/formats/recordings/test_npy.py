import numpy as np
import pytest

from ecgreview.formats.catalog import open_record
from ecgreview.formats.recordings import npy
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.options import ReadOptions
from tests.formats.recordings.helpers import WAVE


@pytest.mark.parametrize(
    "arrange",
    [np.array, np.asfortranarray, lambda a: a.T.copy(), np.transpose, lambda a: a.astype(">f8")[None]],
)
def test_npy_leads_run_along_the_longer_axis(tmp_path, monkeypatch, arrange):
    monkeypatch.setattr(npy, "BLOCK_BYTES", 1000)
    np.save(tmp_path / "a.npy", arrange(np.stack([WAVE, -WAVE / 2])))
    leads = open_record(tmp_path / "a.npy", ReadOptions(fs=200)).leads
    np.testing.assert_array_equal([lead.read(7) for lead in leads], [WAVE[7:], -WAVE[7:] / 2])


def test_npy_needs_a_rate_and_is_never_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", WAVE)
    with pytest.raises(OptionNeeded, match="--fs"):
        open_record(tmp_path / "a.npy")
    (tmp_path / "cut.npy").write_bytes((tmp_path / "a.npy").read_bytes()[:-1])
    with pytest.raises(FileError, match="truncated"):
        open_record(tmp_path / "cut.npy")
    np.save(tmp_path / "b.npy", np.array([{}]), allow_pickle=True)
    with pytest.raises(FileError, match="pickled"):
        open_record(tmp_path / "b.npy")
