"""A real Dask cluster on loopback."""

import subprocess
import sys
from contextlib import contextmanager

from distributed import Client

from inkmoment.parallel import workers
from tests.servers import free_port

_UNWATCHED = "--no-dashboard", "--dashboard-address=127.0.0.1:0"
_ALONE = "--host=127.0.0.1", "--nthreads=1", "--no-nanny"


@contextmanager
def cluster():
    """Work is spread over two workers. With one, joblib would do it all itself."""
    address = f"tcp://127.0.0.1:{free_port()}"
    scheduler = "distributed.cli.dask_scheduler", f"--host={address}"
    worker = "distributed.cli.dask_worker", address, *_ALONE
    processes = [
        subprocess.Popen([sys.executable, "-m", *command, *_UNWATCHED])
        for command in (scheduler, worker, worker)
    ]
    try:
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            with workers(address):
                yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def tasks_done(client):
    return list(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
