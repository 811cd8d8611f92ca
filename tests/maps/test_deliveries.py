"""Reading KLIC deliveries. All of them are synthetic."""

import random
import re
from contextlib import suppress

import numpy as np
import pytest
import shapely
from shapely.ops import substring
from support import expected
from support.map_files import DELIVERY, delivery, delivery_xml, network, zipped

from faalkans.core import InputFile, Refused
from faalkans.maps import deliveries, imkl, overlap
from faalkans.reading import limits

XML = delivery_xml()
NAME = "1/GI_gebiedsinformatielevering_1"


def as_file(tmp_path, content):
    path = tmp_path / "stored"
    path.write_bytes(content)
    return InputFile.of(path, "raw_data/crossings/Levering_1.zip")


def lines_of(tmp_path, content):
    return deliveries.read(as_file(tmp_path, content))[0]


def in_utf16(xml):
    return xml.replace("UTF-8", "UTF-16").encode("utf-16")


def length(pipe):
    return sum(shapely.LineString(line).length for line in pipe.lines)


def test_the_synthetic_delivery_gives_its_pipes():
    (pipes,) = imkl.read_networks(InputFile.of(DELIVERY))
    wanted = expected("synthetic-pipes.csv")
    for pipe, row in zip(sorted(pipes, key=lambda pipe: pipe.id), wanted, strict=True):
        texts = pipe.id, pipe.kind, pipe.theme, pipe.status, pipe.material or "", pipe.label or ""
        assert texts == tuple(
            row[name] for name in ("id", "type", "theme", "currentStatus", "buismateriaalType", "label")
        )
        numbers = pipe.diameter_mm or 0, pipe.pressure_bar or 0, pipe.missing_links, length(pipe)
        names = "diameter_mm", "pressure", "missing_links", "length_m"
        assert numbers == pytest.approx([float(row[name] or 0) for name in names], abs=0.01)


@pytest.mark.parametrize(
    "content",
    [
        delivery(XML.replace(imkl.NAMESPACES[1], imkl.NAMESPACES[0]), f"{NAME}.xml"),
        zipped({"Levering_1.zip": delivery(XML), "brief.pdf": "%PDF"}),
        zipped({f"{NAME}.xml": "<old/>", f"{NAME}_V2.xml": XML, f"{NAME}_V3.xml": "<new/>", "1/LI_1.xml": "<li/>"}),
        delivery(in_utf16(XML)),
    ],
    ids=["IMKL 1.2.1", "zip in zip", "several versions", "UTF-16"],
)
def test_other_packages_give_the_same(tmp_path, content):
    (lines,), (plain,) = lines_of(tmp_path, content), lines_of(tmp_path, delivery(XML))
    assert lines.table.equals(plain.table) and lines.table.height == 8


def pipe_with(**fields):
    empty = dict.fromkeys(("network", "status", "diameter_mm", "pressure_bar", "material", "product", "label"))
    return imkl.Pipe(**{"id": "", "kind": "OlieGasChemicalienPijpleiding", "links": [], **empty, **fields})


@pytest.mark.parametrize(
    ("fields", "medium"),
    [
        ({"theme": "gasHogeDruk", "pressure_bar": 8}, "gas_distribution"),
        ({"theme": "gasHogeDruk", "pressure_bar": 40, "product": "naturalGas"}, "gas_transmission"),
        ({"theme": "buisleidingGevaarlijkeInhoud", "product": "naturalGas"}, "gas_transmission"),
        ({"theme": "buisleidingGevaarlijkeInhoud", "product": "crude"}, "dangerous_contents"),
        ({"theme": "rioolVrijverval", "kind": "Rioolleiding"}, "gravity_sewer"),
        ({"theme": "wees", "kind": "Rioolleiding"}, "sewer_pressure"),
        ({"theme": "gasHogeDruk", "kind": "Mantelbuis"}, "casing"),
        ({"theme": "overig", "kind": "Overig"}, "unspecified"),
    ],
)
def test_the_medium(fields, medium):
    assert deliveries.medium(pipe_with(**fields)) == medium


@pytest.mark.parametrize(
    ("code", "label", "material"),
    [
        (None, "100 AC", "asbestos_cement"),
        ("onbekend", "110 PVC BVB", "pvc"),
        (None, "100 NGIJ", "ductile_iron"),
        (None, "HPE 63", "pe"),
        (None, "110 PE in ST", "unknown"),
        (None, "St. Jansweg 12", "unknown"),
        ("castIron", "100 AC", "cast_iron"),
        ("prestressedReinforcedConcrete", None, "concrete"),
        ("wood", None, "other"),
    ],
)
def test_the_material(code, label, material):
    assert deliveries.material(pipe_with(material=code, label=label)) == material


def with_doctype(declaration):
    return XML.replace("<gml:FeatureCollection", f"<!DOCTYPE x [{declaration}]><gml:FeatureCollection", 1)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (delivery(XML.replace("imkl/wibon", "imkl/3.0")), "maps.klic.version"),
        (delivery(with_doctype('<!ENTITY a "aa"><!ENTITY b "&a;&a;">')), "maps.klic.entities"),
        (delivery(in_utf16(with_doctype('<!ENTITY a SYSTEM "other.txt">'))), "maps.klic.entities"),
        (delivery(XML[:-500]), "maps.klic.damaged"),
        (delivery(XML.replace("222925.658 ", "")), "maps.klic.damaged"),
        (delivery(XML.replace('"EPSG:28992"', '"EPSG:4326"')), "maps.klic.not_rd"),
        (delivery("<html/>"), "maps.klic.no_network"),
        (zipped({"1/LI_1.xml": XML}), "maps.klic.no_network"),
        (delivery(XML)[:-30], "layers.zip.damaged"),
        (delivery(XML.replace("100 AC", "x" * 700_000, 1)), "maps.klic.large_feature"),
        (zipped({f"Levering_{n}.zip": delivery(XML + " " * 200_000) for n in range(9)}), "layers.zip.large"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": delivery(XML)})})}), "maps.klic.nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_refusals(tmp_path, monkeypatch, content, code):
    monkeypatch.setattr(imkl, "FEATURE_BYTES", 400_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    with pytest.raises(Refused) as caught:
        lines_of(tmp_path, content)
    assert caught.value.findings[0].message.code == code


def damaged(rng):
    """Damage the zip, the text of the XML, or one of its values."""
    odd = ["", " ", "0", "-1", "1e999", "nan", "x", "1 2", "1 1 1 1", "&amp;", "٣", "3", "<a/>", "9" * 400]
    kind, xml = rng.randrange(4), XML
    for _ in range(rng.randint(1, 4)):
        pattern = [r"<[^<>]+/>", r".{1,40}", r'(?<==")[^"]*', r"(?<=>)[^<>\n]+"][kind]
        found = rng.choice(list(re.finditer(pattern, xml)))
        xml = xml[: found.start()] + rng.choice(odd) + xml[found.end() :]
    data = bytearray(delivery(xml))
    for _ in range(rng.choice([0, 0, 0, 1, 3])):
        data[rng.choice([rng.randrange(len(data)), -rng.randrange(1, 120)])] = rng.randrange(256)
    return bytes(data)


def test_damaged_copies_are_read_or_refused(tmp_path):
    rng, read = random.Random(15), 0
    for _ in range(400):
        with suppress(Refused):
            (lines,) = lines_of(tmp_path, damaged(rng))
            merged, _ = overlap.once([lines, lines], 0.05)
            assert shapely.length(merged.geometry).sum() == pytest.approx(shapely.length(lines.geometry).sum())
            read += 1
    assert 50 < read < 350


def merged_length(tmp_path, *networks):
    read = [lines for pipes in networks for lines in lines_of(tmp_path, delivery(network(*pipes)))]
    return shapely.length(overlap.once(read, 0.05)[0].geometry).sum()


@pytest.mark.parametrize("seed", range(15))
def test_overlapping_deliveries_lose_no_metre_and_count_none_twice(tmp_path, seed):
    rng = np.random.default_rng(seed)
    steps = np.column_stack([rng.uniform(1, 30, 12), rng.uniform(-30, 30, 12)])
    whole = shapely.LineString(np.cumsum(steps, axis=0) + np.array([155_000, 463_000]))
    # Four stretches that together are the whole pipe, each reaching into its neighbours.
    cuts = [0, *np.sort(rng.uniform(0, whole.length, 3)), whole.length]
    networks = []
    for number in rng.permutation(4):
        start, end = max(cuts[number] - rng.uniform(0, 60), 0), cuts[number + 1] + rng.uniform(0, 60)
        points = shapely.get_coordinates(substring(whole, start, end))[:: rng.choice([1, -1])]
        networks.append([(rng.choice(["w", f"w{number}"]), points, "100 AC")])
    assert merged_length(tmp_path, *networks) == pytest.approx(whole.length, abs=0.02)


@pytest.mark.parametrize(
    ("other", "metres"),
    [
        (("a", [(50, 0), (150, 0)], "110 PVC"), 150),
        (("b", [(50, 0), (150, 0)], "110 PVC"), 200),
        (("b", [(0, 0.3), (100, 0.3)], "100 AC"), 200),
        (("b", [(50, -50), (50, 50)], "100 AC"), 200),
        (("b", [(20, 0), (60, 0), (60, 30)], "100 AC"), 130),
    ],
    ids=["described anew", "another pipe", "beside it", "across it", "leaves it"],
)
def test_only_the_same_pipe_in_the_same_place_counts_once(tmp_path, other, metres):
    assert merged_length(tmp_path, [("a", [(0, 0), (100, 0)], "100 AC")], [other]) == pytest.approx(metres)
