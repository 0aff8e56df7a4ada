"""One server for all the tests of generated code."""

from collections.abc import Iterator

import pytest
from generating import Server
from serving import serving


@pytest.fixture(scope="session")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    with serving(tmp_path_factory.mktemp("server")) as url:
        yield Server(url)
