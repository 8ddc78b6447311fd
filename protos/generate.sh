#!/bin/sh
# Regenerates the stubs from protos/. The generators are pinned, and installed under protos/.tools.
set -eu
cd "$(dirname "$0")/.."
tools=$PWD/protos/.tools
protos=$(cd protos && echo asktell/v1/*.proto)

# Generated code needs a runtime at least as new as its generator, so this pin follows the oldest
# grpcio and protobuf in pyproject.toml.
grpcio_tools=1.66.2

python_stubs() {
    venv=$tools/grpcio-tools-$grpcio_tools
    if [ ! -e "$venv/ready" ]; then
        "${PYTHON:-python3}" -m venv "$venv"
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
            "grpcio-tools==$grpcio_tools"
        touch "$venv/ready"
    fi
    scratch=$(mktemp -d)
    # shellcheck disable=SC2086
    "$venv/bin/python" -m grpc_tools.protoc -I protos \
        --python_out="$scratch" --pyi_out="$scratch" $protos
    out=asktell/service/generated
    rm -f "$out"/*_pb2.py "$out"/*_pb2.pyi
    # protoc names modules after the .proto's path, which is not where they live.
    for file in "$scratch"/asktell/v1/*; do
        sed -e 's/^from asktell\.v1 import/from asktell.service.generated import/' \
            -e "s/'asktell\.v1\.\([a-z]*_pb2\)'/'asktell.service.generated.\1'/" \
            "$file" >"$out/$(basename "$file")"
    done
    rm -r "$scratch"
}

python_stubs
