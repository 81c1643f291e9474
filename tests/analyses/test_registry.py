import subprocess
import sys

from biotui.analyses.registry import _built_in, analyses


def test_each_source_gives_its_analysis_its_name():
    assert set(_built_in()) == set(analyses())


def test_one_analysis_is_loaded_without_the_others():
    code = (
        "import sys; from biotui.analyses.registry import analyses, find_analysis;"
        "find_analysis('evoked'); assert 'biotui.analyses.basic.stats' not in sys.modules;"
        "analyses(); assert not {'numba', 'scipy', 'mne'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
