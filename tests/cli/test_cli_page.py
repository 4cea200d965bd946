import re
from pathlib import Path

import pytest

import ecgreview
from ecgreview.__main__ import main
from ecgreview.cli.main import COMMANDS

PAGE = (Path(__file__).parents[2] / "docs/cli.md").read_text(encoding="utf-8")


def blocks(language):
    return "".join(re.findall(rf"(?s)```{language}\n(.*?)```", PAGE))


def test_examples_run_and_write_only_files_that_the_page_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in blocks("sh").splitlines():
        assert main(line.split()[1:]) == 0, line
    names = {}
    exec(blocks("python"), names)
    assert 0 < len(names["clean"]) < len(names["signal"])
    assert [path.name for path in tmp_path.glob("results/*.*") if f"`{path.name}`" not in PAGE] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_page_names_every_flag(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"(?m)^  (--[\w-]+)", capsys.readouterr().out))
    assert flags - set(re.findall(r"--[\w-]+", PAGE)) == set()


def test_page_names_the_whole_api():
    assert [name for name in ecgreview.__all__ if f"`{name}" not in PAGE] == []
