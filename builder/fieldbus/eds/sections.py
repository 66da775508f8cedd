"""A file's sections and keys, whatever their letter case and spacing."""

import re

from builder.errors import UserError

Section = dict[str, str]
Sections = dict[str, Section]
OBJECT = re.compile(r"([0-9A-F]{4})(?:sub([0-9A-F]{1,2}))?")
_HEADER = re.compile(r"\[([^\]]*)\]")
_NUMBERED = re.compile(
    r"(?:0x)?([0-9a-f]{4})h?\s*(?:sub\s*(?:0x)?0*([0-9a-f]{1,2})|(name|value))?", re.IGNORECASE
)
_SPELLINGS = {
    name.lower(): name
    for name in (
        *("FileInfo", "DeviceInfo", "DeviceComissioning", "DummyUsage", "Comments"),
        *("MandatoryObjects", "OptionalObjects", "ManufacturerObjects", "SupportedObjects"),
        *(
            "ParameterName",
            "ObjectType",
            "DataType",
            "AccessType",
            "PDOMapping",
            "SubNumber",
            "CompactSubObj",
        ),
        *("DefaultValue", "ParameterValue", "LowLimit", "HighLimit", "ObjFlags", "CompactPDO"),
        *("VendorName", "VendorNumber", "ProductName", "ProductNumber", "RevisionNumber", "Granularity"),
        *("NodeID", "NodeName", "Baudrate", "NetNumber", "NetworkName", "FileName", "Lines"),
        *(f"BaudRate_{rate}" for rate in (10, 20, 50, 125, 250, 500, 800, 1000)),
    )
} | {"devicecommissioning": "DeviceComissioning"}  # the standard's own misspelling is the right one
_MOST_SECTIONS = 30_000


def _section_name(text: str) -> str:
    if match := _NUMBERED.fullmatch(text):
        return match[1].upper() + (f"sub{match[2].upper()}" if match[2] else (match[3] or "").title())
    return _SPELLINGS.get(text.lower(), text)


def parse(text: str, warnings: list[str]) -> Sections:
    sections: Sections = {}
    name, section = "", None
    for number, line in enumerate(text.split("\n"), 1):
        line = line.replace("\u00a0", " ").strip()
        key, equals, value = (part.strip() for part in line.partition("="))
        if not line or line.startswith((";", "#", "//")):
            continue
        if header := _HEADER.match(line):
            name = _section_name(header[1].strip())
            if name in sections:
                warnings.append(
                    f"line {number}: [{name}] comes twice; both are read, and the later one wins."
                )
            section = sections.setdefault(name, {})
            if len(sections) > _MOST_SECTIONS:
                raise UserError(f"it has more than {_MOST_SECTIONS} sections.")
        elif section is None or not equals or not key:
            warnings.append(f"line {number}: '{line:.40}' is no key of a section, and is left out.")
        else:
            key = _SPELLINGS.get(key.lower(), key)
            if section.get(key, value) != value:
                warnings.append(
                    f"line {number}: [{name}] has {key} twice; '{value:.40}' replaces '{section[key]:.40}'."
                )
            section[key] = value
    if not any(map(OBJECT.fullmatch, sections)):
        kind = (
            "an XDD or XDC file; export an EDS from it"
            if text.lstrip().startswith("<")
            else "not an EDS or DCF file"
        )
        raise UserError(f"it describes no object: it is {kind}.")
    return sections


def render(sections: Sections) -> str:
    blocks = (
        "".join(
            [f"[{name}]\n", *(f"{key}={' '.join(value.splitlines())}\n" for key, value in section.items())]
        )
        for name, section in sections.items()
    )
    return "\n".join(blocks)
