"""Compiles the repository's proto files into the wheel, and copies them into the sdist.

The wheel gets a descriptor set. Unlike generated modules, that suits every version of protobuf.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

DESCRIPTORS = "layerpot/_rpc/api.binpb"


class ProtoHook(BuildHookInterface):  # type: ignore[misc, type-arg, unused-ignore]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        project = Path(self.root)
        top = project if (project / "PKG-INFO").exists() else project.parents[1]
        protos = [
            path.relative_to(top / "proto").as_posix()
            for path in sorted(top.glob("proto/layerpot/v1/*.proto"))
        ]
        if not protos:
            raise FileNotFoundError(f"{top / 'proto'} has no proto files: build from a checkout")
        self._scratch = tempfile.TemporaryDirectory()

        if self.target_name == "sdist":
            for name in ["LICENSE", *(f"proto/{proto}" for proto in protos)]:
                build_data["force_include"][str(top / name)] = name
            return

        if version == "editable":
            output = project / "src" / DESCRIPTORS
        else:
            output = Path(self._scratch.name) / "api.binpb"
            build_data["force_include"][str(output)] = DESCRIPTORS
        if top != project:
            build_data["extra_metadata"][str(top / "LICENSE")] = "LICENSE"
        protoc = [sys.executable, "-m", "grpc_tools.protoc", "--proto_path=.", "--include_imports"]
        subprocess.run(
            [*protoc, f"--descriptor_set_out={output}", *protos], cwd=top / "proto", check=True
        )

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
