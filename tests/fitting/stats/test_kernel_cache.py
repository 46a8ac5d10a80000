import shutil
import subprocess
import sys

import pytest

from fitting.stats.engine import compiled

KERNEL = """
from engine.compiled import kernel
from rates import RATE

@kernel
def rate():
    return RATE
"""
# Prints how many vector divisions the same loop is compiled to.
TRIAL = """
import re, numba, numpy

def divisions(compiler):
    def loop(x):
        for i in range(len(x)):
            x[i] = 1 / (1 + x[i] / (2 + x[i] / (3 + x[i] / (4 + x[i] / (5 + x[i] / (6 + x[i] / (7 + x[i])))))))
    compiled = compiler(loop)
    compiled(numpy.ones(9))
    print(len(re.findall("fdiv[a-z ]* <", compiled.inspect_llvm(compiled.signatures[0]))))

divisions(numba.njit(error_model="numpy"))
from fitting.stats.engine.compiled import kernel
divisions(kernel)
divisions(numba.njit(error_model="numpy"))
"""


@pytest.mark.slow
def test_a_compiled_kernel_is_kept_until_any_file_that_it_may_use_changes(tmp_path):
    (tmp_path / "engine").mkdir()
    shutil.copy(compiled.__file__, tmp_path / "engine")
    (tmp_path / "model.py").write_text(KERNEL)

    def value_and_cache_hits(rate):
        (tmp_path / "rates.py").write_text(f"RATE = {rate}")
        program = "from model import rate; print(rate(), rate.stats.cache_hits.total())"
        return subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path, text=True).split()

    assert [value_and_cache_hits(rate) for rate in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_compiling_a_kernel_leaves_other_numba_code_as_it_would_have_been(tmp_path):
    (tmp_path / "trial.py").write_text(TRIAL)
    before, ours, after = map(int, subprocess.check_output([sys.executable, "trial.py"], cwd=tmp_path).split())
    assert before == after < ours
