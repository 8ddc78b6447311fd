import os
import shlex

import pytest

from asktell import extras


def advice(monkeypatch, origin):
    monkeypatch.setattr(extras, "_origin", lambda: origin)
    with pytest.raises(ModuleNotFoundError, match="this needs absent_library,") as raised:
        extras.require("absent_library.part", extra="plot")
    return str(raised.value)


@pytest.mark.skipif(os.name == "nt", reason="another shell")
@pytest.mark.parametrize("editable", [False, True])
def test_a_folder_is_named_as_a_shell_needs_it(monkeypatch, tmp_path, editable):
    folder = tmp_path / "Zoë's copy"
    folder.mkdir()
    message = advice(monkeypatch, {"url": folder.as_uri(), "dir_info": {"editable": editable}})
    words = shlex.split(message.partition("Run: ")[2])
    assert words == ["pip", "install", *["--editable"] * editable, f"{folder}[plot]"]


def test_a_wheel_on_the_web(monkeypatch):
    url = "https://example.com/asktell.whl"
    assert f"asktell[plot] @ {url}" in advice(monkeypatch, {"url": url, "archive_info": {}})


def test_a_source_that_is_unknown_or_gone(monkeypatch, tmp_path):
    for origin in ({}, {"url": (tmp_path / "gone.whl").as_uri(), "archive_info": {}}):
        assert advice(monkeypatch, origin).endswith('copy of asktell, run: pip install ".[plot]"')


def test_a_broken_installation_is_not_taken_for_a_missing_one(monkeypatch, tmp_path):
    (tmp_path / "broken_library.py").write_text("import absent_dependency")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ModuleNotFoundError, match="No module named 'absent_dependency'"):
        extras.require("broken_library", extra="plot")
