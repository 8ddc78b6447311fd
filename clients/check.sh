#!/bin/sh
# Builds the clients, and runs their formatters, linters and unit tests. It changes no source file.
# tests/clients runs the same builds against a server.
#
# Usage: check.sh [go|typescript|cpp]...    Without a language: all three.
set -eu
cd "$(dirname "$0")"

check_go() {
    unformatted=$(gofmt -d .) || true
    if [ -n "$unformatted" ]; then
        printf '%s\nerror: run gofmt -w clients/go\n' "$unformatted" >&2
        exit 1
    fi
    go vet ./...
    go test -vet=off .
}

check_typescript() {
    npm run --silent lint
    npm run --silent test
}

check_cpp() {
    clang-format --dry-run --Werror include/asktell/*.h src/* examples/* test/*
    build/unit_test --gtest_brief=1
}

[ $# -gt 0 ] || set -- go typescript cpp
for language; do
    ./build.sh "$language"
    cd "$language"
    "check_$language"
    cd ..
done
echo "The clients pass their checks: $*."
