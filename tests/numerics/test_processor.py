import pytest

from hsiexp.numerics.processor import cache_bytes


@pytest.mark.parametrize(("size", "kilobytes"), [("1280K\n", 1280), ("0K", 512), ("", 512), (None, 512)])
def test_the_second_level_cache_is_read_or_assumed(tmp_path, size, kilobytes):
    for index, (level, text) in enumerate([("1", "48K"), ("2", size), ("3", "32768K")]):
        folder = tmp_path / f"index{index}"
        folder.mkdir()
        (folder / "level").write_text(level + "\n")
        if text is not None:
            (folder / "size").write_text(text)
    assert cache_bytes(tmp_path) == kilobytes * 1024
