"""Recomputes the papers' cases, and prints each paper's figure beside ours.

python examples/papers/compare.py [PART ...]
"""

import sys
import warnings

import beyond
import phase_papers
import sparse_fir

import hwbeam

PARTS = {
    "chirp": phase_papers.chirp,
    "radial": phase_papers.radial,
    "profile": phase_papers.profile,
    "polynomial": phase_papers.polynomial,
    "pulse-pair": phase_papers.pulse_pairs,
    "fir": sparse_fir.tables,
    "flat": beyond.flat_beams,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"there is no part {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    warnings.filterwarnings("ignore", ".*amplitude_smoothing", hwbeam.HwbeamWarning)
    with hwbeam.show_progress():
        for name in names or PARTS:
            print(f"\n## {PARTS[name].__doc__}\n\n{'':50}{'paper':>25}{'ours':>25}", flush=True)
            for row in PARTS[name]():
                if isinstance(row, str):
                    print(f"  {row}", flush=True)
                else:
                    print(f"{row.what:50}{row.paper:>25}{row.shown:>25}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
