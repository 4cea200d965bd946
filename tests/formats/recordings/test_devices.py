"""What holds for every format of a cart or a laboratory."""

import subprocess
import sys

import numpy as np
import pytest

from ecgreview.__main__ import main
from ecgreview.formats.catalog import open_record
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from tests.formats.recordings.writers import PATIENT, small_files

FILES = small_files()


@pytest.mark.parametrize(
    ("name", "leads", "fs", "samples", "low", "high", "digest"),
    [
        ("cart.dcm", 12, 1000, 10_000, -0.0625, 0.725, "9b1701d3051836dc"),
        ("cart.scp", 12, 500, 5000, -0.305, 0.415, "69ae36c2decb7804"),
        ("muse.xml", 12, 500, 5000, -0.264, 0.820, "e9d16729011d8688"),
        ("philips.xml", 12, 500, 5300, -0.215, 0.230, "3932cc415ad6ad16"),
        ("holter.ecg", 3, 200, 300_000, -1.741, 1.249, "3cab4a5b13b0b0e0"),
        ("biopac.acq", 1, 1000, 61_893, -0.443, 0.465, "90971c2d31cb9c00"),
        ("struct.mat", 12, 500, 5000, -0.231, 0.558, "cb8ead21d15bc1e1"),
        ("opensignals.h5", 1, 200, 2370, 29_924, 43_896, "4fe1257d9f3795fa"),
        ("minimal.xdf", 0, 10, 9, 12, 192, "3712aa52b3fe7944"),
    ],
)
def test_real_files_keep_their_values_and_checksums(data, name, leads, fs, samples, low, high, digest):
    record = open_record(data / "devices" / name, ReadOptions(fs=500))
    first = (record.leads or record.channels)[0]
    assert (len(record.leads), first.fs, first.samples) == (leads, fs, samples)
    assert (np.min(first.read()), np.max(first.read())) == pytest.approx((low, high), abs=5e-4)
    assert record.checksum.startswith(f"sha256:{digest}")


@pytest.mark.parametrize("name", FILES)
def test_the_patient_is_in_no_output_and_no_checksum(opened, tmp_path, capsys, name):
    checksum = opened(FILES[name], name).checksum
    assert main(["info", str(tmp_path / name), "--json"]) == 0
    assert PATIENT not in "".join(capsys.readouterr())
    assert opened(FILES[name].replace(PATIENT.encode(), b"Ishmael"), name).checksum == checksum


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_short_is_refused_in_one_line(opened, capsys, caplog, name):
    with pytest.raises(FileError, match=r"truncated|damaged"):
        opened(FILES[name][: len(FILES[name]) // 3], name)
    assert not (caplog.records or any(capsys.readouterr()))


def test_no_library_is_imported_to_search_a_folder(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    program = (
        "import pathlib, sys; from ecgreview.formats.catalog import find_records;"
        "print(len(find_records(pathlib.Path(sys.argv[1]))), *sys.modules)"
    )
    found, *modules = subprocess.check_output([sys.executable, "-c", program, tmp_path], text=True).split()
    assert int(found) == len(FILES)
    assert not {"h5py", "pydicom", "bioread", "pyxdf", "sierraecg", "scipy"} & set(modules)
