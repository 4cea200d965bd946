import pytest

from ecgreview.formats.catalog import open_record
from ecgreview.model.options import ReadOptions


@pytest.fixture
def opened(tmp_path):
    """Opens some bytes as a file. Without a name, its content alone must tell the format."""

    def opened(content, name="file", **options):
        (tmp_path / name).write_bytes(content)
        return open_record(tmp_path / name, ReadOptions(**options))

    return opened
