#!/bin/sh
# Regenerates the Python, Go and TypeScript stubs from protos/. The C++ stubs must match the
# installed protobuf exactly, so CMake generates them in each build.
#
# Usage: generate.sh [ROOT]    ROOT: write below this folder instead of the repository.
set -eu
root=$(cd "${1:-$(dirname "$0")/..}" && pwd)
cd "$(dirname "$0")"
# shellcheck source=protos/tools.sh
. ./tools.sh
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

protoc() {
    "$python_tools/bin/python" -m grpc_tools.protoc -I . "$@" asktell/v1/*.proto
}

python_stubs() {
    out=$root/asktell/service/generated
    protoc --python_out="$scratch" --pyi_out="$scratch"
    mkdir -p "$out"
    rm -f "$out"/*_pb2.py "$out"/*_pb2.pyi
    # protoc names modules after the .proto's path, which is not where they live.
    for file in "$scratch"/asktell/v1/*; do
        sed -e 's/^from asktell\.v1 import/from asktell.service.generated import/' \
            -e "s/'asktell\.v1\.\([a-z]*_pb2\)'/'asktell.service.generated.\1'/" \
            "$file" >"$out/$(basename "$file")"
    done
}

go_stubs() {
    out=$root/clients/go
    module=$(sed -n 's/^module //p' ../clients/go/go.mod)
    options=module=$module
    for file in asktell/v1/*.proto; do
        options=$options,M$file=$module/asktellv1
    done
    rm -rf "$out/asktellv1"
    mkdir -p "$out"
    protoc --plugin="$go_tools/protoc-gen-go" --go_out="$out" --go_opt="$options" \
        --plugin="$go_tools/protoc-gen-go-grpc" --go-grpc_out="$out" --go-grpc_opt="$options"
}

typescript_stubs() {
    out=$root/clients/typescript/src/generated
    rm -rf "$out"
    mkdir -p "$out"
    protoc --plugin="$node_tools/node_modules/.bin/protoc-gen-es" \
        --es_out="$out" --es_opt=target=ts,import_extension=js
}

python_stubs
go_stubs
typescript_stubs
