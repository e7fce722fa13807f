import pytest

from tests.host.training.scenes import write_manifest


@pytest.fixture(scope="session")
def manifest(tmp_path_factory):
    return write_manifest(tmp_path_factory.mktemp("scenes"))
