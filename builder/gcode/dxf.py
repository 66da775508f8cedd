"""The outlines of a DXF drawing, through ezdxf."""

import io
import logging
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from builder import files
from builder.errors import UserError
from builder.gcode.conversion import Conversion
from builder.gcode.outlines import Cut, Edge, chained, cut_along, is_closed, without_doubles

MAX_DXF_BYTES = 64 * 2**20
_MOST_EDGES = 200_000
_MOST_PATHS = 10_000
_DEEPEST = 20
_FLATNESS_MM = 0.005
_MM_PER_UNIT = {
    1: 25.4,
    2: 304.8,
    4: 1.0,
    5: 10.0,
    6: 1000.0,
    8: 25.4e-6,
    9: 0.0254,
    10: 914.4,
    13: 0.001,
    14: 100.0,
}
_BINARY = b"AutoCAD Binary DXF"
_VERSION = "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1015\n9\n$INSUNITS\n70\n0\n0\nENDSEC\n"

logging.getLogger("ezdxf").setLevel(logging.CRITICAL)


class Drawing(NamedTuple):
    scale: float | None = None  # millimetres for each of its units, whatever it says itself
    layers: Collection[str] = ()  # none: all that are visible


def is_dxf(raw: bytes) -> bool:
    head = raw[:4096].replace(b"\0", b"")
    return head.startswith(_BINARY) or bool(re.search(rb"(^|[\r\n\xbf\xfe])\s*0\s+SECTION\s+2\s", head))


def _load(raw: bytes) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing as Document
    from ezdxf.lldxf.tagger import binary_tags_loader

    if raw.startswith(_BINARY):
        return Document.load(binary_tags_loader(raw))
    text = re.sub(r"[ \t]+\n", "\n", files.decode(raw).text)
    if "$ACADVER" not in text and "AcDb" in text:
        # Inkscape writes newer entities with no header to say so, and gives them all one handle.
        lines = text.lstrip("\n").split("\n")
        pairs = zip(lines[::2], lines[1::2], strict=False)
        text = _VERSION + "".join(
            f"{code}\n{value}\n" for code, value in pairs if code.strip() not in ("5", "999")
        )
    # As escapes, names read the same in every code page that the header may claim.
    escaped = re.sub(r"[^\0-\x7f]", lambda char: f"\\U+{ord(char[0]):04X}", text)
    return recover.read(io.BytesIO(escaped.encode()))[0]


def _unescaped(name: str) -> str:
    return re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda escape: chr(int(escape[1], 16)), name)


class _Reader:
    def __init__(self, document: Any, drawing: Drawing, result: Conversion) -> None:
        self.left_out: Counter[str] = Counter()
        self.layers: set[str] = set()
        self._result = result
        hidden = (layer for layer in document.layers if layer.is_off() or layer.is_frozen())
        self._hidden = {_unescaped(layer.dxf.name).casefold() for layer in hidden}
        self._wanted = {layer.casefold() for layer in drawing.layers}
        self._scale = drawing.scale or _MM_PER_UNIT.get(document.units, 1.0)
        self._visits = 0
        if drawing.scale is None and document.units not in _MM_PER_UNIT:
            result.warn(0, "the drawing names no unit, so it is taken as millimetres.")

    def _is_wanted(self, layer: str) -> bool:
        self.layers.add(layer)
        if self._wanted:
            return layer.casefold() in self._wanted
        return layer.casefold() not in self._hidden

    def edges(self, entities: Iterable[Any], outer_layer: str = "0", depth: int = 0) -> Iterator[Edge]:
        for entity in entities:
            self._visits += 1
            if self._visits > _MOST_EDGES or depth > _DEEPEST:
                raise UserError(f"it has more than {_MOST_EDGES:,} entities, or a block that holds itself.")
            kind, layer = entity.dxftype(), _unescaped(entity.dxf.get("layer", "0"))
            layer = outer_layer if layer == "0" else layer  # in a block, layer 0 is that of the reference
            if kind == "INSERT":
                for single in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    yield from self.edges(single.virtual_entities(), layer, depth + 1)
            elif not self._is_wanted(layer) or entity.dxf.get("invisible", 0):
                self.left_out[f"on layer '{layer}'"] += 1
            elif kind == "LWPOLYLINE" or (
                kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline)
            ):
                yield from self.edges(entity.virtual_entities(), layer, depth + 1)
            else:
                yield from self._simple(entity, kind)

    def _point(self, vector: Any) -> complex:
        point = complex(vector.x, vector.y) * self._scale
        if not abs(point) < 1e9:
            raise UserError("it has a coordinate that is not a usable number.")
        if abs(vector.z * self._scale) > 1e-3:
            self._result.warn(0, "the drawing is not flat; its heights are ignored.")
        return point

    def _simple(self, entity: Any, kind: str) -> Iterator[Edge]:
        if kind == "LINE":
            yield Edge(self._point(entity.dxf.start), self._point(entity.dxf.end))
        elif kind in ("ARC", "CIRCLE") and abs(up := entity.dxf.extrusion.normalize().z) > 1 - 1e-9:
            first, last = (entity.dxf.start_angle, entity.dxf.end_angle) if kind == "ARC" else (0, 360)
            start, end = map(self._point, entity.vertices([first, last]))
            span = (last - first) % 360 or 360 * (last != first)
            centre = self._point(entity.ocs().to_wcs(entity.dxf.center))
            if span and start != centre:
                yield Edge(
                    start, start if span == 360 else end, centre, math.copysign(math.radians(span), up)
                )
        elif kind in ("SPLINE", "ELLIPSE", "ARC", "CIRCLE"):
            points = list(map(self._point, entity.flattening(_FLATNESS_MM / self._scale)))
            self._visits += len(points)
            yield from map(Edge, points, points[1:])
        else:
            self.left_out[kind] += 1


def convert(raw: bytes, cut: Cut, drawing: Drawing, m_codes: Mapping[str, str]) -> Conversion:
    if len(raw) > MAX_DXF_BYTES:
        raise UserError(f"is larger than the limit of {MAX_DXF_BYTES // 2**20} MiB.")
    result = Conversion()
    try:
        document = _load(raw)
        reader = _Reader(document, drawing, result)
        found = [edge for edge in reader.edges(document.modelspace()) if edge.sweep or edge.start != edge.end]
    except UserError:
        raise
    except Exception as error:  # a damaged drawing can make ezdxf raise nearly anything
        raise UserError(
            f"this is not a sound DXF file: {str(error).strip().rstrip('.') or 'it is cut short'}."
        ) from None
    if reader.left_out:
        result.warn(
            0, f"left out: {', '.join(f'{count} {what}' for what, count in reader.left_out.items())}."
        )
    if not found:
        layers = f" Its layers are: {', '.join(sorted(reader.layers))}." * bool(drawing.layers)
        raise UserError(f"it has no lines, arcs, polylines or splines to cut.{layers}")
    edges = without_doubles(found)
    chains = chained(edges)
    if len(chains) > _MOST_PATHS:
        raise UserError(f"it has {len(chains)} separate paths; the limit is {_MOST_PATHS:,}.")
    if len(edges) < len(found):
        result.warn(0, f"{len(found) - len(edges)} edges lie on top of others, and are cut once.")
    if loose := sum(not is_closed(chain) for chain in chains):
        result.warn(0, f"{loose} of its {len(chains)} paths are not closed.")
    cut_along(chains, cut, m_codes, result)
    return result
