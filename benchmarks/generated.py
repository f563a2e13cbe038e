"""Generated sites, written as a user would bring them."""

from pathlib import Path

import numpy as np
import shapely

_EAST, _NORTH = 500_000, 6_130_000
_PER_TANK = 200.0**2  # m2 of site, whatever its size
_HEAD = "id,x,y,fluid,volume,pressure,temp,fill,azimuth,frequency"


def _write(
    folder: Path, tanks: list[str], shapes: np.ndarray, heights: np.ndarray, side: float
) -> Path:
    folder.mkdir(parents=True)
    shields = ["0.3 m,concrete" if row % 10 == 0 else "," for row in range(len(shapes))]
    rows = [
        f'B{row},{heights[row]:.1f},{shields[row]},"{shapely.to_wkt(shape, 2)}"'
        for row, shape in enumerate(shapes)
    ]
    files = {
        "tanks": [_HEAD, *tanks],
        "buildings": ["id,height,thickness,material,wkt", *rows],
        "boundary": [
            "id,wkt",
            f'fence,"{shapely.box(_EAST, _NORTH, _EAST + side, _NORTH + side)}"',
        ],
    }
    for name, lines in files.items():
        (folder / f"{name}.csv").write_text("\n".join(lines), "utf-8")
    layers = "".join(f'{name} = "{name}.csv"\n' for name in files)
    (folder / "site.toml").write_text(
        f'format = 1\ncrs = "EPSG:25833"\n[layers]\n{layers}', "utf-8"
    )
    return folder / "site.toml"


def plant(folder: Path, tanks: int, buildings: int, side: float | None = None) -> Path:
    """Different tanks of hydrogen, propane, LH2 and nitrogen. One building in ten is concrete."""
    rng, side = np.random.default_rng(0), side or (tanks * _PER_TANK) ** 0.5
    rows = []
    for number, (x, y) in enumerate(rng.uniform(0, side, (tanks, 2)) + np.array([_EAST, _NORTH])):
        size = rng.uniform(0.5, 2)
        state = (
            f"H2,{size:.3f},{rng.uniform(100, 350):.0f} bar,15 degC,",
            f"LPG,{5 * size:.3f},{rng.uniform(15, 22):.1f} bar,,0.6",
            f"LH2,{3 * size:.3f},{rng.uniform(6, 11):.1f} bar,,0.7",
            f"nitrogen,{3 * size:.3f},{rng.uniform(20, 200):.0f} bar,15 degC,",
        )[number % 4]
        rows.append(f"T{number},{x:.2f},{y:.2f},{state},{rng.uniform(0, 180):.0f},1e-6")
    corners = rng.uniform(0, side - 30, (buildings, 2)) + np.array([_EAST, _NORTH])
    shapes = shapely.box(*corners.T, *(corners + rng.uniform(8, 30, (buildings, 2))).T)
    return _write(folder, rows, shapes, rng.uniform(4, 20, buildings), side)
