"""The API's messages, made from the descriptors that the build compiled from the proto files.

Protobuf's Python interface moves repeated numbers one at a time. But on the wire a packed array is
a string of bytes. So here the arrays of doubles, and the statuses, are declared as `repeated bytes`
and cross between NumPy and a message in one copy.

The pool is private, so a program may also load its own stubs of the same API.
"""

from collections.abc import Iterable
from importlib import resources
from types import SimpleNamespace
from typing import Any

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from layerpot._input.arrays import Floats

# The classes are made at run time.
Message = Any

_PACKAGE = "layerpot.v1"
SERVICE = f"{_PACKAGE}.LayerpotService"

# Arrays are sent in messages of about this size, at which gRPC is fastest.
CHUNK_BYTES = 1 << 20


def _load() -> tuple[SimpleNamespace, dict[str, descriptor_pb2.MethodDescriptorProto]]:
    data = resources.files("layerpot._rpc").joinpath("api.binpb").read_bytes()
    pool = descriptor_pool.DescriptorPool()
    names: dict[str, object] = {}
    methods = {}
    for file in descriptor_pb2.FileDescriptorSet.FromString(data).file:
        for field in (field for message in file.message_type for field in message.field):
            is_statuses = field.type_name == f".{_PACKAGE}.TargetStatus"
            if field.label == field.LABEL_REPEATED and (
                field.type == field.TYPE_DOUBLE or is_statuses
            ):
                field.type = field.TYPE_BYTES
                field.ClearField("type_name")
        pool.AddSerializedFile(file.SerializeToString())
        for message in file.message_type:
            descriptor = pool.FindMessageTypeByName(f"{file.package}.{message.name}")
            names[message.name] = message_factory.GetMessageClass(descriptor)
        for enum in file.enum_type:
            names.update({value.name: value.number for value in enum.value})
        methods.update({method.name: method for each in file.service for method in each.method})
    return SimpleNamespace(**names), methods


# `v1` has the classes and the enumerators, as a generated module would.
v1, METHODS = _load()


def enumerator(prefix: str, word: str) -> int:
    """The number for ("CONTINUITY", "per-patch") is that of CONTINUITY_PER_PATCH."""
    return int(getattr(v1, f"{prefix}_{word.upper().replace('-', '_')}"))


def pack(array: Floats) -> list[bytes]:
    """The content of a `repeated double` field."""
    return [array.astype("<f8", copy=False).tobytes()]


def unpack(field: Iterable[bytes]) -> Floats:
    """A `repeated double` field, as a read-only array."""
    return np.frombuffer(b"".join(field), "<f8")
