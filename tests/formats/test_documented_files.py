import re
from pathlib import Path

from ecgreview.study.profiles import load_profile
from ecgreview.study.review_file import parse_review


def test_the_documented_review_and_profile_load(tmp_path):
    page = (Path(__file__).parents[2] / "docs/stored-files.md").read_text(encoding="utf-8")
    review, profile = (block.encode() for block in re.findall(r"(?s)```json\n(.*?)```", page))
    assert list(parse_review(tmp_path, review).leads["MLII"].regions) == [(360, 720, "rail")]
    (tmp_path / "patch.json").write_bytes(profile)
    assert load_profile(str(tmp_path / "patch.json")).make_detector().min_clean_s == 3
