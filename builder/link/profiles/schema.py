"""A profile's file. docs/hardware.md describes its keys."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictBool

from builder.controller.datatypes import DataType
from builder.controller.modbus import MAX_BITS, MAX_WORDS
from builder.controller.serial_format import LAST_STATION
from builder.errors import UserError
from builder.link.polling import Table as ModbusTable
from builder.project.model import AnyCase, Number, Table, Whole


def _data_type(name: object) -> DataType:
    try:
        return DataType.named(str(name))
    except UserError as error:
        raise ValueError(str(error)) from None


Type = Annotated[DataType, BeforeValidator(_data_type)]
Address = Annotated[Whole, Field(ge=0)]
Step = dict[str, Number | str]  # by register: a constant, or the name of an input, which may have a minus


class Register(Table):
    at: Address
    table: Annotated[ModbusTable, AnyCase] = "registers"
    type: Type = DataType.UINT
    write: StrictBool = False
    per: Annotated[Number, Field(gt=0)] = 1  # counts to the unit
    unit: str = ""
    counts: tuple[Whole, Whole] | None = None
    meaning: str = ""


class Area(Table):
    name: Annotated[str, Field(pattern=r"^[^\d\s:.\-]+$")]
    at: Address
    table: Annotated[ModbusTable, AnyCase] = "registers"
    first: Address = 0
    last: Address
    numbering: Annotated[Literal["decimal", "octal", "byte.bit"], AnyCase] = "decimal"
    type: Type = DataType.INT
    write: StrictBool = False
    meaning: str = ""


class Choice(Table):
    """An input of a command that is no register."""

    meaning: str = ""
    values: dict[str, Whole] = {}
    counts: tuple[Whole, Whole] = (-(2**15), 2**15 - 1)


class Command(Table):
    title: str
    group: str = ""
    stops: StrictBool = False
    writes: tuple[Step, ...]
    on_release: tuple[Step, ...] = ()


class ProfileFile(Table):
    title: str = ""
    extends: str = ""
    without: tuple[str, ...] = ()  # registers of the profile that it extends
    first_register: Address = 0
    words: Annotated[Literal["low-first", "high-first"], AnyCase] = "low-first"
    max_words: Annotated[Whole, Field(ge=2, le=125)] = MAX_WORDS
    max_bits: Annotated[Whole, Field(ge=1, le=2000)] = MAX_BITS
    gaps_readable: StrictBool = True  # between the devices of an area
    formats: tuple[Annotated[str, AnyCase, Field(pattern=r"^(rtu 8|ascii [78])[neo][12]$")], ...] = ()
    station: Annotated[Whole, Field(ge=1, le=LAST_STATION)] = 1
    last_station: Annotated[Whole, Field(ge=1, le=LAST_STATION)] = LAST_STATION
    probe: str
    watch: tuple[str, ...] = ()
    status: str = ""
    alarms: tuple[str, ...] = ()
    areas: tuple[Area, ...] = ()
    registers: dict[str, Register] = {}
    bits: dict[str, dict[Annotated[int, Field(ge=0, lt=32)], str]] = {}
    choices: dict[str, Choice] = {}
    commands: dict[str, Command] = {}
