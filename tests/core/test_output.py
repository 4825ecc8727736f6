"""Files are written whole or not at all."""

from pathlib import Path

import pytest

import linkwatch as lw
from linkwatch.core.output import whole_file


def test_a_failed_write_leaves_the_old_file(write, tmp_path):
    path = write("old")
    with pytest.raises(lw.InputError, match="No space"), whole_file(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_a_locked_file_keeps_the_result_beside_it(write, tmp_path, monkeypatch):
    path, replace = write("old"), Path.replace

    def refuse(draft, target):
        if target == path:
            raise PermissionError
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(lw.InputError, match="open in another program"), whole_file(path) as draft:
        draft.write_text("new")
    assert sorted(file.read_text() for file in tmp_path.iterdir()) == ["new", "old"]
