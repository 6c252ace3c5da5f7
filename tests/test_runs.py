"""Long runs on real processes and a real Dask cluster on loopback, with workers and runs killed on the way."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.core import jobs as runs
from rdgrowth.core.checkpoints import Checkpoints, Method
from rdgrowth.model import EXAMPLE, example_model

QUIET = rg.Run(progress=False)
MODEL = example_model()
DATA = rg.simulate(MODEL, seed=2)
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def estimate_with_a_death(marker, run):
    "An estimation and its repeats, in which the first worker to get well into a search is killed."
    parent, calls = os.getpid(), []

    class Deadly(rg.VARX):
        def shortcut(self, economy, draws, seed):
            calls.append(1)
            if os.getpid() != parent and len(calls) == 5 and not marker.exists():
                marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return super().shortcut(economy, draws, seed)

    fit = rg.estimate(MODEL, DATA, 100, aux=Deadly("pi", "d"), bounds="kappa backward", starts=3, steps=10, run=run)
    again = rg.reestimate(fit, 4, starts=1, run=run)
    return [search.trace.tolist() for search in fit.searches], again.estimates.to_numpy().tolist()


@posix
def test_workers_give_the_same_numbers_even_if_one_is_killed(tmp_path):
    marker = tmp_path / "killed"
    assert estimate_with_a_death(marker, rg.Run(workers=2, progress=False)) == estimate_with_a_death(marker, QUIET)
    assert marker.exists()


@posix
def test_a_cluster_gives_the_same_numbers_even_if_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    marker, where = tmp_path / "killed", {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster:
        run = rg.Run(scheduler=cluster.scheduler_address, out=tmp_path, progress=False)
        assert estimate_with_a_death(marker, run) == estimate_with_a_death(marker, QUIET)
        with pytest.raises(rg.SettingsError, match="must be a whole number"):
            runs.map_jobs("faulty", lambda item, seed: rg.Run(workers=0), 2, 0, run)
    assert marker.exists() and len(list(tmp_path.glob("checkpoints/*/*.zip"))) == 7


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(runs, "_PATIENCE", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        status, _, err = cli("estimate", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert status == 2 and "Cannot reach a Dask scheduler" in err


def launch(folder, *flags):
    (folder / "m.mod").write_text(EXAMPLE)
    flags = ["estimate", "--model", "m.mod", "--draws", "100", "--json", *flags]
    options = {"cwd": folder, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    interruptible = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command, env = [sys.executable, "-m", "rdgrowth", *flags], os.environ | {"TMPDIR": str(folder)}
    return flags, subprocess.Popen(command, env=env, start_new_session=True, preexec_fn=interruptible, **options)


def wait_for(folder, pattern, process):
    deadline = time.monotonic() + 300
    while not any(folder.glob(pattern)):
        if process.poll() is not None or time.monotonic() > deadline:
            process.kill()
            pytest.fail(f"No {pattern} appeared: {process.communicate()[1]}")
        time.sleep(0.01)


@posix
def test_a_killed_run_resumes_to_the_same_answer(cli, tmp_path):
    flags, process = launch(tmp_path, "--params", "kappa", "--starts", "12", "--steps", "40", "--out", "run")
    wait_for(tmp_path, "run/checkpoints/estimate/*.zip", process)
    process.kill()
    process.communicate()
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("run/checkpoints/estimate/*.zip")}
    status, out, err = cli(*flags)
    assert status == 0 and f"{len(saved)} of 12 were already done" in err and len(saved) < 12
    assert all(path.stat().st_mtime_ns == then for path, then in saved.items()) and out == cli(*flags[:-2])[1]


@posix
def test_ctrl_c_prints_the_best_point_of_unfinished_workers(tmp_path):
    _, process = launch(tmp_path, "--steps", "10000000", "--workers", "2")
    wait_for(tmp_path, "tmp*/0.zip", process)  # the first start's draft
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate(timeout=120)
    answer = json.loads(out)
    assert process.returncode == 130 and "Traceback" not in err
    assert answer["interrupted"] and answer["wald"] <= answer["start_wald"]


def test_an_interrupt_stops_the_caller_and_carries_the_best_point():
    seen = []

    class Impatient(rg.VARX):
        def shortcut(self, economy, draws, seed):
            seen.append(economy.solutions[0].model)
            if len(seen) == 30:
                raise KeyboardInterrupt
            return super().shortcut(economy, draws, seed)

    with pytest.raises(KeyboardInterrupt, match="best estimate so far has kappa = ") as stop:
        rg.estimate(MODEL, DATA, 100, aux=Impatient("pi", "d"), bounds="kappa", run=QUIET)
    fit = stop.value.result
    assert fit.interrupted and "INTERRUPTED" in str(fit) and fit.evaluations == 28
    assert fit.wald == pytest.approx(
        min(rg.wald_test(model, DATA, 100, repeats=0).wald for model in seen[:29]), rel=1e-12
    )
    with pytest.raises(rg.SettingsError, match="Finish it first"):
        rg.reestimate(fit)


def test_an_interrupt_after_the_search_keeps_its_result(monkeypatch):
    def impatient(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr("rdgrowth.annealing.sensitivity", impatient)
    with pytest.raises(rg.Interrupted) as stop:
        rg.estimate(MODEL, DATA, 100, bounds="kappa", starts=1, steps=4, run=QUIET)
    assert stop.value.result.wald <= stop.value.result.start_wald


def draw(item, seed, **settings):
    return np.random.default_rng(seed).normal()


def test_folders_that_are_damaged_newer_or_from_other_settings(tmp_path, capsys):
    def run(model=MODEL, data=DATA, function=lambda x: x + 1):
        job = partial(draw, model=model, data=data, function=function)
        return runs.map_jobs("draws", job, 3, 0, rg.Run(out=tmp_path))

    first, folder = run(), tmp_path / "checkpoints/draws"
    (folder / "000001-000001.zip").write_bytes(b"PK")
    assert run() == first and "computed again" in capsys.readouterr().err

    edited = rg.Model.from_text(EXAMPLE.replace("0.6", "0.5"), "example", MODEL.setup)
    for name, other in [("model", MODEL.with_params(kappa=1)), ("model", edited), ("data", DATA + 1e-9)]:
        with pytest.raises(rg.SettingsError, match=f"other settings: {name}"):
            run(**{name: other})
    with pytest.raises(rg.SettingsError, match="other settings: function"):
        run(function=lambda x: x + 2)

    (folder / "settings.json").write_text('{"format": 3, "settings": {}}')
    with pytest.raises(rg.SettingsError, match="Upgrade"):
        run()
    (folder / "settings.json").unlink()
    with pytest.raises(rg.SettingsError, match="missing or damaged"):
        run()


def test_rounding_does_not_make_another_job(tmp_path, capsys):
    def run(error):
        job = partial(draw, data=DATA * (1 + error), rho=0.9 + error, shocks=np.array([error, 1.0]))
        return runs.map_jobs("draws", job, 3, 0, rg.Run(out=tmp_path))

    assert run(0) == run(1e-15) and "3 of 3 were already done" in capsys.readouterr().err


def test_a_job_is_known_by_what_the_user_gave(tmp_path):
    def run(measured, given):
        return runs.map_jobs("draws", partial(draw, rho=measured), 3, 0, rg.Run(out=tmp_path), given=given)

    assert run(0.9, {"data": DATA}) == run(0.9001, {"data": DATA})
    with pytest.raises(rg.SettingsError, match="other settings: data"):
        run(0.9, {"data": DATA[::-1].set_axis(DATA.index)})


def test_a_folder_of_another_method_is_left_whole(tmp_path):
    runs.map_jobs("draws", draw, 3, 0, rg.Run(out=tmp_path), method=Method(3, "it drew twice"))
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(rg.SettingsError, match="earlier release and cannot be resumed: it drew once"):
        runs.map_jobs("draws", draw, 3, 0, rg.Run(out=tmp_path), method=Method(4, "it drew once"))
    with pytest.raises(rg.SettingsError, match="later release"):
        runs.map_jobs("draws", draw, 3, 0, rg.Run(out=tmp_path))
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}


@pytest.mark.parametrize("trial", range(10))
def test_of_runs_that_start_together_only_one_gets_the_folder(trial, tmp_path):
    together = threading.Barrier(4)

    def start(seed):
        together.wait()
        with contextlib.suppress(rg.SettingsError):
            return seed, runs.map_jobs("draws", draw, 3, seed, rg.Run(out=tmp_path))

    with ThreadPoolExecutor(4) as threads:
        ((seed, answers),) = filter(None, threads.map(start, range(4)))
    assert answers == runs.map_jobs("draws", draw, 3, seed, rg.Run(out=tmp_path)) == runs.map_jobs("", draw, 3, seed)


def test_a_run_whose_folder_is_taken_writes_nothing_into_it(tmp_path):
    first = Checkpoints(tmp_path / "job", {"seed": 1}, Method())
    shutil.rmtree(tmp_path / "job")
    second = Checkpoints(tmp_path / "job", {"seed": 2}, Method())
    with pytest.raises(rg.SettingsError, match="taken by another run"):
        first.save(range(1), [1.0])
    assert second.finished([range(1)]) == {}


def draws(items, seeds):
    return [(len(items), draw(item, seed)) for item, seed in zip(items, seeds)]


def test_whole_chunks_get_the_same_seeds_and_resume(tmp_path, capsys):
    expected = list(zip([3] * 6 + [1], runs.map_jobs("draws", draw, 7, 5)))
    assert runs.map_jobs("draws", draws, 7, 5, rg.Run(out=tmp_path), chunk=3, batched=True) == expected
    (tmp_path / "checkpoints/draws/000003-000005.zip").unlink()
    assert runs.map_jobs("draws", draws, 7, 5, rg.Run(out=tmp_path), chunk=3, batched=True) == expected
    assert "4 of 7 were already done" in capsys.readouterr().err
    with pytest.raises(ValueError, match="shorter"):
        runs.map_jobs("draws", lambda items, seeds: [], 7, 5, batched=True)


def _where(item, seed):
    time.sleep(0.02)
    return os.getpid(), np.random.default_rng(seed).random()


def test_a_long_run_moves_to_workers_unasked(monkeypatch):
    monkeypatch.setattr(runs, "thread_count", lambda: 2)
    short = runs.map_jobs("short", _where, 8, 0, QUIET)
    monkeypatch.setattr(runs, "WORTH_WORKERS", 0.01)
    moved = runs.map_jobs("long", _where, 8, 0, QUIET)
    told_to_stay = runs.map_jobs("long", _where, 8, 0, rg.Run(workers=1, progress=False))
    assert short == told_to_stay and {process for process, _ in short} == {os.getpid()}
    assert [process == os.getpid() for process, _ in moved] == [True] * 2 + [False] * 6
    assert [number for _, number in moved] == [number for _, number in short]


def test_a_run_that_cannot_be_sent_to_workers_stays_here(monkeypatch):
    monkeypatch.setattr(runs, "thread_count", lambda: 2)
    monkeypatch.setattr(runs, "WORTH_WORKERS", 0.01)
    lock = threading.Lock()

    def job(item, seed):
        with lock:
            return _where(item, seed)

    assert runs.map_jobs("long", job, 8, 0, QUIET) == runs.map_jobs("here", _where, 8, 0, rg.Run(workers=1))
