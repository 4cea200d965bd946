import re
import shlex
from pathlib import Path

import pytest

from ecgreview.__main__ import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def commands(page):
    blocks = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"))
    return [line for block in blocks for line in block.splitlines() if line.startswith("ecgreview ")]


@pytest.mark.parametrize("page", ["tutorial.md", "methods.md", "beats.md", "statistics.md"])
def test_the_commands_of_a_page_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    lines = commands(page)
    assert lines
    for line in lines:
        words = shlex.split(line, comments=True)[1:]
        if "$ECGREVIEW_DATA" in line:
            words = [word.replace("$ECGREVIEW_DATA", str(request.getfixturevalue("data"))) for word in words]
        assert main(words) == 0, line


def test_every_link_and_script_that_the_docs_name_exists():
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        links = [page.parent / target for target in re.findall(r"\]\(([^)#:]+)[)#]", text)]
        scripts = [ROOT / name for name in re.findall(r"\b(?:tests|packaging)/[\w/]+\.\w+", text)]
        assert [path.name for path in links + scripts if not path.exists()] == [], page.name
