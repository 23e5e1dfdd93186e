import shutil

import pytest

from tools.lab import image


def test_a_dynamic_busybox_is_refused(program, tmp_path, monkeypatch):
    shutil.copy(program("ls"), tmp_path / "busybox")
    monkeypatch.setattr(image, "SEARCH_PATH", str(tmp_path))
    with pytest.raises(image.LabError, match=f"{tmp_path}/busybox is not one; install busybox-st"):
        image.static_busybox()
