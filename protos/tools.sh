# shellcheck shell=sh
# Sourced from protos/: installs the pinned generators and buf under protos/.tools, once.

# Generated code needs a runtime at least as new as its generator. So these follow the oldest grpcio
# and protobuf in pyproject.toml, and the versions in the clients' go.mod and package.json.
grpcio_tools=1.66.2
protoc_gen_go=1.36.12
protoc_gen_go_grpc=1.6.2
protoc_gen_es=2.17.0
buf=1.76.0

python_tools=$PWD/.tools/grpcio-tools-$grpcio_tools
go_tools=$PWD/.tools/go-$protoc_gen_go-$protoc_gen_go_grpc
node_tools=$PWD/.tools/node-$protoc_gen_es-$buf

if [ ! -e "$python_tools/ready" ]; then
    "${PYTHON:-python3}" -m venv "$python_tools"
    "$python_tools/bin/python" -m pip install --quiet --disable-pip-version-check \
        "grpcio-tools==$grpcio_tools"
    touch "$python_tools/ready"
fi

if [ ! -e "$go_tools/ready" ]; then
    GOBIN=$go_tools go install "google.golang.org/protobuf/cmd/protoc-gen-go@v$protoc_gen_go"
    GOBIN=$go_tools go install "google.golang.org/grpc/cmd/protoc-gen-go-grpc@v$protoc_gen_go_grpc"
    touch "$go_tools/ready"
fi

if [ ! -e "$node_tools/ready" ]; then
    npm install --prefix "$node_tools" --loglevel=error --no-audit --no-fund --ignore-scripts \
        "@bufbuild/protoc-gen-es@$protoc_gen_es" "@bufbuild/buf@$buf"
    touch "$node_tools/ready"
fi
