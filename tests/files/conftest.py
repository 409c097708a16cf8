import pytest

import qudit_perfect as qp


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    """Writes text or bytes to a file whose name says nothing of its format."""
    path = tmp_path_factory.mktemp("input") / "candidate"

    def run(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return run


@pytest.fixture(scope="module")
def load(write):
    """``load_matrix`` of a file with this content."""
    return lambda content, **options: qp.load_matrix(write(content), **options)
