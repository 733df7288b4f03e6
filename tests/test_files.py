"""Safe names, and the place of the cache."""

import pytest

from neural_rst.files import cache_root, safe_name


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Łódź, 2020 (a)", "Łódź, 2020 (a)"),
        ("../up", "_._up"),
        ("/etc/x", "_etc_x"),
        ("a\0b?", "a_b_"),
        ("NUL.txt", "_NUL.txt"),
        ("Why.", "Why_"),
        ("", "_"),
        ("é" * 300, "é" * 100),
    ],
)
def test_a_safe_name_stays_as_near_to_the_id_as_it_can(name, expected):
    assert safe_name(name) == expected


def test_a_cache_that_exists_is_preferred_to_the_systems_place(tmp_path, monkeypatch):
    monkeypatch.delenv("NEURAL_RST_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "Library")
    assert cache_root() == tmp_path / "Library"
    (tmp_path / "neural-rst").mkdir()
    assert cache_root() == tmp_path / "neural-rst"
    monkeypatch.setenv("NEURAL_RST_CACHE", str(tmp_path / "chosen"))
    assert cache_root() == tmp_path / "chosen"
