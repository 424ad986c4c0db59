"""What the benchmarks share.

A shared machine is noisy, so the cases of a table take turns, and each keeps its best time."""

import time
from typing import Any, Callable, Sequence

from driver import ROOT, Summary, call, markdown

FOLDER = ROOT / "results" / "benchmark"
QUIET: dict[str, Any] = dict(output_frames=0, output_rows=1)
Timer = Callable[[], float]


def run(case: str = "pinched_cylinder", command: str = "run", **options: Any) -> Summary:
    return call(command, case, FOLDER / "work", **{**QUIET, **options})


def step(elements: int = 32, **options: Any) -> Timer:
    """Seconds for a whole time step, over a run that is short enough to fall between disturbances."""
    steps = options.pop("steps", max(4, 40_000 // elements**2))
    return lambda: float(run(elements=elements, ts_max_steps=steps, **options)["seconds_per_step"])


def best(timers: Sequence[Timer], rounds: int) -> list[float]:
    return [min(times) for times in zip(*([timer() for timer in timers] for _ in range(rounds)))]


def show(title: str, heading: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    text = f"\n## {title}\n\n{markdown(heading, rows)}"
    print(text, end="", flush=True)
    with open(FOLDER / "benchmark.md", "a") as file:
        file.write(text)


def with_memory(**options: Any) -> tuple[Summary, list[float], float]:
    """The summary, the peak bytes of each rank, and the wall time."""
    log = FOLDER / "memory.txt"
    log.write_text("")
    start = time.monotonic()
    summary = run(wrapper=["/usr/bin/time", "-a", "-o", str(log), "-f", "%M"], **options)
    return summary, [1024 * float(word) for word in log.read_text().split()], time.monotonic() - start
