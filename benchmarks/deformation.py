"""Times ``compare`` on a simulated network of which a third has moved, and counts its mistakes.

    python benchmarks/deformation.py POINTS [RUNS]

With RUNS, it repeats that and also counts the false alarms in so many networks that have not moved.
"""

from __future__ import annotations

import importlib
import math
import resource
import sys
import time
from pathlib import Path

sys.path += [str(Path(__file__).resolve().parents[1] / folder) for folder in ("tools", "tests")]
importlib.import_module("checkout").import_package()
simulated = importlib.import_module("epochs")


def main(count: int, runs: int) -> None:
    truth, edges = simulated.layout(count)
    block, missed, false, exact, seconds = simulated.western(truth, count // 3), 0, 0, 0, 0.0
    for seed in range(runs):
        moves = dict.fromkeys(block, (7 * math.cos(seed), 7 * math.sin(seed)))
        epochs = [simulated.survey(truth, edges, own, seed=2 * seed + i).run() for i, own in enumerate([{}, moves])]
        started = time.process_time()
        moved = simulated.moved(simulated.compare(*epochs))
        seconds += time.process_time() - started
        missed, false, exact = (
            missed + len(set(block) - moved),
            false + len(moved - set(block)),
            exact + (moved == set(block)),
        )
    print(
        f"{count} points: {seconds / runs:.2f} CPU s, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB"
    )
    print(f"Of {runs * len(block)} moves {missed} were missed; {false} were false; {exact} of {runs} runs were exact.")
    if runs > 1:
        alarms = sum(
            bool(simulated.moved(simulated.compared(truth, edges, {}, seed=runs + seed))) for seed in range(runs)
        )
        print(f"False alarms in {alarms} of {runs} networks that had not moved.")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1)
