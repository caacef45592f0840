"""Other instruction sets, a missing extension, read-only installs and forks."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from reference import MEMBER, run_python, sea

import morisonkern as mk

SOLVE = """
import numpy as np, morisonkern as mk
from reference import MEMBER, sea
flow = sea(3000)
"""
TESTS = Path(__file__).parents[1]


def environment(*paths, **variables):
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (*paths, TESTS))), **variables}


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has several builds")
@pytest.mark.parametrize("limit", ["baseline", "avx2"])
def test_a_lower_instruction_set_can_be_forced(limit, tmp_path):
    code = SOLVE + "print(mk.info()['instruction_set'])\n"
    code += "np.save('cd.npy', mk.sliding_fit(*flow, MEMBER, window=90).cd)"
    used = run_python(code, cwd=tmp_path, env=environment(MORISONKERN_ISA=limit)).stdout.strip()
    assert used == ("baseline" if mk.info()["instruction_set"] == "baseline" else limit)
    np.testing.assert_allclose(
        np.load(tmp_path / "cd.npy"), mk.sliding_fit(*sea(3000), MEMBER, window=90).cd, 1e-10
    )


def test_numba_takes_over_in_a_read_only_install_while_workers_compile_at_once(tmp_path):
    package = tmp_path / "morisonkern"
    shutil.copytree(
        Path(mk.__file__).parent, package, ignore=shutil.ignore_patterns("*.so", "__pycache__")
    )
    # Files in place of the cache folders stop even the root user from writing there.
    (package / "kernels" / "_numba" / "__pycache__").touch()
    (tmp_path / "home").touch()
    code = (
        "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'ScikitBuild' not in str(f)]"
    )
    code += SOLVE + "for _ in range(2): cd = mk.two_point(*flow, MEMBER).cd\n"
    code += "print(mk.info()['backend'], cd[100])"
    homeless = environment(
        tmp_path, HOME=str(tmp_path / "home"), XDG_CACHE_HOME=str(tmp_path / "home")
    )
    homeless.pop("NUMBA_CACHE_DIR", None)
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "env": homeless}
    workers = [
        subprocess.Popen([sys.executable, "-W", "always", "-c", code], **options) for _ in range(2)
    ]
    for out, err in (worker.communicate(timeout=300) for worker in workers):
        assert err.count("C++ extension is missing") == 1, err
        assert out.split()[0] == "numba"
        assert float(out.split()[1]) == pytest.approx(mk.two_point(*sea(3000), MEMBER).cd[100])


def test_a_child_can_run_threads_after_a_fork(backend):
    code = f"""{SOLVE}
import os, signal
u, a, f = sea(700_000)
def work():
    cd = mk.two_point(u, a, f, MEMBER, threads=4, backend="{backend}").cd
    return cd[-1], mk.differentiate(u, 0.05, mk.LowPass(1))[-500]
expected = work()
if (child := os.fork()) == 0:
    signal.alarm(120)
    os._exit(work() != expected)
print(os.waitpid(child, 0)[1])
"""
    assert run_python(code, env=environment(MORISONKERN_THREADS="4")).stdout == "0\n"


def test_the_extension_links_no_openmp_runtime():
    from morisonkern.kernels import _cpp

    binary = Path(_cpp.__file__).read_bytes()
    assert not any(name in binary for name in (b"libgomp", b"libomp", b"libiomp"))
