"""Stream the pipes and cables out of a KLIC delivery, in IMKL 1.2.1 or 2.0.

A delivery names people, so only the fields of `Pipe` are kept, and no message quotes a value from it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers import expat

import numpy as np

from faalkans.core import InputFile, Refused, refusal
from faalkans.messages import Message
from faalkans.reading import limits
from faalkans.reading.formats import archives
from faalkans.reading.formats.detection import NETWORK

NAMESPACES = ("http://www.geostandaarden.nl/imkl/2015/wion/1.2", "http://www.geostandaarden.nl/imkl/wibon")
PIPES = ("Waterleiding", "OlieGasChemicalienPijpleiding", "Rioolleiding", "ThermischePijpleiding", "Overig")
CASINGS = ("Mantelbuis", "Duct")
CABLES = ("Elektriciteitskabel", "Telecommunicatiekabel", "Kabelbed")
FEATURE_BYTES = 16_000_000
DEEPEST_ZIP = 3

_KINDS = frozenset((*PIPES, *CASINGS, *CABLES))
_CHUNK_BYTES = 2**18
_HREF = "{http://www.w3.org/1999/xlink}href"
_VERSION = re.compile(r"(?i)(?:_V(\d{1,3}))?\.xml$")
_NEWEST_KNOWN = 2
_RD_NEW = re.compile(r"\D(?:28992|7415)$")
_TO_MM = {"mm": 1, "cm": 10, "m": 1000}
_TO_BAR = {"bar": 1, "mbar": 1e-3, "Pa": 1e-5, "kPa": 1e-2, "MPa": 10}


@dataclass(slots=True)
class Pipe:
    """A pipe, casing or cable. Codes are as IMKL spells them, and None is unknown."""

    id: str
    kind: str
    network: str | None
    status: str | None
    diameter_mm: float | None
    pressure_bar: float | None
    material: str | None
    product: str | None
    label: str | None
    """Free text, which may name a person. It only serves to find the material."""
    links: list[str]
    theme: str | None = None
    lines: list[np.ndarray] = field(default_factory=list)
    missing_links: int = 0


def read_networks(file: InputFile) -> list[list[Pipe]]:
    """Read each delivery in a file: a zip, a zip of such zips, or the XML itself."""
    if archives.is_zipped(file) or file.suffix == ".zip":
        networks = list(_Unpacker(file).read(file, depth=1))
    else:
        archives.refuse_large(file, file.size)
        with file.path.open("rb") as stream:
            networks = [_read(file, stream)]
    if not networks:
        raise refusal("unreadable_file", Message("maps.klic.no_network"), file=file.name)
    return networks


@dataclass
class _Unpacker:
    """Counts all that one file unpacks to, however it is nested."""

    outer: InputFile
    size: int = 0
    files: int = 0

    def read(self, file: InputFile, depth: int) -> Iterator[list[Pipe]]:
        # Under the outer name, since a name within may be a person's.
        with archives.opened(InputFile(self.outer.name, file.path, file.sha256, file.size)) as archive:
            networks = _newest(sorted(filter(NETWORK.search, archive.names)))
            # Beside a network, a zip is an owner's annex, unless it is named as a delivery.
            zips = sorted(name for name in archive.names if archives.suffix(name) == ".zip")
            zips = [name for name in zips if not networks or "levering_" in name.rpartition("/")[2].lower()]
            self.size += sum(map(archive.size, [*networks, *zips]))
            self.files += len(networks) + len(zips)
            archives.refuse_large(self.outer, self.size)
            if (zips and depth == DEEPEST_ZIP) or self.files > limits.ARCHIVE_FILES:
                raise refusal("too_large", Message("maps.klic.nested", limit=DEEPEST_ZIP), file=self.outer.name)
            for name in networks:
                with archive.open(name) as stream:
                    yield _read(self.outer, stream)
            for name in zips:
                (inner,) = archive.unpack([name])
                yield from self.read(inner, depth + 1)


def _newest(names: list[str]) -> list[str]:
    """Of a network that is delivered in several versions, choose the newest that is known."""

    def rank(name: str) -> int:
        version = int((_VERSION.findall(name) or [""])[0] or 1)
        return version if version <= _NEWEST_KNOWN else 0

    return list({_VERSION.sub("", name): name for name in sorted(names, key=rank)}.values())


def _read(file: InputFile, stream: IO[bytes]) -> list[Pipe]:
    pipes: dict[str, Pipe] = {}
    links: dict[str, list[np.ndarray]] = {}
    themes: dict[str, str | None] = {}
    is_imkl = False
    for feature in _features(file, stream):
        namespace, _, kind = feature.tag.lstrip("{").rpartition("}")
        if namespace not in NAMESPACES and (kind in PIPES or "/imkl" in namespace):
            raise refusal("imkl_version", Message("maps.klic.version", namespace=namespace[:100]), file=file.name)
        is_imkl |= namespace in NAMESPACES
        id_ = next((value for name, value in feature.items() if _local(name) == "id"), "")
        if kind == "UtilityLink":
            links[id_] = _lines(file, feature)
        elif kind == "Utiliteitsnet":
            themes[id_] = _code(feature.find("{*}thema"))
        elif kind in _KINDS:
            pipe = _pipe(id_, kind, feature)
            pipes[f"{id_} {pipe.links}"] = pipe
    if not is_imkl:
        raise refusal("unreadable_file", Message("maps.klic.no_network"), file=file.name)
    # A pipe may come before its links and its network.
    for pipe in pipes.values():
        pipe.theme = themes.get(pipe.network or "")
        pipe.lines = [line for link in pipe.links for line in links.get(link, ())]
        pipe.missing_links = sum(not links.get(link) for link in pipe.links) if pipe.links else 1
    if 16 * sum(len(line) for pipe in pipes.values() for line in pipe.lines) > limits.UNPACKED_BYTES:
        raise refusal("too_large", Message("layers.zip.large", limit=limits.UNPACKED_BYTES), file=file.name)
    return list(pipes.values())


def _features(file: InputFile, stream: IO[bytes]) -> Iterator[Element]:
    """Yield the elements two levels below the root, and forget each one afterwards."""
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    prolog = _Prolog(file)
    open_elements: list[Element] = []
    pending_bytes = 0
    try:
        while chunk := stream.read(_CHUNK_BYTES):
            if (pending_bytes := pending_bytes + len(chunk)) > FEATURE_BYTES:
                raise refusal("too_large", Message("maps.klic.large_feature", limit=FEATURE_BYTES), file=file.name)
            prolog.feed(chunk)
            parser.feed(chunk)
            for event, element in parser.read_events():  # type: ignore[misc]
                assert isinstance(element, Element)
                if event == "start":
                    open_elements.append(element)
                    continue
                open_elements.pop()
                if len(open_elements) == 2:
                    yield element
                if len(open_elements) in (1, 2):
                    del open_elements[-1][0]
                    pending_bytes = 0
        parser.close()
    except (ParseError, expat.ExpatError, ValueError, LookupError):  # the last two: an unknown encoding
        raise _damaged(file) from None


class _Prolog:
    """Looks at what comes before the first element. Only there can entities be declared."""

    def __init__(self, file: InputFile) -> None:
        self._file, self._passed = file, False
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._parser.StartElementHandler = self._pass

    def feed(self, chunk: bytes) -> None:
        if not self._passed:
            self._parser.Parse(chunk)

    def _pass(self, *_: object) -> None:
        self._passed = True

    def _refuse(self, *_: object) -> None:
        raise refusal("unreadable_file", Message("maps.klic.entities"), file=self._file.name)


def _damaged(file: InputFile) -> Refused:
    return refusal("unreadable_file", Message("maps.klic.damaged"), file=file.name)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _target(element: Element | None) -> str | None:
    return None if element is None else element.get(_HREF, "").strip().removeprefix("#") or None


def _code(element: Element | None) -> str | None:
    return (_target(element) or "").rpartition("/")[2] or None


def _measure(element: Element | None, factors: dict[str, float] | dict[str, int]) -> float | None:
    if element is None:
        return None
    try:
        return round(float(element.text or "") * factors[element.get("uom", "").rpartition(":")[2]], 6) or None
    except (ValueError, KeyError):
        return None


def _pipe(id_: str, kind: str, feature: Element) -> Pipe:
    fields = {_local(child.tag): child for child in feature}
    links = (_target(child) for child in feature if _local(child.tag) == "link")
    return Pipe(
        id=id_,
        kind=kind,
        network=_target(fields.get("inNetwork")),
        status=_code(fields.get("currentStatus")),
        diameter_mm=_measure(fields.get("pipeDiameter"), _TO_MM),
        pressure_bar=_measure(fields.get("pressure"), _TO_BAR),
        material=_code(fields.get("buismateriaalType")),
        product=_code(fields.get("oilGasChemicalsProductType")),
        label=(fields["label"].text or "").strip()[:100] or None if "label" in fields else None,
        links=list(dict.fromkeys(link or "" for link in links)),
    )


def _lines(file: InputFile, link: Element) -> list[np.ndarray]:
    """Give the points of a link's line, or of each segment of its curve."""
    lines, dimension = [], "2"
    for element in (each for line in link.iterfind("{*}centrelineGeometry") for each in line.iter()):
        if (system := element.get("srsName")) and not _RD_NEW.search(system.strip()):
            raise refusal("crs", Message("maps.klic.not_rd"), file=file.name)
        dimension = element.get("srsDimension", dimension)
        if listed := [child for child in element if _local(child.tag) in ("posList", "pos")]:
            dimension = listed[0].get("srsDimension", dimension)
            try:
                numbers = np.array(" ".join(child.text or "" for child in listed).split(), dtype=float)
                points = numbers.reshape(-1, {"2": 2, "3": 3}[dimension])[:, :2]
            except (ValueError, KeyError):
                raise _damaged(file) from None
            if not (np.abs(points) < 1e7).all():
                raise _damaged(file)
            lines += [points] if len(points) > 1 else []
    return lines
