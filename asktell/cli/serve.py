"""`asktell serve`."""

import contextlib
import gc
import json
import logging
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Annotated

from typer import Option


def serve(
    listen: Annotated[
        str, Option(metavar="HOST:PORT", help="Where to listen. Port 0 takes a free one.")
    ] = "127.0.0.1:50051",
    storage: Annotated[
        Path, Option(metavar="FILE", help="The SQLite file of the studies; made if it is missing.")
    ] = Path("asktell.db"),
    token_file: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Holds the token that clients must send. Or set ASKTELL_TOKEN."
        ),
    ] = None,
    tls_cert: Annotated[
        Path | None, Option(metavar="FILE", help="The server's certificate chain, as PEM.")
    ] = None,
    tls_key: Annotated[
        Path | None, Option(metavar="FILE", help="The certificate's private key, as PEM.")
    ] = None,
    insecure: Annotated[
        bool,
        Option(
            "--insecure",
            help="Listen beyond loopback without TLS or a token: anyone on the network may then "
            "read, change and delete the studies.",
        ),
    ] = False,
    metrics: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Serve Prometheus metrics here, over HTTP.")
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print the addresses as one line of JSON.")
    ] = False,
) -> None:
    """Serve studies over gRPC, until SIGTERM or Ctrl-C."""
    stop = threading.Event()

    def on_signal(number: int, frame: object) -> None:
        # A second signal ends the process at once, which loses nothing either.
        signal.signal(number, signal.SIG_DFL)
        stop.set()

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, on_signal)

    from asktell.service import security
    from asktell.service.server import Server

    token = security.read_token(token_file) if token_file else security.token_from_environment()
    log = _log_to_stderr()
    _allow_many_connections()
    # A full collection goes over all of numba's objects, and stops every call for 0.1 s. With
    # Python's own thresholds, a thousand workers would set one off every two seconds.
    gc.set_threshold(2000, 10, 200)
    with Server(
        storage,
        listen,
        token=token,
        tls_cert=tls_cert,
        tls_key=tls_key,
        insecure=insecure,
        metrics=metrics,
    ) as server:
        line = f"asktell is serving {storage} on {server.address}"
        if as_json:
            line = json.dumps(
                {
                    "storage": str(storage),
                    "address": server.address,
                    "metrics": server.metrics_address,
                }
            )
        print(line, flush=True)
        # Polled: the signal may land on another thread, which would not wake this one.
        while not stop.is_set():
            time.sleep(0.1)
    log.info("stopped")


def _log_to_stderr() -> logging.Logger:
    handler = logging.StreamHandler(sys.stderr)
    form = "%(asctime)s %(levelname)s %(message)s"
    handler.setFormatter(logging.Formatter(form, "%Y-%m-%dT%H:%M:%S%z"))
    log = logging.getLogger("asktell")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    return log


def _allow_many_connections() -> None:
    """Each worker takes a file descriptor, and the usual soft limit is 1,024 or less."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = 10_240 if hard == resource.RLIM_INFINITY else hard  # macOS refuses infinity
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, most), hard))
