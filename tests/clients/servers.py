"""A real server to kill, and a relay that loses its replies."""

import contextlib
import json
import subprocess
import sysconfig
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc

from tests.certificates import make_certificate

TOKEN = "a-token-for-the-client-tests"


class ServerProcess:
    """`asktell serve` with TLS and a token. It comes back on the same port."""

    def __init__(self, folder):
        self.address = "127.0.0.1:0"
        self.ca = make_certificate(folder, "server")
        self._folder = folder
        (folder / "token").write_text(TOKEN)
        self.start()

    def start(self):
        flags = "--json --token-file token --tls-cert server.pem --tls-key server.key --listen"
        command = [Path(sysconfig.get_path("scripts")) / "asktell", "serve", *flags.split()]
        self.process = subprocess.Popen(
            [*command, self.address], cwd=self._folder, stdout=subprocess.PIPE
        )
        self.address = json.loads(self.process.stdout.readline())["address"]

    def kill(self):
        self.process.kill()
        self.process.communicate()


class LossyRelay(grpc.GenericRpcHandler):
    """Passes every call on, but every other call of a method loses its last reply."""

    def __init__(self, channel):
        self.calls = Counter()
        self.longest_stream = 0
        self._channel = channel

    def service(self, details):
        def relay(request, context):
            metadata = [item for item in details.invocation_metadata if item[0] == "authorization"]
            *replies, last = self._channel.unary_stream(details.method)(request, metadata=metadata)
            method = details.method.rpartition("/")[2]
            self.calls[method] += 1
            self.longest_stream = max(self.longest_stream, len(replies) + 1)
            yield from replies
            if self.calls[method] % 2:
                context.abort(grpc.StatusCode.UNAVAILABLE, "the reply was lost")
            yield last

        return grpc.unary_stream_rpc_method_handler(relay)


@contextlib.contextmanager
def lossy_relay(server):
    credentials = grpc.ssl_channel_credentials(server.ca.read_bytes())
    options = [("grpc.enable_http_proxy", 0)]
    with grpc.secure_channel(server.address, credentials, options) as channel:
        relay = LossyRelay(channel)
        listener = grpc.server(ThreadPoolExecutor(2), [relay])
        relay.address = f"127.0.0.1:{listener.add_insecure_port('127.0.0.1:0')}"
        listener.start()
        try:
            yield relay
        finally:
            listener.stop(None).wait()
