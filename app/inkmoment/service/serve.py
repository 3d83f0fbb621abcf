"""Run the service under uvicorn, which replaces a dead worker and drains on SIGTERM."""

import gc
import os
import signal
import sys
import tempfile
from contextlib import ExitStack

import uvicorn
from starlette.types import ASGIApp

from inkmoment.service.logs import configuration
from inkmoment.service.protocol import Http1Protocol
from inkmoment.settings import Settings
from inkmoment.storage import writing

_KEEP_ALIVE = 75  # seconds: longer than a proxy's usual 60, so that the proxy is the one to close


def serve(host: str, port: int, workers: int | None, settings: Settings) -> None:
    with ExitStack() as stack:
        if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = stack.enter_context(_metrics_folder(settings))
        signal.signal(signal.SIGTERM, lambda *_: _terminate(stack))
        uvicorn.run(
            f"{__name__}:_worker_app",
            factory=True,
            host=host,
            port=port,
            workers=workers or settings.workers or _cpu_quota(),
            log_config=configuration(settings.log_level),
            access_log=False,
            server_header=False,
            proxy_headers=False,
            http=Http1Protocol,
            ws="none",
            timeout_keep_alive=_KEEP_ALIVE,
            timeout_graceful_shutdown=settings.drain_timeout,
            timeout_worker_healthcheck=30,
        )


def _terminate(stack: ExitStack) -> None:
    """Once it has drained, uvicorn raises the signal again, which would skip the cleaning up."""
    stack.close()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.raise_signal(signal.SIGTERM)
    sys.exit()  # A container's first process is not ended by a signal that it does not handle.


def _worker_app() -> ASGIApp:
    gc.disable()  # Importing makes many objects and no garbage, so collecting only delays it.
    try:
        from inkmoment.service.app import create_app

        return create_app()
    finally:
        gc.freeze()
        gc.enable()


def _cpu_quota() -> int:
    # It counts the container's CPU quota and the affinity mask, not the host's cores.
    import joblib

    return int(joblib.cpu_count())


def _metrics_folder(settings: Settings) -> tempfile.TemporaryDirectory[str]:
    try:
        return tempfile.TemporaryDirectory(prefix="inkmoment-metrics-")
    except OSError:  # a read-only root with no /tmp
        with writing():
            settings.data_dir.mkdir(parents=True, exist_ok=True)
            return tempfile.TemporaryDirectory(prefix=".metrics-", dir=settings.data_dir)
