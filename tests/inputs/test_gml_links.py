"""A GML's links to shapes are not followed, and the user is told."""

import pytest

import rezone
from worlds import notices_of

POINT = '<at><gml:Point gml:id="p"><gml:pos>1 2</gml:pos></gml:Point></at>'
DRAWN = f"<member><ward>{POINT}</ward></member>"


def read(folder, members):
    spaces = 'xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink"'
    (folder / "a.gml").write_text(f"<c {spaces}>{members}</c>")
    return rezone.read_layer(folder / "a.gml")


@pytest.mark.parametrize(
    ("member", "kind", "missing"),
    [
        ('<member><ward><at xlink:href="b.gml#q"/></ward></member>', "ward", [False, True]),
        ('<member><ward><outline xlink:href="#p"/></ward></member>', "ward", [False, True]),
        (f'<member><ward>{POINT}<geometry xlink:href="b.gml#q"/></ward></member>', "ward", [False, False]),
        ('<member><town><the_geom xlink:href="b.gml#q"/></town></member>', "town", [False]),
        ('<member xlink:href="b.gml#w"/>', "member", [False]),
    ],
)
def test_a_linked_shape_is_noted(tmp_path, member, kind, missing):
    frame = read(tmp_path, DRAWN + member)
    assert list(frame.geometry.isna()) == missing
    assert f"linked shapes (xlink) of 1 '{kind}' feature were skipped" in notices_of(frame)[0]


def test_other_links_are_only_text(tmp_path):
    frame = read(tmp_path, f'<member><ward>{POINT}<county xlink:href="#c"/></ward></member>')
    assert frame["county"][0] == "#c" and not notices_of(frame)


def test_a_file_of_nothing_but_links_says_so(tmp_path):
    with pytest.raises(rezone.RezoneError, match=r"links are not followed\. No other shape"):
        read(tmp_path, '<member><ward><geometry xlink:href="b.gml#q"/></ward></member>')
