"""Seeded synthetic dikes and pipes for the benchmark."""

import zipfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely

_CORNER, _SIZE_M = np.array([10_000, 310_000]), np.array([270_000, 300_000])
_STEP_M = 50
_SECTIONS, _STEPS_PER_SECTION = 5, 40
_SEGMENTS_PER_PIPE = 10
_SHARE_AT_A_DIKE = 0.35
"""Pipes follow dikes more often than chance would have it. With this share, ten segments give about one row."""


def write_layers(folder: Path, dike_km: int, segments: int) -> None:
    """Write trajectories of 10 km in five sections, and pipes of ten separate segments, in no order or direction."""
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(15)
    count = max(1, dike_km * 1000 // (_STEP_M * _SECTIONS * _STEPS_PER_SECTION))
    # A smaller benchmark has a smaller country, which is as full as the large one.
    size = _SIZE_M * min(1, (dike_km / 17_000) ** 0.5)
    dikes = _winding(random, _CORNER + size * random.random((count, 2)), _SECTIONS * _STEPS_PER_SECTION, 0.1)
    of_section = _STEPS_PER_SECTION * np.arange(_SECTIONS)[:, None] + np.arange(_STEPS_PER_SECTION + 1)
    sections = dikes[:, of_section].reshape(count * _SECTIONS, -1, 2)
    attributes = {
        "trajectory": np.repeat([f"T{number}" for number in range(count)], _SECTIONS),
        "norm": random.choice([300, 1000, 3000], len(sections)),
        "dike_type": np.repeat("regional", len(sections)),
    }
    _write(folder / "dikes.gpkg", sections, attributes)

    count = segments // _SEGMENTS_PER_PIPE
    at_a_dike = random.choice(dikes.reshape(-1, 2), count) + random.normal(0, 30, (count, 2))
    anywhere = _CORNER + size * random.random((count, 2))
    middles = np.where(random.random((count, 1)) < _SHARE_AT_A_DIKE, at_a_dike, anywhere)
    pipes = _winding(random, middles, _SEGMENTS_PER_PIPE, 0.2)
    pieces = np.stack([pipes[:, :-1], pipes[:, 1:]], axis=2).reshape(-1, 2, 2)
    pieces = np.where(random.random((len(pieces), 1, 1)) < 0.5, pieces, pieces[:, ::-1])
    order = random.permutation(len(pieces))
    choices = {
        "owner": [f"Synthetic {number}" for number in range(8)],
        "medium": ["water"],
        "material": ["pe", "pvc", "steel"],
        "diameter_mm": [63.0, 110.0, 160.0, 315.0],
        "pressure_bar": [3.0, 4.0],
    }
    attributes = {
        name: random.choice(np.array(each), count)[order // _SEGMENTS_PER_PIPE] for name, each in choices.items()
    }
    _write(folder / "pipes.gpkg", pieces[order], attributes)


def _winding(random: np.random.Generator, middles: np.ndarray, steps: int, bend: float) -> np.ndarray:
    turns = np.cumsum(random.normal(0, bend, (len(middles), steps + 1)), axis=1)
    angles = random.uniform(0, 2 * np.pi, (len(middles), 1)) + turns
    points = np.cumsum(_STEP_M * np.stack([np.cos(angles), np.sin(angles)], axis=2), axis=1)
    lines: np.ndarray = (points + (middles - points[:, steps // 2])[:, None]).round(3)
    return lines


def _write(path: Path, points: np.ndarray, attributes: dict[str, np.ndarray]) -> None:
    values = [each.astype(object) if each.dtype.kind == "U" else each for each in attributes.values()]
    lines = shapely.to_wkb(shapely.linestrings(points))
    pyogrio.raw.write(path, lines, values, list(attributes), geometry_type="LineString", crs="EPSG:28992")


_KLIC_START = """<?xml version="1.0" encoding="UTF-8"?>
<gml:FeatureCollection gml:id="synthetic" xmlns:gml="http://www.opengis.net/gml/3.2"
 xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:imkl="http://www.geostandaarden.nl/imkl/wibon"
 xmlns:net="http://inspire.ec.europa.eu/schemas/net/4.0"
 xmlns:us="http://inspire.ec.europa.eu/schemas/us-net-common/4.0">
<gml:featureMember><imkl:Utiliteitsnet gml:id="nl.imkl-XX0001.net">
<imkl:thema xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/Thema/water"/>
</imkl:Utiliteitsnet></gml:featureMember>
"""
_KLIC_PIPE = """<gml:featureMember><imkl:Waterleiding gml:id="nl.imkl-XX0001.w{number}">
<net:inNetwork xlink:href="nl.imkl-XX0001.net"/><net:link xlink:href="nl.imkl-XX0001.link{number}"/>
<us:currentStatus xlink:href="http://inspire.ec.europa.eu/codelist/ConditionOfFacilityValue/functional"/>
<us:pipeDiameter uom="urn:ogc:def:uom:OGC::mm">110</us:pipeDiameter><imkl:label>110 PVC</imkl:label>
</imkl:Waterleiding></gml:featureMember>
<gml:featureMember><us:UtilityLink gml:id="nl.imkl-XX0001.link{number}"><net:centrelineGeometry>
<gml:LineString gml:id="line{number}" srsName="EPSG:28992"><gml:posList>{points}</gml:posList></gml:LineString>
</net:centrelineGeometry></us:UtilityLink></gml:featureMember>
"""
_PIECES_PER_MAIN, _PIECE_M, _BETWEEN_MAINS_M = 100, 20, 10


def write_delivery(folder: Path, megabytes: float) -> int:
    """Write a straight dike, and a KLIC delivery of water mains that each cross it once. Give the number of mains."""
    folder.mkdir(parents=True, exist_ok=True)
    x, y = 150_000, 450_000
    mains, size = 0, 0
    with (
        zipfile.ZipFile(folder / "Levering_SYNTHETIC_1.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("SYNTHETIC_1/GI_gebiedsinformatielevering_SYNTHETIC_1_V2.xml", "w") as file,
    ):
        file.write(_KLIC_START.encode())
        while size < megabytes * 1e6:
            for piece in range(_PIECES_PER_MAIN):
                south = y + _PIECE_M * (piece - _PIECES_PER_MAIN / 2 + 0.5)
                norths = np.linspace(south, south + _PIECE_M, 5)
                points = " ".join(f"{x + mains * _BETWEEN_MAINS_M:.3f} {north:.3f}" for north in norths)
                size += file.write(_KLIC_PIPE.format(number=mains * _PIECES_PER_MAIN + piece, points=points).encode())
            mains += 1
        file.write(b"</gml:FeatureCollection>")
    dike = np.array([[[x - 100, y], [x + mains * _BETWEEN_MAINS_M + 100, y]]], float)
    attributes = {"trajectory": np.array(["T1"]), "norm": np.array([1000]), "dike_type": np.array(["regional"])}
    _write(folder / "dikes.gpkg", dike, attributes)
    return mains
