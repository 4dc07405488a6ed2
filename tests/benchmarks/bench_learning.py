"""The environment, and `td` against `compact`, which keeps the same rule. Name parts to run only those.

A scenario file that is named is compared too. Speeds are per second of CPU time.
"""

import resource
import sys
import time
import warnings

import numpy as np
from bench_policies import CASES, hexagons
from yardsticks import baseline_speed, header, row, run

from dcasim.gym import ChannelEnv

SEEDS = range(1, 6)
# With steps too small to matter, `td` keeps its first forecasts, but still learns habits and hand-off rates.
POLICIES = {"`td`": "td", "`td`, no TD steps": {"name": "td", "learning_rate": 1e-9}, "`compact`": "compact"}
HANDOFF = {"probability": 0.15, "holding": "1min"}


def measure(scenario, policy, seeds):
    """The means over the seeds of blocking, dropping, interference, moves per call and speed."""
    rows = []
    for seed in seeds:
        started = time.process_time()
        summary = run(scenario, policy, **{"run.seed": seed}).summary
        figures = (summary[key] or 0 for key in ("blocking", "dropping", "mean_interference", "moves_per_call"))
        rows.append([*figures, summary["events"] / (time.process_time() - started)])
    return np.mean(rows, axis=0)


def entry(scenario, policy, seeds):
    blocking, dropping, interference, moves, speed = measure(scenario, policy, seeds)
    outcome = f"{blocking:.2%}" + (f" and {dropping:.2%}" if dropping else "")
    return f"{outcome if blocking else f'I = {interference:.1f}'}; {moves:.2f}; {speed / 1000:.3g}k"


def compare(cases, seeds):
    header("Case", *POLICIES)
    for name, scenario in cases.items():
        row(name, *(entry(scenario, policy, seeds) for policy in POLICIES.values()))


def hex49():
    """AA-VNet's figures for these two cases are in docs/benchmarks.md."""
    cases = {"hex49": None, "hex49, hand-offs": HANDOFF}
    compare({name: hexagons(7, 10, "20h 30min", handoff=handoff) for name, handoff in cases.items()}, SEEDS)


def others():
    cases = {name: scenario for name, scenario in CASES.items() if not name.startswith("hex49")}
    compare(cases | {name: name for name in ("city", "highway")}, [1])


def steps_per_second(env):
    """Of an agent that takes the lowest legal action."""
    started, steps, truncated = time.process_time(), 0, False
    _, info = env.reset(seed=1)
    while not truncated:
        _, _, _, truncated, info = env.step(info["action_mask"].argmax())
        steps += 1
    return steps / (time.process_time() - started)


def baseline_per_cpu_second():
    wall, cpu = time.perf_counter(), time.process_time()
    return baseline_speed() * (time.perf_counter() - wall) / (time.process_time() - cpu)


def against_the_baseline(case, speed, unit):
    baseline, ours = np.median([(baseline_per_cpu_second(), speed()) for _ in range(3)], axis=0)
    row(case, "the baseline", f"1/{baseline / ours:.1f} ({ours:,.0f} {unit}/s against {baseline:,.0f} events/s)")


def speed():
    header("Case", "Yardstick", "Measured")
    env = ChannelEnv("hex49")
    against_the_baseline("hex49, the environment: speed", lambda: steps_per_second(env), "steps")
    against_the_baseline("hex49, `td`: speed", lambda: measure("hex49", "td", [1])[-1], "events")
    small, large = (1e6 / measure(hexagons(side, 8, "30min", "15min"), "td", [1])[-1] for side in (15, 48))
    row("48x48 hexagons, `td`: time per event", "15x15", f"{large / small:.2f} x ({large:.1f} against {small:.1f} µs)")


def resets():
    """It comes first, as a process's peak of memory never falls."""
    env, peaks = ChannelEnv("hex49"), []
    for count in (100, 1000):
        for _ in range(count):
            _, info = env.reset()
            for _ in range(100):
                *_, info = env.step(info["action_mask"].argmax())
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    header("Case", "Yardstick", "Measured")
    row("hex49, 1,000 more resets: peak memory", "after 100", f"{peaks[1] / peaks[0]:.2f} x")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the run is too short")
    run(hexagons(3, 1, "31min"), "td")  # so that no compiling is timed
    parts = {part.__name__: part for part in (resets, speed, hex49, others)}
    for name in sys.argv[1:] or parts:
        parts[name]() if name in parts else compare({name: name}, SEEDS)
