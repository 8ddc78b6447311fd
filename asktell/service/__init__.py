"""The gRPC server and its Python client. The client's modules never import numba."""
