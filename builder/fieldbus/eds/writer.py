"""Writes EDS and DCF files."""

from collections.abc import Mapping

from builder.fieldbus import cia301
from builder.fieldbus.description import Description, Value, Variable
from builder.fieldbus.eds import reader, sections
from builder.fieldbus.eds.sections import Section, Sections

_OBJECT_TYPES = {"variable": "0x7", "array": "0x8", "record": "0x9"}
_MANDATORY = (0x1000, 0x1001, 0x1018)


def _text(variable: Variable, value: Value) -> str:
    return value.hex().upper() if isinstance(value, bytes) else variable.format(value)


def _section(variable: Variable) -> Section:
    section = {"ParameterName": variable.name, "ObjectType": "0x7", "DataType": f"0x{variable.type:04X}"}
    section |= {"AccessType": variable.access, "PDOMapping": str(int(variable.mappable))}
    if variable.default is not None:
        section["DefaultValue"] = "$NODEID+" * variable.plus_node + _text(variable, variable.default)
    return section


def as_eds(device: Description) -> str:
    info = {"VendorName": device.vendor, "VendorNumber": f"0x{device.stated(cia301.VENDOR_ID):X}"}
    info |= {"ProductName": device.product, "ProductNumber": f"0x{device.stated(cia301.PRODUCT_CODE):X}"}
    info |= {"RevisionNumber": f"0x{device.stated(cia301.REVISION):X}", "OrderCode": ""}
    info |= {f"BaudRate_{rate}": str(int(rate in device.bit_rates)) for rate in cia301.BIT_RATES}
    info |= {"SimpleBootUpMaster": "0", "SimpleBootUpSlave": "1", "Granularity": "8", "LSS_Supported": "0"}
    info |= {"DynamicChannelsSupported": "0", "GroupMessaging": "0"}
    for key, transmit in {"NrOfRXPDO": False, "NrOfTXPDO": True}.items():
        info[key] = str(sum(pdo.transmit == transmit for pdo in device.pdos))
    about = {"FileVersion": "1", "FileRevision": "0", "EDSVersion": "4.0", "CreatedBy": "MC Builder"}
    file: Sections = {
        "FileInfo": about | {"Description": f"{device.product}, as MC Builder simulates it"},
        "DeviceInfo": info,
    }
    numbers = [each.number for each in device.objects]
    for name, listed in {
        "MandatoryObjects": [number for number in numbers if number in _MANDATORY],
        "OptionalObjects": [n for n in numbers if n not in _MANDATORY and not 0x2000 <= n < 0x6000],
        "ManufacturerObjects": [number for number in numbers if 0x2000 <= number < 0x6000],
    }.items():
        file[name] = {"SupportedObjects": str(len(listed))} | {
            str(at): f"0x{n:04X}" for at, n in enumerate(listed, 1)
        }
    for each in device.objects:
        if each.kind == "variable":
            file[f"{each.number:04X}"] = _section(each.variables[0])
            continue
        head = {
            "ParameterName": each.name,
            "ObjectType": _OBJECT_TYPES[each.kind],
            "SubNumber": str(len(each.variables)),
        }
        file[f"{each.number:04X}"] = head
        file |= {f"{each.number:04X}sub{member.subindex:X}": _section(member) for member in each.variables}
    return sections.render(file)


def as_dcf(eds: str, node: int, name: str, bit_rate: int, values: Mapping[int, bytes]) -> str:
    """`values`, by key, replace any that the source has: those are not what we set in the device."""
    file, device = reader.cleaned(eds, []), reader.read(eds)
    for variable in device.variables.values():
        section = file.get(f"{variable.number:04X}sub{variable.subindex:X}") or file[f"{variable.number:04X}"]
        if variable.key in values:
            section["ParameterValue"] = _text(variable, variable.decode(values[variable.key]))
        elif variable.writable:
            section.pop("ParameterValue", None)
    own = {
        "NodeID": str(node),
        "NodeName": name,
        "Baudrate": str(bit_rate),
        "NetNumber": "1",
        "NetworkName": "CANopen",
    }
    head = {key: file.pop(key) for key in ("FileInfo", "DeviceInfo") if key in file}
    if "Comments" in file:
        file["Comments"] = {key.title(): text for key, text in file["Comments"].items()}
    return sections.render(head | {"DeviceComissioning": file.pop("DeviceComissioning", {}) | own} | file)
