"""One test site, and a writer for each format that it can come in."""

import shutil
import zipfile
from xml.sax.saxutils import escape, quoteattr

import ezdxf
import shapely
from plant import PROPANE, frame, tank, thing
from shapely import LineString, Point, box

UTM = "EPSG:25833"
LAYERS = {
    "tanks": [tank("T1", azimuth=70, volume=0.994), tank("T2", -30, 25, PROPANE)],
    "barriers": [thing("W", LineString([(8, -6), (9, 15)]), height=3)],
    "buildings": [thing("B", box(40, -30, 90, 20) - box(50, -10, 60, 0), height=10.5)],
    "targets": [thing("P", Point(-20, -45), kind="person")],
}


def _rows(layer):
    for row in layer.to_dict("records"):
        shape = row.pop("geometry")
        yield (
            {key: str(value) for key, value in row.items() if str(value) not in ("nan", "None")},
            shape,
        )


def _zipped(path):
    with zipfile.ZipFile(f"{path}.zip", "w") as archive:
        for member in path.rglob("*") if path.is_dir() else path.parent.glob(f"{path.stem}.*"):
            if member.suffix != ".zip":
                archive.write(member, member.relative_to(path.parent))


def _table(layer):
    return layer.assign(wkt=layer.to_crs(UTM).geometry.to_wkt()).drop(columns="geometry")


def _kml(layer):
    def points(shape):
        return f"<coordinates>{' '.join(f'{x},{y},0' for x, y in shape.coords)}</coordinates>"

    def drawn(shape):
        if shape.geom_type != "Polygon":
            return f"<{shape.geom_type}>{points(shape)}</{shape.geom_type}>"
        rings = zip(("outer", "inner"), shapely.get_rings(shape), strict=False)
        inner = "".join(
            f"<{s}BoundaryIs><LinearRing>{points(r)}</LinearRing></{s}BoundaryIs>" for s, r in rings
        )
        return f"<Polygon>{inner}</Polygon>"

    marks = ""
    for row, shape in _rows(layer.to_crs(4326)):
        name = row.pop("id")
        data = "".join(
            f'<Data name="{k}"><value>{escape(v)}</value></Data>' for k, v in row.items()
        )
        marks += (
            f"<Placemark><name>{name}</name><ExtendedData>"
            f"{data}</ExtendedData>{drawn(shape)}</Placemark>"
        )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'


def _osm(layer):
    parts = []

    def add(tag, inner, attributes=""):
        parts.append(f'<{tag} id="{len(parts) + 1}" {attributes}>{inner}</{tag}>')
        return len(parts)

    def way(line, tags=""):
        nodes = {
            point: add("node", "", f'lon="{point[0]}" lat="{point[1]}"') for point in line.coords
        }
        return add("way", "".join(f'<nd ref="{nodes[point]}"/>' for point in line.coords) + tags)

    for row, shape in _rows(layer.to_crs(4326)):
        tags = "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in row.items())
        if shape.geom_type == "Point":
            add("node", tags, f'lon="{shape.x}" lat="{shape.y}"')
        elif shape.geom_type == "LineString":
            way(shape, tags)
        else:
            members = "".join(
                f'<member type="way" ref="{way(ring)}"/>' for ring in shapely.get_rings(shape)
            )
            add("relation", f'{members}{tags}<tag k="type" v="multipolygon"/>')
    return f"<osm>{''.join(parts)}</osm>"


def _dxf(layer, path):
    drawing = ezdxf.new(units=6)
    for row, shape in _rows(layer.to_crs(UTM)):
        block = drawing.blocks.new(row["id"])
        if shape.geom_type == "Point":
            block.add_point(shape.coords[0])
        elif shape.geom_type == "LineString":
            block.add_lwpolyline(shape.coords)
        else:
            hatch = block.add_hatch()
            for ring in shapely.get_rings(shape):
                hatch.paths.add_polyline_path(ring.coords[:-1])
        insert = drawing.modelspace().add_blockref(row["id"], (0, 0))
        for key, value in row.items():
            insert.add_attrib(key.upper(), value)
    drawing.saveas(path)


def write_layer(layer, path, crs=UTM):
    plain = path.with_suffix("") if path.suffix == ".zip" else path
    match plain.suffix:
        case ".csv" | ".tsv":
            _table(layer).to_csv(path, index=False, sep="," if path.suffix == ".csv" else "\t")
        case ".xlsx":
            _table(layer).to_excel(path, index=False)
        case ".kml" | ".osm":
            path.write_text((_kml if path.suffix == ".kml" else _osm)(layer), "utf-8")
        case ".kmz":
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr("doc.kml", _kml(layer))
        case ".dxf":
            _dxf(layer, path)
        case _:
            layer.to_crs(crs).to_file(
                plain, driver="OpenFileGDB" if plain.suffix == ".gdb" else None
            )
    if plain != path:
        _zipped(plain)
        shutil.rmtree(plain) if plain.is_dir() else plain.unlink()


def write_site(folder, suffix=".geojson", layers=LAYERS, more=""):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in layers.items():
        write_layer(frame(rows), folder / f"{name}{suffix}")
    listed = "".join(f'{name} = "{name}{suffix}"\n' for name in layers)
    (folder / "site.toml").write_text(
        f'format = 1\ncrs = "{UTM}"\n[layers]\n{listed}{more}', "utf-8"
    )
    return folder / "site.toml"
