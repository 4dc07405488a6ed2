"""Start-up, memory, parallel speed and the report, each measured on real processes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from yardsticks import SCRATCH, header, row, target


def measure(*arguments, **environment):
    """The seconds and the peak memory, in MB, of one dcasim command."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "dcasim", *map(str, arguments)],
        cwd=tempfile.mkdtemp(dir=SCRATCH.name),
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def flat(case, small, large):
    target(case, "at most 1.2 x", f"{large / small:.2f} x ({large:.0f} against {small:.0f} MB)", large <= 1.2 * small)


def main():
    header("Case", "Target", "Measured", "")
    cache = tempfile.mkdtemp(dir=SCRATCH.name)
    first, second = (measure("run", "helsinki", NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    target(
        "`run helsinki`, second time against first",
        "kernels cached",
        f"{second:.1f} against {first:.1f} s",
        second < first / 3,
    )
    measure("run", "hex49", "--policy", "first-fit", "--set", "run.duration=1h")

    long_run = Path(SCRATCH.name, "long")
    hex49 = "run", "hex49", "--policy", "first-fit", "--set"
    small, large = measure(*hex49, "run.duration=57h")[1], measure(*hex49, "run.duration=570h", "--out", long_run)[1]
    flat("Peak memory, 10 million events against 1 million", small, large)

    short = "sweep", "highway", "--set", "run.duration=1h", "--jobs", 1, "--replications"
    flat("Peak memory, 100 replications against 10", *(measure(*short, count)[1] for count in (10, 100)))

    minute = "sweep", "helsinki", "--replications", 36, "--jobs"
    one, two = map(median, zip(*([measure(*minute, jobs)[0] for jobs in (1, 2)] for _ in range(3)), strict=True))
    target(
        "Sweep, two jobs against one",
        "at least 1.7 x",
        f"{one / two:.2f} x ({two:.0f} against {one:.0f} s)",
        one / two >= 1.7,
    )

    seconds, memory = measure("report", long_run)
    size = (long_run / "report.html").stat().st_size / 1e6
    row(
        "Report of 10 million events",
        "small and quick",
        f"{size:.1f} MB page, {seconds:.0f} s, {memory:.0f} MB of memory",
        "",
    )


if __name__ == "__main__":
    main()
