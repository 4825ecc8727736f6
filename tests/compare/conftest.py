import pytest

import linkwatch as lw
from helpers.studies import SMALL


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return folder, lw.run_study(folder, **SMALL)
