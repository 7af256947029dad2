"""Lists what programs can rely on, one fact a line.

    python public_surface.py SOURCE_FOLDER > releases/COMMIT.txt

It describes the `layerpot` package that Python finds, the programs on PATH, and the headers and
.proto files of SOURCE_FOLDER. test_releases.py checks that every line of every release still holds.
"""

import dataclasses
import enum
import inspect
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import layerpot
from google.protobuf import descriptor_pb2
from support import CUBE_QUADS, CUBE_VERTICES, Server

HEADER_FOLDERS = ["types", "client/library", "core/api"]
# Types, constants and functions, whose order does not matter.
NO_MEMBER = r"(using|struct|class|inline|static) |(?!std::function<)[^=]*\(|.*operator"
TABLES = [
    "nodes sphere:1:p=2",
    "eval sphere:1:p=2 --slp 1 --dlp z --gradient --targets t.txt",
    "eval sphere:1:p=2 --slp 1 --dlp z --sum --grid 2",
    "solve sphere:1:p=3 --problem exterior-dirichlet --data 1 --gradient --targets t.txt",
    "capacitance sphere:1:p=3",
]


def output_of(*command, folder=None):
    return subprocess.run(command, check=True, capture_output=True, cwd=folder).stdout


def proto_facts(root):
    names = [str(path) for path in (root / "proto").rglob("*.proto")]
    described = output_of("protoc", f"-I{root}/proto", "-o/dev/stdout", *names)

    def walk(scope, enums, messages):
        for each in enums:
            yield from (f"{scope}.{each.name}.{v.name} = {v.number}" for v in each.value)
        for message in messages:
            name = f"{scope}.{message.name}"
            yield f"message {name}"
            for field in message.field:
                label = "repeated " if field.label == field.LABEL_REPEATED else ""
                kind = field.type_name or field.Type.Name(field.type)
                is_chosen = field.HasField("oneof_index")
                group = f" in {message.oneof_decl[field.oneof_index].name}" if is_chosen else ""
                yield f"{name}.{field.name} = {field.number}: {label}{kind}{group}"
            yield from walk(name, message.enum_type, message.nested_type)

    for file in descriptor_pb2.FileDescriptorSet.FromString(described).file:
        yield f"file {file.name}"
        yield from walk(file.package, file.enum_type, file.message_type)
        for service in file.service:
            for rpc in service.method:
                takes = "stream " * rpc.client_streaming + rpc.input_type
                gives = "stream " * rpc.server_streaming + rpc.output_type
                yield f"rpc {service.name}.{rpc.name}({takes}) {gives}"


def declarations(text):
    """(scope, declaration) for all that is public. Bodies and initializer lists are left out."""
    text = re.sub(r"//.*|^#.*", "", text, flags=re.MULTILINE)
    scopes, pending, depth = [["", True]], "", 0
    for token in re.split(r"([{};]|public:|private:|protected:)", text):
        head = " ".join(pending.split())
        name = "::".join(scope for scope, _ in scopes[1:])
        is_public = all(is_open for _, is_open in scopes)
        opened = re.match(r"(namespace|struct|class|enum class) (?:\[\[.*?\]\] )?([\w:]+)", head)
        if depth > 0:
            depth += {"{": 1, "}": -1}.get(token, 0)
            pending += token
            if depth == 0 and head.count("(") == head.count(")") and "(" in head.split("=")[0]:
                if is_public:
                    yield name, re.split(r" : | ?\{(?![^()]*\))", head)[0]
                pending = ""
        elif token == "{" and opened:
            scopes.append([opened[2], opened[1] != "class"])
            pending = ""
        elif token == "{":
            depth, pending = 1, pending + token
        elif token in ("public:", "private:", "protected:"):
            scopes[-1][1] = token == "public:"
        elif token in (";", "}"):
            if is_public:
                parts = head.split(",") if token == "}" else [head]
                yield from ((name, part.strip()) for part in parts if part.strip())
            pending = ""
            if token == "}":
                scopes.pop()
        else:
            pending += token


def header_facts(root):
    for folder in HEADER_FOLDERS:
        for path in (root / folder / "include/layerpot").glob("*.h"):
            counts = {}
            for scope, declaration in declarations(path.read_text()):
                if scope.endswith("internal"):
                    continue
                # Programs initialize members, and store enumerators, by their places.
                is_placed = not re.match(NO_MEMBER, declaration)
                if is_placed:
                    counts[scope] = counts.get(scope, 0) + 1
                place = f"[{counts[scope]}]" if is_placed else ""
                yield f"{path.name} {scope}{place}: {declaration}"


def parameter_facts(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name}({'*' if each.kind == each.KEYWORD_ONLY else place}, {each.name}{default})"


def python_facts():
    for name in layerpot.__all__:
        thing = getattr(layerpot, name)
        yield name
        if inspect.isfunction(thing):
            yield from parameter_facts(name, thing)
        elif issubclass(thing, enum.Enum):
            yield from (f"{name}.{member.name} = {member.value}" for member in thing)
        elif issubclass(thing, BaseException):
            yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-2])
        else:
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            members = {field.name for field in fields} | set(dir(thing))
            for member in (each for each in members if not each.startswith("_")):
                yield f"{name}.{member}"
                if inspect.isfunction(method := getattr(thing, member, None)):
                    yield from parameter_facts(f"{name}.{member}", method)


def flag_facts():
    commands = re.findall(r"^  ([a-z]+) ", output_of("layerpot", "--help").decode(), re.MULTILINE)
    programs = [["layerpot", each] for each in commands if each != "layerpot"]
    for command in [["layerpot"], ["layerpot-server"], *programs]:
        text = output_of(*command, "--help").decode()
        for flags in re.findall(r"^  (-[\w,-]+)", text, re.MULTILINE):
            yield from (f"{' '.join(command)} {flag}" for flag in flags.split(","))


def column_facts():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "t.txt").write_text("0 0 3\n")
        for command in TABLES:
            table = output_of("layerpot", *command.split(), folder=folder).decode()
            yield f"{command}: {table.splitlines()[0]}"


def id_facts():
    with Server() as server, layerpot.connect(server.address) as client:
        yield f"a shape is {client.register('torus:2x3:p=4').info.id}"
        yield f"a mesh is {client.register((CUBE_VERTICES, CUBE_QUADS)).info.id}"


def facts(root):
    kinds = {
        "proto": proto_facts(root),
        "c++": header_facts(root),
        "python": python_facts(),
        "flag": flag_facts(),
        "columns": column_facts(),
        "id": id_facts(),
    }
    return sorted({f"{kind} {fact}" for kind, found in kinds.items() for fact in found})


if __name__ == "__main__":
    print("\n".join(facts(Path(sys.argv[1]).resolve())))
