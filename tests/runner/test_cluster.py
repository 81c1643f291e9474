"""Against a real scheduler and two worker processes, all on loopback."""

import os
import socket
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest

import biotui
from benchmarks.loopback import LoopbackCluster
from biotui.cli.main import main
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError, Cancelled
from biotui.model.progress import Progress
from biotui.runner import blocks, cluster, remote
from biotui.runner.cluster import cluster_backend
from biotui.runner.plan import make_request
from biotui.runner.run import run_analysis
from biotui.steps import apply_steps
from biotui.store.marks import Marks, MarkStore
from tests.study.planted import POWER, plant, recipe

STATS = make_request("stats", {"window": 2})


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with LoopbackCluster(tmp_path_factory.mktemp("dask")) as started:
        yield started


@pytest.fixture
def two(running):
    running.fill(2)
    return running


@pytest.fixture
def rec(samples, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_SAMPLES", 2**14)  # About a hundred blocks.
    return biotui.open(samples / "sleep_eeg.edf")


def listening():
    return {c.laddr for c in psutil.Process().net_connections() if c.status == "LISTEN"}


def test_results_are_the_local_ones_and_the_client_reads_and_serves_nothing(two, rec, monkeypatch):
    spans = Event(20, 3, "BAD_", None, "mark"), Event(50, 9, "BAD_", "Cz", "mark")
    rec = Marks(events=spans, kinds={"O1": "emg"}).apply(rec)
    rec = apply_steps(rec.with_bad(["T8"]), ["reference:average"])
    local, ports = run_analysis(rec, STATS), listening()
    monkeypatch.setattr(type(rec), "samples", lambda *_: pytest.fail("the client read samples"))
    with cluster_backend(two.address) as backend:
        assert run_analysis(rec, STATS, backend=backend).to_dict() == local.to_dict()
        assert listening() == ports


@pytest.mark.parametrize("n_files", [1, 5], ids=["by blocks", "by recordings"])
def test_a_batch_gives_the_local_study(two, tmp_path, n_files):
    for n in range(n_files):
        plant(tmp_path / f"data/s{n}.edf", np.arange(6) + n + 1)
    MarkStore([str(tmp_path / "data/s0.edf")]).set_bad("O1", True)
    (tmp_path / "data/empty.edf").touch()
    text = 'pre = "reference:average"\n' + POWER + '[[run]]\nanalysis = "signal-stats"'
    here, there = (
        biotui.batch(recipe(tmp_path, text), tmp_path / "data", tmp_path / name, scheduler=address)
        for name, address in (("here.h5", None), ("there.h5", two.address))
    )
    assert (tmp_path / "there.csv").read_text() == (tmp_path / "here.csv").read_text()
    assert there.failed == here.failed and len(there.computed) == n_files
    assert (
        there.result("s0", "signal-stats").to_dict() == here.result("s0", "signal-stats").to_dict()
    )


def test_what_a_number_removed_is_told_as_it_is_here(two, rec):
    rec = apply_steps(rec, ["ica:2:n_components=4:stop=30"])
    with cluster_backend(two.address) as backend:
        (warning,) = run_analysis(rec, STATS, backend=backend).warnings
    assert "removes 1 component: 2 (" in warning


def test_a_file_that_workers_cannot_see_is_named(two, rec, tmp_path):
    # Through /proc/self, a file that this process has open exists for it alone.
    if not os.path.isdir("/proc/self/fd"):
        pytest.skip("needs /proc")
    with open(rec.origin.paths[0], "rb") as file, cluster_backend(two.address) as backend:
        os.dup2(file.fileno(), 900)
        private = replace(rec, origin=replace(rec.origin, paths=("/proc/self/fd/900",)))
        with pytest.raises(BiotuiError, match="a worker cannot see this file"):
            run_analysis(private, STATS, backend=backend)
        os.close(900)


def test_another_file_or_version_on_the_worker_is_refused(rec):
    here = remote.Setting.here(rec.origin.paths)
    with pytest.raises(BiotuiError, match="install the same"):
        replace(here, version="0").check()
    with pytest.raises(BiotuiError, match="another file"):
        replace(here, sizes=((rec.origin.paths[0], 1),)).check()


def test_cancelling_stops_the_run(two, rec):
    progress = Progress(lambda *_: progress.cancel())
    with cluster_backend(two.address) as backend, pytest.raises(Cancelled):
        run_analysis(rec, STATS, progress, backend=backend)


def test_results_are_the_same_when_a_worker_is_killed(two, rec, monkeypatch):
    monkeypatch.setattr(cluster, "MAX_BUNDLE", 1)  # So that most tasks are yet to be sent.

    def kill(fraction, _):
        if fraction > 0.1 and len(two.workers) == 2:
            two.kill_worker()

    with cluster_backend(two.address) as backend:
        result = run_analysis(rec, STATS, Progress(kill), backend=backend)
        assert backend.threads() == 1
    assert result.to_dict() == run_analysis(rec, STATS).to_dict()


def test_losing_all_workers_and_then_the_scheduler_gets_one_line(running, rec, monkeypatch):
    while running.workers:
        running.kill_worker()
    with cluster_backend(running.address) as backend:
        with monkeypatch.context() as patch, pytest.raises(BiotuiError, match="no workers"):
            patch.setattr(cluster, "WORKERLESS_SECONDS", 0.1)
            run_analysis(rec, STATS, backend=backend)
        with pytest.raises(BiotuiError, match="scheduler has gone"):
            progress = Progress(lambda *_: running.scheduler.kill())
            run_analysis(rec, STATS, progress, backend=backend)


def test_an_unreachable_scheduler_gets_one_line(samples, capfd, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert main(["run", "power", str(samples / "chaos.edf"), "--scheduler", address]) == 2
    error = capfd.readouterr().err
    assert error.count("\n") == 1 and f"{address}: no dask scheduler" in error


@pytest.mark.parametrize("address", ["", "tcp://", "127.0.0.1", "127.0.0.1:0"])
def test_what_is_no_address_never_reaches_dask(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(BiotuiError, match="HOST:PORT"), cluster_backend(address):
        pass
