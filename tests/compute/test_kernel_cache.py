import os
import subprocess
import sys

SCRIPT = """
import resource, sys
from compute.jit import kernel

@kernel
def double(x):
    return 2 * x

if sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_a_full_disk_and_damage_cost_only_the_compiling(tmp_path):
    script, cache = tmp_path / "script.py", tmp_path / "cache"
    script.write_text(SCRIPT)

    def answer_and_hits(*words):
        env = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
        return subprocess.check_output([sys.executable, script, *words], env=env, text=True).split()

    assert answer_and_hits() == ["42", "0"]
    assert answer_and_hits() == ["42", "1"]
    (code,), (index,) = cache.rglob("*.nbc"), cache.rglob("*.nbi")
    whole = code.read_bytes()
    code.write_bytes(whole[:2000] + bytes(500) + whole[2500:])
    assert answer_and_hits() == ["42", "0"]
    index.write_bytes(index.read_bytes()[:50])
    assert answer_and_hits() == ["42", "0"]
    assert answer_and_hits() == ["42", "1"]
    # The new index fits on the disk and the new code does not, which leaves the old code there.
    script.write_text(SCRIPT.replace("2 * x", "10 * x"))
    assert answer_and_hits("full") == answer_and_hits() == ["210", "0"]
