"""The footer of a Parquet file, which is a Thrift structure that says where each run of values lies."""

import os
from dataclasses import dataclass
from typing import Any, BinaryIO

from thrift.protocol.TCompactProtocol import TCompactProtocol
from thrift.Thrift import TType
from thrift.transport.TTransport import TMemoryBuffer

MAGIC = b"PAR1"
"""A file begins and ends with it."""
_LENGTH_BYTES = 4
_SCALARS = {
    TType.BOOL: (TCompactProtocol.readBool, TCompactProtocol.writeBool),
    TType.BYTE: (TCompactProtocol.readByte, TCompactProtocol.writeByte),
    TType.I16: (TCompactProtocol.readI16, TCompactProtocol.writeI16),
    TType.I32: (TCompactProtocol.readI32, TCompactProtocol.writeI32),
    TType.I64: (TCompactProtocol.readI64, TCompactProtocol.writeI64),
    TType.DOUBLE: (TCompactProtocol.readDouble, TCompactProtocol.writeDouble),
    TType.STRING: (TCompactProtocol.readBinary, TCompactProtocol.writeBinary),
}


@dataclass(slots=True)
class Field:
    kind: int
    value: Any
    item_kind: int | None = None
    """Of a list."""


Structure = dict[int, Field]
"""Fields by their numbers in the format's `parquet.thrift`."""


def read_footer(file: BinaryIO) -> tuple[int, Structure]:
    """Where the footer begins, and what it holds."""
    end = file.seek(-_LENGTH_BYTES - len(MAGIC), os.SEEK_END)
    length = int.from_bytes(file.read(_LENGTH_BYTES), "little")
    start = file.seek(end - length)
    return start, _read(TCompactProtocol(TMemoryBuffer(file.read(length))), TType.STRUCT)


def write_footer(file: BinaryIO, footer: Structure) -> None:
    encoded = TMemoryBuffer()
    _write(TCompactProtocol(encoded), TType.STRUCT, footer)
    content = encoded.getvalue()
    file.write(content + len(content).to_bytes(_LENGTH_BYTES, "little") + MAGIC)


def _read(source: TCompactProtocol, kind: int) -> Any:
    if kind != TType.STRUCT:
        return _SCALARS[kind][0](source)
    fields: Structure = {}
    source.readStructBegin()
    while (header := source.readFieldBegin())[1] != TType.STOP:
        _, kind, number = header
        if kind == TType.LIST:
            item_kind, count = source.readListBegin()
            fields[number] = Field(kind, [_read(source, item_kind) for _ in range(count)], item_kind)
            source.readListEnd()
        else:
            fields[number] = Field(kind, _read(source, kind))
        source.readFieldEnd()
    source.readStructEnd()
    return fields


def _write(target: TCompactProtocol, kind: int, value: Any) -> None:
    if kind != TType.STRUCT:
        _SCALARS[kind][1](target, value)
        return
    target.writeStructBegin("")
    for number, field in value.items():
        target.writeFieldBegin("", field.kind, number)
        if field.kind == TType.LIST:
            target.writeListBegin(field.item_kind, len(field.value))
            for item in field.value:
                _write(target, field.item_kind, item)
            target.writeListEnd()
        else:
            _write(target, field.kind, field.value)
        target.writeFieldEnd()
    target.writeFieldStop()
    target.writeStructEnd()
