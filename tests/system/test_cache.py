import os
from types import SimpleNamespace

from ecgreview.system import cache


def test_the_entries_used_longest_ago_go_first_when_the_limit_is_passed(monkeypatch):
    monkeypatch.setenv("ECGREVIEW_CACHE_MB", "1")
    for age, key in enumerate("abc"):
        cache.store(key, bytes(300_000))
        os.utime(cache.entry_path(key), (age, age))
    cache.load("a")
    cache.store("d", bytes(300_000))
    assert [key for key in "abcd" if cache.load(key)] == ["a", "c", "d"]


def test_a_stamp_changes_with_the_file_even_if_size_and_date_are_kept(tmp_path):
    path, other = tmp_path / "record.dat", tmp_path / "other.dat"
    path.write_bytes(b"one")
    other.write_bytes(b"two")
    before, stat = cache.file_stamp([path]), path.stat()
    other.replace(path)
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert cache.file_stamp([path]) != before


def test_nothing_is_cached_on_a_disk_that_is_nearly_full(monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1 << 20))
    cache.store("a", b"content")
    assert cache.load("a") is None
