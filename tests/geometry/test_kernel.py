"""The kernel against GEOS, to 1e-9 of the source's area."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import shapely
from pytest import approx
from shapely import affinity

import rezone
from rezone.geometry import areas, overlay, repair
from rezone.geometry.areas import Polygons, overlaps
from worlds import layer, moved, overlay_of, random_world, voronoi


@pytest.fixture(autouse=True)
def always_the_kernel(monkeypatch):
    monkeypatch.setattr(areas, "GEOS_VERTICES", -1)


def stars(rng, count=12, corners=(3, 90)):
    """Spiky, and wound either way."""
    shapes = []
    for _ in range(count):
        angles = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(*corners)))[:: rng.choice([-1, 1])]
        outline = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.3, 4, (len(angles), 1))
        shapes.append(shapely.Polygon(outline + rng.uniform(0, 10, 2)))
    return repair.make_valid(np.array(shapes))[0]


def each(shapes, change):
    return shapely.transform(shapes, change)


def holes(rng):
    return tuple(
        shapely.difference(
            stars(rng),
            shapely.union_all(shapely.buffer(shapely.points(rng.uniform(0, 10, (40, 2))), 0.4, quad_segs=2)),
        )
        for _ in "ab"
    )


def many_parts(rng):
    cells = voronoi(rng, 200)
    return np.array([shapely.union_all(cells[start::7]) for start in range(7)]), stars(rng)


def shared_borders(rng):
    cells = voronoi(rng, 60)
    return np.array([shapely.union_all(group) for group in np.array_split(cells, 9)]), cells


def nearly_shared_borders(rng):
    cells = voronoi(rng, 40)
    jitter = 10.0 ** rng.integers(-13, -4)
    return cells, repair.make_valid(each(cells, lambda xy: xy + jitter * np.sin(1e3 * xy[:, ::-1])))[0]


def vertical_edges(rng):
    def steps():
        corners = rng.integers(0, 9, (10, 4, 2))
        return shapely.union_all(
            shapely.box(corners[..., 0], corners[..., 1], corners[..., 0] + 2, corners[..., 1] + 1), axis=1
        )

    return steps(), steps()


def nearly_vertical_edges(rng):
    return tuple(each(shapes, lambda xy: xy + xy[:, ::-1] * [1e-14, 0]) for shapes in vertical_edges(rng))


def identical(rng):
    shapes = holes(rng)[0]
    return shapes, shapely.reverse(shapes)


def huge_coordinates(rng):
    return tuple(each(stars(rng), lambda xy: xy * 100 + [2e7, -9e6]) for _ in "ab")


def tiny_in_huge(rng):
    tiny = [affinity.translate(shape, *rng.uniform(0, 1e6, 2)) for shape in stars(rng, 60)]
    return np.array(tiny), each(stars(rng), lambda xy: xy * 1e5)


def huge_around_tiny(rng):
    return tiny_in_huge(rng)[::-1]


def long_outlines(rng):
    return stars(rng, 2, (2000, 3000)), voronoi(rng, 15)


def repeated_vertices_and_empty_shapes(rng):
    doubled = [shapely.Polygon(np.repeat(cell.exterior.coords, 2, axis=0)) for cell in voronoi(rng, 9)]
    return np.array([shapely.Polygon(), *doubled, shapely.MultiPolygon()]), np.r_[
        stars(rng), shapely.Polygon()
    ]


def rectangles(rng):
    corners = rng.integers(-1, 10, (60, 2)) * 1.0
    return np.r_[holes(rng)[0], shapely.box(2, 3, 5, 7)], shapely.box(
        *np.c_[corners, corners + rng.integers(1, 4, (60, 2))].T
    )


CASES = [
    rectangles, holes, many_parts, shared_borders, nearly_shared_borders, vertical_edges, nearly_vertical_edges,
    identical, huge_coordinates, tiny_in_huge, huge_around_tiny, long_outlines, repeated_vertices_and_empty_shapes,
]  # fmt: skip


def by_kernel(sources, targets, noise=0):
    table, found = (
        np.zeros((len(sources), len(targets))),
        overlaps(Polygons(sources), Polygons(targets), noise=noise, step=""),
    )
    table[found.left, found.right] = found.area
    return table


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_agrees_with_geos(case, seed):
    sources, targets = case(np.random.default_rng(seed))
    expected = shapely.area(shapely.intersection(sources[:, None], targets))
    assert (
        expected.any()
        and (np.abs(by_kernel(sources, targets) - expected) <= 1e-9 * shapely.area(sources)[:, None]).all()
    )


@pytest.mark.parametrize("case", [shared_borders, vertical_edges, huge_around_tiny])
@pytest.mark.parametrize("seed", range(4))
def test_touching_is_no_piece_and_a_tiny_piece_is_one(case, seed):
    sources, targets = case(np.random.default_rng(seed))
    assert (
        (by_kernel(sources, targets, areas.NOISE) > 0)
        == shapely.relate_pattern(sources[:, None], targets, "T********")
    ).all()


@pytest.mark.parametrize("seed", range(3))
def test_zones_inside_others_are_cut_as_geos_cuts_them_even_under_an_overlap(seed):
    rng = np.random.default_rng(seed)
    coarse, fine = shared_borders(rng)
    coarse, fine = np.r_[coarse, shapely.box(0, 0, 1, 1)], np.r_[fine, stars(rng)]
    holders = Polygons(coarse)
    areas.overlaps_within(holders, 0.001, "")
    assert holders.alone.any() and not holders.alone.all()
    found, table = overlaps(holders, Polygons(fine), step=""), np.zeros((len(coarse), len(fine)))
    table[found.left, found.right] = found.area
    assert table == approx(shapely.area(shapely.intersection(coarse[:, None], fine)), abs=1e-8)
    assert (np.diff(found.left) >= 0).all()


def test_a_detailed_coast_is_placed_by_rough_shapes(monkeypatch):
    turn = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    radius = 4 + 0.002 * np.sin(1000 * turn)
    island = shapely.Polygon(np.c_[5 + radius * np.cos(turn), 5 + radius * np.sin(turn)])
    source, target = (
        layer(shapely.intersection(voronoi(np.random.default_rng(n), n), island)) for n in (5, 9)
    )
    monkeypatch.setattr(overlay, "_DETAILED_VERTICES", 0)
    cut = overlay_of(source, target.iloc[1:])
    assert (
        shapely.get_num_coordinates(cut.rough_shapes).sum()
        < shapely.get_num_coordinates(cut.shapes).sum() / 5
    )
    large = cut.intersections.area > 0.1
    assert shapely.distance(*shapely.centroid([cut.rough_shapes[large], cut.shapes[large]])).max() < 50


def test_many_threads_at_once():
    cases = [case(np.random.default_rng(0)) for case in CASES]
    alone = [by_kernel(*case) for case in cases]
    with ThreadPoolExecutor(16) as pool:
        together = list(pool.map(lambda case: by_kernel(*case), cases * 8))
    assert all((found == expected).all() for found, expected in zip(together, alone * 8, strict=True))


@pytest.mark.parametrize("method", ["area", "binary", "dasymetric"])
def test_a_study_is_the_same_by_either_path(monkeypatch, method):
    source, target, layers = random_world(0)
    found = moved(source, target, method=method, ancillary=layers)
    monkeypatch.setattr(areas, "GEOS_VERTICES", 10**9)
    assert found == approx(moved(source, target, method=method, ancillary=layers), rel=1e-9, nan_ok=True)


def test_the_demos_need_no_compiler():
    program = (
        "import sys; from rezone import demos\n"
        "for s in map(demos.open_demo, demos.CATALOG):\n"
        "  assert s.compare(s.analysis.variables[0].name).estimates.shape[1] == 3\n"
        "assert 'numba' not in sys.modules and 'folium' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_kernel_runs_with_nowhere_to_keep_compiled_code(tmp_path):
    # Files stand where the cache folders would go, which stops even the superuser.
    shutil.copytree(
        Path(rezone.__file__).parent, tmp_path / "rezone", ignore=shutil.ignore_patterns("__pycache__")
    )
    for blocked in ("rezone/geometry/__pycache__", "home"):
        (tmp_path / blocked).touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    program = (
        "import numpy, shapely; from rezone.geometry import areas, kernel; areas.GEOS_VERTICES = -1\n"
        "print(kernel.__file__, *areas.overlaps_within(areas.Polygons(shapely.box([0, 1], 0, 3, 2)), 0, '').area)"
    )
    settings = os.environ | homes | {"NUMBA_OPT": "0"}  # optimising would take most of the test's time
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=settings, capture_output=True, text=True
    )
    assert done.stdout.strip() == f"{tmp_path / 'rezone' / 'geometry' / 'kernel.py'} 4.0", done.stderr
