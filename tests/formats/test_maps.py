"""Maps: declared coordinate systems, shapefiles and GeoPackage, against pyproj's geodesics."""

import json
import sqlite3
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dwave_scp as scp

pyproj, pyogrio, shapely = map(pytest.importorskip, ("pyproj", "pyogrio", "shapely"))

# Each system, a place in it, and the metres in a unit of its radius.
SYSTEMS = {
    "EPSG:3857": ((11.9, 60), 1),
    "EPSG:32632": ((11.9, 50), 1),
    "EPSG:27700": ((-1.5, 53), 1),
    "EPSG:2263": ((-73.9, 40.7), 1200 / 3937),
    "EPSG:3035": ((-8, 38), 1),
    "EPSG:7844": ((151, -34), 1000),
}


def projected(degrees, system):
    transformer = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True)
    return np.column_stack(transformer.transform(*np.transpose(degrees)))


def geojson(points, system, prefix="p"):
    features = [
        {"type": "Feature", "properties": {"name": f"{prefix}{k}"},
         "geometry": {"type": "Point", "coordinates": list(point)}}
        for k, point in enumerate(points.tolist())
    ]  # fmt: skip
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{system.replace(':', '::')}"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


def write_layer(path, shapes, system, **options):
    names = np.array([f"Süd {k}" for k in range(len(shapes))], object)
    options |= {"geometry_type": shapes[0].geom_type, "crs": system}
    fields = [names, np.arange(1.0, len(shapes) + 1)]
    pyogrio.raw.write(path, shapely.to_wkb(shapes), fields, ["name", "cost"], **options)


@given(st.integers(0, 999), st.sampled_from(list(SYSTEMS)), st.sampled_from([None, "EPSG:3857"]))
def test_distances_are_on_the_ground(tmp_path_factory, seed, system, other):
    folder, (middle, metres) = tmp_path_factory.getbasetemp(), SYSTEMS[system]
    sites, homes = np.random.default_rng(seed).uniform(-0.1, 0.1, (2, 8, 2)) + middle
    (folder / "a.json").write_text(geojson(projected(sites, system), system))
    (folder / "b.json").write_text(geojson(projected(homes, other or system), other or system, "h"))
    instance = scp.read_instance(
        folder / "a.json", customers=folder / "b.json", within=9e3 / metres, demand=1
    )
    for k, home in enumerate(homes):
        apart = pyproj.Geod(ellps="WGS84").inv(*np.tile(home, (8, 1)).T, *sites.T)[2] / 9e3
        is_near = np.isin(instance.objects, instance.neighbors(f"h{k}"))
        is_clear = abs(apart - 1) > (5e-3 if metres == 1000 else 1e-3)  # Degrees are on a sphere.
        assert (is_near == (apart < 1))[is_clear].all()


def test_the_same_numbers_in_two_zones_are_far_apart(solve, write):
    place = np.array([[500_000.0, 5_500_000.0]])
    write(geojson(place, "EPSG:32633"), "homes.json")
    sites = geojson(place, "EPSG:32632")
    assert "infeasible" in solve(sites, "--customers homes.json --within 400000")[1]
    assert solve(sites, "--customers homes.json --within 450000")[0]["cost"] == 1


def test_a_system_is_declared_by_a_flag_or_an_srid(solve):
    table = "site,x,y / inn,0,8400000 / dam,1500,8400000"  # At 60 degrees, so 750 m apart.
    assert solve(table, "--within 1000")[0]["cost"] == 2
    assert solve(table, "--within 1000 --crs EPSG:3857")[0]["cost"] == 1
    shapes = 'site,geom / inn,"SRID=3857;POINT (0 8400000)" / dam,"SRID=3857;POINT (1500 8400000)"'
    assert solve(shapes, "--within 1000")[0]["cost"] == 1
    assert "not known" in solve(table, "--within 1 --crs EPSG:1")[1]


@pytest.mark.parametrize("name", ["map.shp", "map.gpkg", "map.zip"])
def test_shapefiles_and_geopackages(tmp_path, name):
    places = projected([(-1.5, 53), (-1.5, 53.01), (-1.5, 53.2)], "EPSG:27700")
    write_layer(tmp_path / name.replace("zip", "shp"), shapely.points(places), "EPSG:27700")
    if name.endswith("zip"):
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, f"folder/{part.name}")
    instance = scp.read_instance(tmp_path / name, within=2000, demand=1)
    assert scp.solve(instance).cover == {"Süd 0", "Süd 2"}
    assert "within 2,000 m on the ground" in str(instance.reading)


def test_a_polygon_stands_for_a_point_inside_it(tmp_path):
    horseshoe = shapely.box(0, 0, 900, 900) - shapely.box(100, 100, 900, 800)
    write_layer(tmp_path / "map.gpkg", np.array([horseshoe]), "EPSG:27700")
    homes = [("name", "x", "y"), ("hollow", horseshoe.centroid.x, horseshoe.centroid.y)]
    options = {"customers": homes, "within": 50, "demand": 1, "crs": "EPSG:27700"}
    instance = scp.read_instance(tmp_path / "map.gpkg", **options)
    assert "a point inside it" in str(instance.reading)
    assert instance.uncoverable == ("hollow",)


def test_one_of_several_layers_has_to_be_named(tmp_path):
    for layer, count in (("wells", 1), ("farms", 2)):
        points = shapely.points(np.ones((count, 2)) * np.arange(count)[:, None])
        write_layer(tmp_path / "map.gpkg", points, "EPSG:4326", layer=layer)
    with pytest.raises(scp.FormatError, match=r"(?s)2 layers.*--sheet wells"):
        scp.read_instance(tmp_path / "map.gpkg", within=1)
    farms = scp.read_instance(tmp_path / "map.gpkg", within=1, demand=1, sheet="farms")
    assert len(farms.objects) == 2


def test_only_what_needs_the_extra_asks_for_it(solve, write, monkeypatch, tmp_path):
    write_layer(tmp_path / "map.gpkg", shapely.points([(0, 0)]), "EPSG:4326")
    for module in ("pyproj", "pyogrio", "shapely"):
        monkeypatch.setitem(sys.modules, module, None)
    places = np.array([[4.0, 52.0]])
    assert solve("site,lon,lat / inn,4,52", "--within 1")[0]["cost"] == 1
    assert solve(geojson(places, "EPSG:4326"), "--within 1")[0]["cost"] == 1
    assert "[geo]" in solve(geojson(places, "EPSG:3857"), "--within 1")[1]
    assert "[geo]" in solve((tmp_path / "map.gpkg").read_bytes(), "--within 1")[1]


VRT = """<OGRVRTDataSource><OGRVRTLayer name="sites"><SrcDataSource>{}</SrcDataSource>
<GeometryField encoding="PointFromColumns" x="x" y="y"/></OGRVRTLayer></OGRVRTDataSource>"""
TWO = shapely.points([(0, 0), (9000, 0)])
NEAR = {"within": 1, "demand": 1}


def test_gdal_follows_no_link_to_another_file(tmp_path):
    (tmp_path / "sites.csv").write_text("name,x,y\nsecret,0,0\n")
    with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
        archive.writestr("sites.shp", VRT.format(tmp_path / "sites.csv"))
    with pytest.raises(scp.FormatError, match="neither a shapefile nor a GeoPackage") as caught:
        scp.read_instance(tmp_path / "map.zip", **NEAR)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("name", ["new!sites.gpkg", "zip:sites.gpkg", "sites.gpkg?a=b"])
def test_a_path_is_no_uri(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    write_layer(tmp_path / "sites.gpkg", TWO, "EPSG:27700")
    (tmp_path / "sites.gpkg").rename(name)
    write_layer(tmp_path / "sites.gpkg", TWO[:1], "EPSG:27700")
    assert len(scp.read_instance(name, **NEAR).objects) == 2


def test_a_shapefile_needs_its_table(tmp_path):
    write_layer(tmp_path / "map.shp", TWO, "EPSG:27700")
    (tmp_path / "map.dbf").unlink()
    with pytest.raises(scp.FormatError, match=r"\.dbf must lie beside it"):
        scp.read_instance(tmp_path / "map.shp", **NEAR)


def test_a_geopackage_keeps_its_key(tmp_path):
    options = {"geometry_type": "Point", "crs": "EPSG:27700", "layer_options": {"FID": "site_id"}}
    keys = [np.array([101, 309])]
    pyogrio.raw.write(tmp_path / "map.gpkg", shapely.to_wkb(TWO), keys, ["site_id"], **options)
    assert scp.read_instance(tmp_path / "map.gpkg", **NEAR).objects == ("101", "309")


def test_a_view_is_not_run(tmp_path):
    write_layer(tmp_path / "map.gpkg", TWO, "EPSG:27700", layer="sites")
    database = sqlite3.connect(tmp_path / "map.gpkg")
    database.executescript("""
        CREATE VIEW endless AS WITH RECURSIVE n(fid) AS (SELECT 1 UNION ALL SELECT fid + 1 FROM n)
            SELECT n.fid, geom FROM n, sites;
        UPDATE gpkg_contents SET table_name = 'endless';
        UPDATE gpkg_geometry_columns SET table_name = 'endless';
    """)
    database.close()
    with pytest.raises(scp.FormatError, match=r"a view is not read|cannot be read"):
        scp.read_instance(tmp_path / "map.gpkg", sheet="endless", **NEAR)


def test_geojson_with_another_key_on_each_feature_is_refused(tmp_path):
    point = {"type": "Point", "coordinates": [0, 0]}
    features = [{"properties": {f"k{k}": 1}, "geometry": point} for k in range(20_000)]
    (tmp_path / "a").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(scp.FormatError, match="past the limit"):
        scp.read_instance(tmp_path / "a", **NEAR)
