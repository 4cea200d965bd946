import os
import sys

import pytest

from ecgreview.model.errors import FileError
from ecgreview.system import cache
from ecgreview.system.atomic import all_or_none, current, write_atomically


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_files_of_a_block_appear_at_its_end_and_the_cache_does_not_wait(tmp_path):
    path = tmp_path / "out/a"
    with all_or_none():
        write_atomically(path, "first")
        with all_or_none():
            write_atomically(path, "second")
        cache.store("key", b"kept")
        assert (path.exists(), current(path).read_text(), cache.load("key")) == (False, "second", b"kept")
    assert contents(path.parent) == {"a": "second"}


def test_an_error_in_the_block_changes_nothing(tmp_path):
    write_atomically(tmp_path / "out/a", "old")

    @all_or_none()
    def stopped():
        write_atomically(tmp_path / "out/a", "new")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        stopped()
    assert contents(tmp_path / "out") == {"a": "old"}


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_a_file_that_cannot_be_replaced_brings_the_others_back(tmp_path, monkeypatch, hold_open, platform):
    @all_or_none()
    def write(names, text):
        for name in names:
            write_atomically(tmp_path / "out" / name, text)

    write("ac", "old")
    hold_open("c")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        with pytest.raises(FileError, match=r"c: cannot be written: .*no file was replaced; close"):
            write("abc", "new")
    assert contents(tmp_path / "out") == {"a": "old", "c": "old"}


@pytest.mark.parametrize("supported", [True, False])
def test_macos_flushes_the_drive_where_it_can(tmp_path, monkeypatch, supported):
    fcntl, calls = pytest.importorskip("fcntl"), []

    def control(descriptor, command):
        calls.append(command)
        if not supported:
            raise OSError

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("fsync"))
    write_atomically(tmp_path / "a", "text", durable=True)
    assert calls == ([51, 51] if supported else [51, "fsync", 51, "fsync"])
