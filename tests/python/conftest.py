import warnings

import pytest
import vartile


@pytest.fixture(autouse=True)
def in_an_empty_folder_and_without_doubts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("error", vartile.VartileWarning)
