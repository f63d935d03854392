from pathlib import Path

from surface import surface


def test_all_that_was_released_is_still_there():
    released = (Path(__file__).parents[1] / "released_surface.txt").read_text().splitlines()
    assert len(released) > 500
    assert sorted(set(released) - set(surface())) == []
