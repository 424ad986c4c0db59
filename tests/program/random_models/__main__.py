"""Checks the program on random models, and ends with the counts. The status is 1 if there is a finding."""

import argparse
import collections
import concurrent.futures
import functools
import itertools
import multiprocessing
import os
import pathlib
import time

from harness import ROOT

from .checks import CHECKS
from .runner import check_of, examine


def parse_arguments():
    parser = argparse.ArgumentParser(prog="scripts/stress", description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=2000, help="how many seeds (2000)")
    parser.add_argument("first_seed", type=int, nargs="?", default=0, help="the first of them (0)")
    parser.add_argument("--jobs", type=int, default=1, help="how many models at a time (one for each core)")
    parser.add_argument("--check", choices=[check.name for check in CHECKS], metavar="NAME", help="only its seeds")
    parser.add_argument("--output", type=pathlib.Path, default=ROOT / "results" / "stress", help="for the files")
    return parser.parse_args()


def print_counts(verdicts):
    for outcome, heading in (("refused", "Refusals that the manual foretells"), ("finding", "Findings")):
        seeds = collections.defaultdict(list)
        for verdict in verdicts:
            if verdict.outcome == outcome:
                seeds[verdict.kind].append(verdict.seed)
        if seeds:
            print(f"\n{heading}, with their first seeds")
        for kind, some in sorted(seeds.items(), key=lambda item: -len(item[1])):
            print(f"{len(some):6}  {kind}: {' '.join(map(str, some[:8]))}")
    outcomes = [verdict.outcome for verdict in verdicts]
    counts = {outcome: outcomes.count(outcome) for outcome in ("passed", "refused", "finding")}
    print("\n{} models: {passed} passed, {refused} refused, {finding} findings".format(len(verdicts), **counts))


def take_processor(free):
    """Keeps a worker and its ranks on one processor. tests/isolate has the reason."""
    os.sched_setaffinity(0, {free.get()})


def workers(count):
    free = multiprocessing.SimpleQueue()
    for processor in itertools.islice(itertools.cycle(sorted(os.sched_getaffinity(0))), count):
        free.put(processor)
    return concurrent.futures.ProcessPoolExecutor(count, initializer=take_processor, initargs=(free,))


def main():
    arguments = parse_arguments()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.count)
    if arguments.check:
        seeds = [seed for seed in seeds if check_of(seed)[0].name == arguments.check]
    replay = arguments.count == 1
    start = time.monotonic()

    verdicts = []
    with workers(arguments.jobs) as pool:
        for verdict in pool.map(functools.partial(examine, parent=arguments.output.resolve(), keep=replay), seeds):
            verdicts.append(verdict)
            if verdict.outcome == "finding" or replay:
                print(verdict, flush=True)
            if len(verdicts) % 100 == 0:
                print(f"{len(verdicts)} of {len(seeds)} done", flush=True)

    print_counts(verdicts)
    used = sum(os.times()[:4]) / max(len(verdicts), 1)
    print(f"{time.monotonic() - start:.0f} s, and {used:.2f} core-seconds a model")
    return int(any(verdict.outcome == "finding" for verdict in verdicts))


if __name__ == "__main__":
    raise SystemExit(main())
