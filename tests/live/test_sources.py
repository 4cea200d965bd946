"""Each source through the real program, in a process of its own."""

import json
import os
import signal
import subprocess
import sys
import time

import edfio
import numpy as np
import pytest
import wfdb

from ecgreview.__main__ import main
from ecgreview.formats.catalog import open_record
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.live.opening import open_source
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.synth.records import synthesize

FS = 200
RECORD = synthesize(1, duration_s=8, fs=FS, leads=("II",), artifacts=()).record
VALUES = np.round(RECORD.leads[0].read(), 4)
ROWS = [f"{value}\n".encode() for value in VALUES]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals or a pseudo-terminal")


class Live:
    def __init__(self, *arguments):
        command = [sys.executable, "-m", "ecgreview", "live", *map(str, arguments), "--json"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.process = subprocess.Popen([*command, "--detector", "redmond"], bufsize=0, **pipes)
        self.lines = []

    def until(self, t):
        while len(self.lines) < t:
            self.lines.append(json.loads(self.process.stdout.readline()))

    def until_it_says(self, words):
        assert any(words in line.decode() for line in self.process.stderr)

    def end(self, interrupt=True):
        if interrupt:
            self.process.send_signal(signal.SIGINT)
        out, self.said = (each.decode() for each in self.process.communicate(timeout=120))
        self.lines += map(json.loads, out.splitlines())
        assert self.process.returncode == 0, self.said
        assert [line["t"] for line in self.lines] == list(range(1, len(self.lines) + 1))
        return [next(iter(line["leads"].values()))["state"] for line in self.lines]


@pytest.fixture
def live():
    started = []
    yield lambda *arguments: started.append(Live(*arguments)) or started[-1]
    for each in started:
        with each.process:
            each.process.kill()


STATES = ["unknown"] * 2 + ["good"] * 6


def test_a_pipe_is_judged_and_saved_beside_what_is_there(live, tmp_path):
    (tmp_path / "live_0001.hea").write_text("an earlier recording")
    run = live("-", "--fs", FS, "--out", tmp_path)
    run.process.stdin.write(b"".join([b"II (mV)\n", *ROWS[:300], b"0.1#x\n", *ROWS[301:]]))
    assert run.end(interrupt=False) == STATES
    assert run.lines[-1] == {"t": 8.0, "leads": {"II": {"state": "good", "cause": None}}}
    assert "1 garbled row" in run.said and (tmp_path / "live_0001.hea").read_text() == "an earlier recording"
    expected = np.where(np.arange(len(VALUES)) == 300, np.nan, VALUES)
    np.testing.assert_array_equal(open_record(tmp_path / "live_0002").leads[0].read(), expected)
    np.testing.assert_allclose(wfdb.rdrecord(str(tmp_path / "live_0002")).p_signal[:, 0], expected)


def test_a_killed_recording_opens_with_all_that_was_read(live, tmp_path):
    run = live("-", "--fs", FS, "--out", tmp_path)
    run.process.stdin.write(b"".join(b"%s,%s" % (row.strip(), row) for row in ROWS[: 4 * FS]) + b"0.3,0")
    run.until(4)
    run.until_it_says("No data is coming")
    run.process.kill()
    run.process.wait()
    leads = open_record(tmp_path / "live_0001").leads
    assert [lead.read().tolist() for lead in leads] == [VALUES[: 4 * FS].tolist()] * 2


@posix
def test_a_serial_port_that_is_unplugged_is_tried_again(live, tmp_path):
    port = tmp_path / "board"

    def plug_in():
        board, computer = os.openpty()
        port.unlink(missing_ok=True)
        port.symlink_to(os.ttyname(computer))
        os.close(computer)
        return board

    board = plug_in()
    run = live(port, "--fs", FS, "--out", tmp_path / "out")
    run.until_it_says("No data is coming")  # By now the port is open.
    os.write(board, b"".join(ROWS[: 4 * FS]) + b"0.")
    run.until(4)
    os.close(board)
    run.until_it_says("Trying again")
    board = plug_in()
    run.until_it_says("data is coming")
    os.write(board, b"".join(ROWS[4 * FS :]))
    while np.isfinite(saved := open_record(tmp_path / "out" / "live_0001").leads[0].read()).sum() < len(
        VALUES
    ):
        assert run.process.poll() is None
        time.sleep(0.05)
    run.end()
    os.close(board)
    assert saved[np.isfinite(saved)].tolist() == VALUES.tolist() and np.isnan(saved[4 * FS])


def text_file(folder):
    return folder / "a.csv", b"".join([b"Sample rate: 200 Hz\nII (mV)\n", *ROWS])


def wfdb_signal(folder):
    write_record(RECORD, folder / "a")  # Its header claims the whole length from the start.
    return folder / "a.dat", (folder / "a.dat").read_bytes()


def edf_file(folder):
    content = edfio.Edf(
        [edfio.EdfSignal(VALUES, FS, label="II", physical_dimension="mV", physical_range=(-9, 9))]
    ).to_bytes()
    return folder / "a.edf", content[:236] + b"-1      " + content[244:]


@posix
@pytest.mark.parametrize("make", [text_file, wfdb_signal, edf_file])
def test_a_file_is_followed_while_it_is_written(live, tmp_path, make):
    path, content = make(tmp_path)
    cut = len(content) * 2 // 3 | 1
    path.write_bytes(content[:cut])
    run = live(path)
    run.until(4)
    with path.open("ab") as file:
        file.write(content[cut:])
    run.until(8)
    assert run.end() == STATES and path.read_bytes() == content


def test_a_replay_takes_as_long_as_its_record_at_least(tmp_path, capsys):
    write_record(RECORD.cropped(0, 3), tmp_path / "a")
    began = time.monotonic()
    assert main(["live", str(tmp_path / "a"), "--replay", "--json"]) == 0
    assert time.monotonic() - began >= 3 and len(capsys.readouterr().out.splitlines()) == 3


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["-"], 2, "--out DIR"),
        (["gone.csv"], 1, "gone.csv: does not exist"),
        (["socket://127.0.0.1:9"], 1, "does not exist"),
        (["a.npy"], 1, "--replay"),
        (["-", "--out", "a.npy"], 1, "a.npy: cannot be written"),
        ([], 2, "name one SOURCE"),
    ],
)
def test_a_wrong_source_gets_its_cause(tmp_path, monkeypatch, capsys, arguments, status, words):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", VALUES)
    assert main(["live", *arguments, "--json"]) == status
    assert words in capsys.readouterr().err


def test_a_file_that_starts_anew_is_not_taken_for_the_same_recording(tmp_path):
    source = open_source(str(write_record(RECORD, tmp_path / "a")), ReadOptions(), None, 0)
    assert source.so_far().duration_s == 8
    write_record(RECORD.cropped(0, 2), tmp_path / "a")
    source.stop()
    assert isinstance(source.failure, FileError)
