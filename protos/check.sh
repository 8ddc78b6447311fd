#!/bin/sh
# Checks that the protocol passes buf's lint and format, and that the stubs are current.
# It changes no source file.
set -eu
cd "$(dirname "$0")"
# shellcheck source=protos/tools.sh
. ./tools.sh

"$node_tools/node_modules/.bin/buf" lint
"$node_tools/node_modules/.bin/buf" format --diff --exit-code

fresh=$(mktemp -d)
trap 'rm -rf "$fresh"' EXIT
./generate.sh "$fresh"
for stubs in asktell/service/generated clients/go/asktellv1 clients/typescript/src/generated; do
    if ! diff -r -q -x __init__.py -x __pycache__ "../$stubs" "$fresh/$stubs" >&2; then
        echo "error: $stubs is out of date: run protos/generate.sh" >&2
        exit 1
    fi
done
echo "The protocol passes buf, and its stubs are current."
