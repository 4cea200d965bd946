import shutil
import threading
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb

from ecgreview.__main__ import main
from ecgreview.download.physionet import download
from ecgreview.download.server import DownloadError
from ecgreview.formats.catalog import find_records, open_record
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.model.errors import Cancelled, UsageError
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path.endswith(self.server.refused):
            self.send_error(403)
        else:
            with suppress(ConnectionError):
                super().do_GET()

    def copyfile(self, source, output):
        output.write(source.read(100 if self.path.endswith(self.server.cut) else -1))

    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A loopback copy of PhysioNet's layout, with one database in two versions."""
    base = tmp_path / "site/files/db/1.10.0"
    record = Record("", (Channel.from_array("II", np.sin(np.arange(200_000) / 9), 100),))
    for name in ("a", "p1/b_1"):
        write_record(record, base / name)
    wfdb.wrann("a", "atr", np.array([5]), ["N"], write_dir=str(base))
    lists = {"RECORDS": "a\np1/\n", "p1/RECORDS": "b\n", "ANNOTATORS": "atr\treference\n"}
    for name, text in {**lists, "p1/b.hea": "b/2 1 100\nb_1 200000\n~ 50\n"}.items():
        (base / name).write_text(text)
    base.with_name("1.9.0").mkdir()
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "site"))
    server.asked, server.cut, server.refused, server.base = [], (), (), base
    server.mirror = f"http://127.0.0.1:{server.server_port}/files/"
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("ECGREVIEW_MIRROR", server.mirror)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def contents(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*") if path.is_file())


@pytest.mark.parametrize("name", ["db/a", "db/1.10.0/a"])
def test_a_record_comes_with_its_annotations_and_progress(site, tmp_path, name):
    shown = []
    path = download(name, tmp_path / "out", Work(shown.append), site.mirror)
    assert contents(tmp_path / "out") == ["db/a.atr", "db/a.dat", "db/a.hea"]
    assert open_record(path).checksum == open_record(site.base / "a").checksum
    assert shown == sorted(shown)
    assert (len(set(shown)) > 3, shown[-1]) == (True, 1)


def test_a_database_comes_with_its_folders_and_segments_and_only_once(site, tmp_path, capsys):
    arguments = ["download", "db", "--out", str(tmp_path / "out"), "--mirror", site.mirror]
    assert main(arguments) == 0
    assert capsys.readouterr().out.strip() == str(tmp_path / "out/db")
    assert [open_record(path).leads[0].samples for path in find_records(tmp_path / "out")] == [
        200_000,
        200_050,
    ]
    site.asked.clear()
    assert main(arguments) == 0
    assert not [path for path in site.asked if path.endswith((".dat", ".hea"))]


def test_the_version_is_that_of_the_databases_page(site, tmp_path):
    (tmp_path / "site/content/db").mkdir(parents=True)
    (tmp_path / "site/content/db/index.html").write_text("<p>Version: 1.9.0</p>")
    with pytest.raises(DownloadError, match=r"no files/db/1\.9\.0/a\.hea"):
        download("db/a", tmp_path / "out", Work(), site.mirror)


def test_cancelling_leaves_no_part_of_a_record(site, tmp_path):
    work = Work(lambda fraction: fraction > 0.3 and work.cancel())
    with pytest.raises(Cancelled):
        download("db/a", tmp_path / "out", work, site.mirror)
    assert list((tmp_path / "out/db").iterdir()) == []


@pytest.mark.parametrize(("fault", "cause"), [("cut", "broke off"), ("refused", "refuses")])
def test_a_failed_transfer_keeps_only_the_complete_records(site, tmp_path, fault, cause):
    setattr(site, fault, ("b_1.dat",))
    with pytest.raises(DownloadError, match=cause):
        download("db", tmp_path / "out", Work(), site.mirror)
    assert contents(tmp_path / "out") == ["db/a.atr", "db/a.dat", "db/a.hea"]


def test_a_record_that_is_damaged_on_the_server_is_not_kept(site, tmp_path):
    (site.base / "a.dat").write_bytes(bytes(10))
    with pytest.raises(DownloadError, match="truncated"):
        download("db/a", tmp_path / "out", Work(), site.mirror)
    assert contents(tmp_path / "out") == []


def test_names_that_leave_the_folder_or_do_not_exist_are_refused(site, tmp_path):
    with pytest.raises(UsageError):
        download("db/../a", tmp_path / "out", Work(), site.mirror)
    with pytest.raises(DownloadError, match="check the name"):
        download("nodb", tmp_path / "out", Work(), site.mirror)
    (site.base / "RECORDS").write_text("../a\n")
    with pytest.raises(DownloadError, match="not a plain name"):
        download("db", tmp_path / "out", Work(), site.mirror)


def test_bad_entries_are_listed_and_the_others_arrive(site, tmp_path, capsys):
    (site.base / "none.hea").write_text("none 0 250\n")
    (site.base / "RECORDS").write_text("none\nap1/b\n../a\nlost/\na\np1/\n")
    assert main(["download", "db", "--out", str(tmp_path / "out")]) == 1
    failed = [line.split(": ")[1] for line in capsys.readouterr().err.splitlines()]
    assert sorted(failed) == ["../a", "ap1/b", "lost/", "none"]
    assert [path.name for path in find_records(tmp_path / "out")] == ["a.hea", "b.hea"]


def test_a_server_that_keeps_failing_is_not_asked_for_every_record(site, tmp_path, capsys):
    (site.base / "RECORDS").write_text("".join(f"r{number}\n" for number in range(50)))
    site.refused = (".hea",)
    assert main(["download", "db", "--out", str(tmp_path / "out")]) == 1
    assert "45 more records were not tried" in capsys.readouterr().err


def test_but_qdb_labels_come_with_their_record_and_later_too(site, tmp_path):
    write_record(open_record(site.base / "a"), site.base / "7/7_ECG")
    (site.base / "RECORDS").write_text("a\n7/7_ECG\n")
    download("db/7/7_ECG", tmp_path / "out", Work())
    (site.base / "7/7_ANN.csv").write_text("1,200000,1," * 3 + "1,200000,1\n")
    assert download("db/7", tmp_path / "out", Work()) == tmp_path / "out/db/7"
    assert "consensus" in open_record(tmp_path / "out/db/7/7_ECG").raters


def test_another_version_is_refused_instead_of_keeping_the_old_files(site, tmp_path):
    shutil.copytree(site.base, site.base.with_name("2.0.0"))
    download("db/1.10.0/a", tmp_path / "out", Work())
    for name in ("db/2.0.0/a", "db"):
        with pytest.raises(DownloadError, match=r"holds version 1\.10\.0, not 2\.0\.0"):
            download(name, tmp_path / "out", Work())


def test_files_of_an_unknown_version_are_compared_with_the_servers(site, tmp_path):
    shutil.copytree(site.base, tmp_path / "out/db")
    (site.base / "a.atr").write_bytes(bytes(2))
    download("db/p1", tmp_path / "out", Work())
    with pytest.raises(DownloadError, match=r"a\.atr differs from the server's"):
        download("db/a", tmp_path / "out", Work())
    assert (tmp_path / "out/db/a.atr").read_bytes() != bytes(2)
