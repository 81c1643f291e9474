import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from biotui.model.progress import Progress
from biotui.runner.threads import as_finished


def blas_threads(_=None):
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_blas_has_one_thread_until_the_last_pool_ends(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS has no threads to set")
        first, second = (as_finished(blas_threads, range(3), Progress(), 1) for _ in range(2))
        assert next(first) == next(second) == {1}
        first.close()
        assert list(second) == [{1}, {1}]
        assert blas_threads() == {2}
