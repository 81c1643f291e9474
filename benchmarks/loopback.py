"""A dask scheduler and workers as separate processes on loopback, for tests and benchmarks."""

import json
import subprocess
import sys
import time
from pathlib import Path

from biotui.runner.cluster import cluster_backend

_PATIENCE = 180.0


class LoopbackCluster:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.workers: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> "LoopbackCluster":
        contact = self._folder / "scheduler.json"
        where = "--port", "0", "--scheduler-file", str(contact)
        self.scheduler = self._start("scheduler", *where)
        deadline = time.monotonic() + _PATIENCE
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            if self.scheduler.poll() is not None or time.monotonic() > deadline:
                self.__exit__()
                raise RuntimeError(f"no scheduler started; see {self._folder}")
            time.sleep(0.05)
        self.address: str = json.loads(contact.read_text())["address"]
        return self

    def __exit__(self, *_: object) -> None:
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()

    def fill(self, n: int) -> None:
        """Start workers of one thread until there are `n`, and wait for them."""
        own = self.address, "--nthreads", "1", "--no-nanny", "--local-directory", str(self._folder)
        self.workers += [self._start("worker", *own) for _ in range(n - len(self.workers))]
        deadline = time.monotonic() + _PATIENCE
        with cluster_backend(self.address) as cluster:
            while cluster.threads() != n:
                if time.monotonic() > deadline:
                    raise RuntimeError(f"the workers did not start; see {self._folder}")
                time.sleep(0.05)

    def kill_worker(self) -> None:
        worker = self.workers.pop()
        worker.kill()
        worker.wait()

    def _start(self, role: str, *words: str) -> subprocess.Popen[bytes]:
        # Even without a dashboard dask serves a health page, by default on every interface.
        private = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *words, *private]
        with open(self._folder / f"{role}.log", "ab") as log:
            return subprocess.Popen(command, stdout=log, stderr=log)
