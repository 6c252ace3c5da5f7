"""What the benchmarks share: timing rivals in turn, and measuring a fresh process."""

import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping

import numba

Jobs = Mapping[str, Callable[[], object]]


def medians(
    jobs: Jobs, seconds: float = 1.0, rounds: int = 3, clock: Callable[[], float] = time.perf_counter
) -> dict[str, float]:
    "The median seconds of each warm job. The jobs take turns, so that a change in the machine's pace hits them all."
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            job()
            stop = clock() + seconds / rounds
            while (start := clock()) < stop:
                job()
                times[name].append(clock() - start)
    return {name: statistics.median(values) for name, values in times.items()}


def on_one_thread(jobs: Jobs, seconds: float = 1.0, rounds: int = 3) -> dict[str, float]:
    "The same in processor time on one thread, which other work on the machine disturbs far less."
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    found = medians(jobs, seconds, rounds, time.process_time)
    numba.set_num_threads(threads)
    return found


def once(job: Callable[[], object]) -> float:
    "The processor time of a job that is too long to repeat, with that of any process that it runs."

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = used()
    job()
    return used() - start


def peak_megabytes(code: str) -> float:
    "The peak resident memory of a fresh Python process that runs `code`. Linux only."
    report = "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run([sys.executable, "-c", code + report], capture_output=True, text=True, check=True)
    return int(done.stdout.split()[-1]) * 1024 / 1e6
