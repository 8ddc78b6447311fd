#!/bin/sh
# Builds one client with its example and its test driver, unless they are up to date.
#
# Usage: build.sh go|typescript|cpp    Exits with 77 if the toolchain is missing.
set -eu
cd "$(dirname "$0")/${1:?expected go, typescript or cpp}"

missing() {
    echo "error: the $1 client needs $2" >&2
    exit 77
}

case $1 in
go)
    # A Go that is too old for go.mod fails this too.
    go list -m >/dev/null || missing Go "Go 1.26"
    go build -o build/ ./examples/beam ./internal/driver
    ;;
typescript)
    { command -v npm >/dev/null && node -e 'AbortSignal.any([])' 2>/dev/null; } ||
        missing TypeScript "Node 20.3 and npm"
    if ! cmp -s package-lock.json node_modules/.installed; then
        npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
        cp package-lock.json node_modules/.installed
    fi
    node_modules/.bin/tsc
    ;;
cpp)
    if [ ! -e build/configured ]; then
        cmake -S . -B build -DASKTELL_BUILD_TESTS=ON --log-level=WARNING ||
            missing C++ "CMake, a C++20 compiler, gRPC with its protoc plugin, and GoogleTest"
        touch build/configured
    fi
    cmake --build build
    ;;
*)
    echo "error: expected go, typescript or cpp; got $1" >&2
    exit 2
    ;;
esac
