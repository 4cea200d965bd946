import threading
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb

from ecgreview.__main__ import main
from ecgreview.download.physionet import DownloadError, download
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
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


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
