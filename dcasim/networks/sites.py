"""Networks from a table of positions, with separations by distance."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from dcasim.errors import BadKey, quoted, suggestion, warn
from dcasim.inputs.files import InputFile
from dcasim.inputs.quantities import METRES_IN, plain_value
from dcasim.inputs.rows import read_rows
from dcasim.inputs.tables import Layout, Table, find_column, read_table
from dcasim.networks.network import Network, check_counts, default_names, repeated
from dcasim.spec.schema import SitesSpec
from dcasolver.interface import from_pairs

EARTH_RADIUS = 6_371_008.8  # metres, the mean
_OPENCELLID = "radio mcc net area cell unit lon lat range samples changeable created updated averageSignal".split()  # noqa: SIM905
_LAYOUT = Layout(
    usual={
        "lat": ("lat", "latitude"),
        "lon": ("lon", "longitude", "lng", "long"),
        "x": ("x", "easting", "east"),
        "y": ("y", "northing", "north"),
        "name": ("name", "cellname", "sitename", "cell", "cellid", "site", "siteid", "id"),
        "traffic": ("traffic", "erlangs", "erlang", "demand"),
    },
    needs=[("lat", "lon"), ("x", "y")],
    key="network.sites",
    headerless=_OPENCELLID,
)


def _only(table: Table, kept: np.ndarray, key: str) -> Table:
    if not kept.any():
        raise BadKey(f"network.sites.{key}", f"leaves none of the {len(kept):,} sites")
    rows = np.flatnonzero(kept).tolist()
    return replace(table, rows=[table.rows[row] for row in rows], lines=[table.lines[row] for row in rows])


def _where(table: Table, name: str, wanted: list[str]) -> Table:
    if (column := find_column(table.header, name)) is None:
        raise BadKey(f"network.sites.where.{name}", f"is not a column; {suggestion(name, table.header)}")
    texts = table.texts(column)
    values = {plain_value(text.casefold()) for text in wanted}
    matching = {text for text in set(texts) if plain_value(text.casefold()) in values}
    return _only(table, np.array([text in matching for text in texts]), f"where.{name}")


def _positions(table: Table, degrees: bool) -> np.ndarray:
    """Longitude and latitude, or x and y in the table's unit."""
    ranges = {"lon": 180, "lat": 90} if degrees else {"x": 1e12, "y": 1e12}
    return np.column_stack([table.numbers(table.roles[role], -most, most) for role, most in ranges.items()])


def _metres(table: Table, spec: SitesSpec, role: str) -> float:
    if (unit := spec.unit or table.unit(table.roles[role]) or "m") not in METRES_IN:
        raise table.file.error(f"the unit of {role} is {quoted(unit)}, not m or km; set network.sites.unit")
    return METRES_IN[unit]


def _names(table: Table, spec: SitesSpec) -> list[str]:
    if "name" not in table.roles:
        return default_names(len(table.rows))
    names = table.texts(table.roles["name"])
    if spec.columns.name is None and [text.lower() for text in table.header[:5]] == _OPENCELLID[:5]:
        names = ["-".join(row[:5]) for row in table.rows]  # its `cell` is unique only within a radio and an area
    if "" in names:
        raise table.error(names.index(""), table.roles["name"], "is empty")
    if names[-1].casefold().rstrip(":") in ("total", "totals", "sum", "grand total"):
        warn(f"{table.file.path}:{table.lines[-1]}: {quoted(names[-1])} is taken for a site; delete it if it is a sum")
    if (twice := repeated(names)) is not None:
        warn(f"{table.file.path}: names such as {quoted(twice)} repeat, so later ones get #2, #3 and so on")
        seen: Counter[str] = Counter()
        for row, name in enumerate(names):
            while seen[names[row]]:
                seen[name] += 1
                names[row] = f"{name} #{seen[name]}"
            seen[names[row]] = 1
    return names


def _on_sphere(degrees: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(degrees).T
    return EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def read_sites(file: InputFile, spec: SitesSpec) -> Network:
    named = spec.columns.model_dump(exclude_none=True)
    table = read_table(read_rows(file), _LAYOUT, named, spec.decimal)
    degrees = {"lat", "lon"} <= set(table.roles) and not {"x", "y"} <= set(named)
    if degrees and spec.unit:
        raise BadKey("network.sites.unit", "has no effect on latitudes and longitudes")
    for name, wanted in (spec.where or {}).items():
        table = _where(table, name, wanted)
    positions = _positions(table, degrees)
    if box := spec.bbox:
        inside = np.all((positions >= (box.west, box.south)) & (positions <= (box.east, box.north)), axis=1)
        table, positions = _only(table, inside, "bbox"), positions[inside]
    reaches, gaps = np.array(sorted(spec.separation.items())).T
    if degrees:
        # The index measures chords through the Earth, so distances along it become chords too.
        points = _on_sphere(positions)
        reaches = 2 * EARTH_RADIUS * np.sin(np.minimum(reaches / (2 * EARTH_RADIUS), np.pi / 2))
    else:
        points = positions = positions * [_metres(table, spec, role) for role in "xy"]
        if not spec.unit and abs(points).max() <= 180 and 0 < np.ptp(points, axis=0).max() < reaches[0] / 5:
            warn(f"{file.path}: x and y are read as metres; if not, set network.sites.unit, or columns.lon and lat")
    reaches = reaches + 1e-6  # a site at exactly the distance is within it, however its coordinates were rounded
    cells = len(points)
    check_counts(cells)
    tree = KDTree(points)
    check_counts(cells, (tree.count_neighbors(tree, reaches[-1]) - cells) / 2)
    a, b = tree.query_pairs(reaches[-1], output_type="ndarray").T
    band = np.searchsorted(reaches[:-1], np.linalg.norm(points[a] - points[b], axis=1))
    own = np.arange(cells)
    separation = from_pairs(cells, np.r_[a, own], np.r_[b, own], np.r_[gaps[band], np.full(cells, spec.cosite)])
    traffic = table.numbers(table.roles["traffic"], 0) if "traffic" in table.roles else None
    return Network(_names(table, spec), separation, traffic, None, positions, "degrees" if degrees else "plane")
