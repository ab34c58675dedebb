import pytest

from skmallows.io import read_rankings


@pytest.fixture
def read(tmp_path):
    """Save text or bytes to a file, and read it as rankings."""

    def read(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_rankings(path, **options)

    return read
