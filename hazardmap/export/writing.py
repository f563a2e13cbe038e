"""The files of a study, by format."""

from collections.abc import Iterable

import pandas as pd

from hazardmap.errors import InputError, unknown
from hazardmap.export.folder import Files
from hazardmap.export.geojson import geojson
from hazardmap.export.layers import study_layers
from hazardmap.export.spreadsheet import csv
from hazardmap.hazards.results import Results

FORMATS = ("csv", "geojson", "map", "report", "gpkg", "qgz", "kmz", "rasters")
_SYNONYMS = {
    "qgis": "qgz",
    "geopackage": "gpkg",
    "kml": "kmz",
    "tif": "rasters",
    "geotiff": "rasters",
}
_MOST_GPKG_ROWS = 100_000  # of exposure; a longer table is in its CSV file only


def chosen_formats(formats: str | Iterable[str] | None) -> set[str]:
    """A QGIS project needs its GeoPackage."""
    words = (
        FORMATS if formats is None else formats.split(",") if isinstance(formats, str) else formats
    )
    chosen = {_SYNONYMS.get(word, word) for word in (word.strip().lower() for word in words)}
    for word in sorted(chosen - set(FORMATS)):
        raise InputError(f"the format {unknown(word, FORMATS)}")
    return chosen | ({"gpkg"} if "qgz" in chosen else set())


def study_files(results: Results, formats: set[str]) -> Files:
    """Each is made only when its turn comes, and each library is loaded only if it is needed."""
    site, layers = results.site, study_layers(results) if formats - {"csv", "rasters"} else {}
    names = ("sources", "exposure", "targets", "spread", "shielding", "domino")
    tables: dict[str, pd.DataFrame] = {name: getattr(results, name) for name in names}
    warnings = [str(note) for note in results.notes if note.kind == "warning"]
    rasters = results.rasters() if "rasters" in formats else {}
    if "csv" in formats:
        yield from ((f"{name}.csv", csv(table)) for name, table in tables.items())
    if "geojson" in formats:
        yield from (
            (f"geojson/{name}.geojson", geojson(table, site.frame))
            for name, table in layers.items()
        )
    if "map" in formats:
        from hazardmap.export.studymap import study_page
        from hazardmap.export.webmap import map_html

        yield "map.html", map_html(study_page(results, layers))
    if "report" in formats:
        from hazardmap.export.report import report_html

        yield "report.html", report_html(results, layers)
    if "gpkg" in formats:
        from hazardmap.export.geopackage import geopackage

        short = {"exposure": results.exposure} if len(results.exposure) <= _MOST_GPKG_ROWS else {}
        told = pd.DataFrame({"warning": warnings}, dtype=object)
        yield (
            "hazards.gpkg",
            geopackage(layers, site.frame, {**short, "spread": results.spread, "warnings": told}),
        )
    if "qgz" in formats:
        from hazardmap.export.project import qgis_project

        yield (
            "hazards.qgz",
            qgis_project(site.name, layers, list(rasters), site.frame, results.area, warnings),
        )
    if "kmz" in formats:
        from hazardmap.export.kmz import kmz

        yield "hazards.kmz", kmz(site.name, layers, site.frame, warnings)
    if rasters:
        from hazardmap.export.geotiff import raster_files

        yield from raster_files(rasters)
