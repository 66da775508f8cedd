"""A project file as it travels to and from a controller: compressed, with a checksum."""

import zlib

from builder.controller.modbus import IMAGE_HEADER, MAX_IMAGE_BYTES
from builder.errors import UserError
from builder.project.reader import MAX_FILE_BYTES


def pack(raw: bytes) -> bytes:
    image = zlib.compress(raw)
    if len(image) > MAX_IMAGE_BYTES:
        raise UserError(f"the project takes {len(image)} bytes; the controller holds {MAX_IMAGE_BYTES}.")
    return image


def header_of(image: bytes) -> bytes:
    return IMAGE_HEADER.pack(len(image), zlib.crc32(image))


def unpack(image: bytes, header: bytes) -> bytes:
    if header_of(image) != header:
        raise UserError("the project was damaged on its way: its checksum is wrong.")
    inflater = zlib.decompressobj()
    try:
        raw = inflater.decompress(image, MAX_FILE_BYTES)
    except zlib.error:
        raise UserError("the data is not a compressed project.") from None
    if not inflater.eof:
        raise UserError("the project is incomplete or too large.")
    return raw
