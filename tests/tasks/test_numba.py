"""The compiled loops, as a fresh process meets them."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import joblib
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

import skmallows
from skmallows import HierarchicalMallowsMixture

from .people import answers

FIT = """
import sys
from skmallows._cli import main
sys.exit(main("fit pairs.csv --person judge --components 1 --effort 0.2".split()))
"""


def run(program, folder, **variables):
    (folder / "pairs.csv").write_text(
        "judge,winner,loser\n" + "p,a,b\np,b,c\nq,a,c\nq,c,b\n"
    )
    command, environment = [sys.executable, "-c", program], os.environ | variables
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_the_other_estimators_never_import_numba(tmp_path):
    program = (
        "import sys; from skmallows._cli import main; "
        "main('fit --save m.json --bootstrap 2 --jobs 1'.split()); "
        "print('numba' in sys.modules)"
    )
    assert run(program, tmp_path).stdout.endswith("False\n")


@pytest.mark.slow
def test_kernels_are_compiled_once_and_again_if_their_helpers_change(tmp_path):
    package = shutil.copytree(Path(skmallows.__file__).parent, tmp_path / "skmallows")
    variables = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (run(FIT, tmp_path, **variables) for _ in range(2))
    assert first.stderr.count("note: Compiling") == 1
    assert "Compiling" not in second.stderr
    assert first.stdout == second.stdout

    with open(package / "_compiled/moves.py", "a") as moves:
        moves.write("HUGE = 1e90\n")
    assert "Compiling" in run(FIT, tmp_path, **variables).stderr


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_workers_with_read_only_arrays_fit_alike():
    X, model = answers(0, 100)[0], HierarchicalMallowsMixture(2, random_state=0)
    with joblib.parallel_config(max_nbytes=100):
        in_workers = cross_val_score(model, X, cv=2, n_jobs=2)
    assert in_workers.tolist() == cross_val_score(model, X, cv=2).tolist()


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer's signal")
def test_ctrl_c_inside_a_kernel_is_a_keyboard_interrupt():
    X, model = (
        answers(0, 100)[0],
        HierarchicalMallowsMixture(2, effort=50, random_state=0),
    )
    clone(model).set_params(effort=1).fit(X)  # to compile
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for step in range(12):
            # It repeats, since Python ignores one that comes inside a finalizer.
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.03 + step / 300, 1)
                model.fit(X)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
