"""How often the Weibull's 90 % bounds hold the true value: `python -m benchmarks.coverage`."""

import itertools

from app.core.wording import percent
from benchmarks.measuring import print_header, print_row
from tests.support.coverage import QUANTITIES, coverage

FLEETS = 10_000
CASES = ((3.0, 0.0), (1.0, 0.0), (3.0, 0.5))


def main() -> None:
    print_header(
        "Data", "Mean failures", "No fit", "β", "η", "B10", "Hazard", "Hazard, upper (95 %)"
    )
    for seed, (failures, (beta, late)) in enumerate(itertools.product((5, 11, 50), CASES)):
        found = coverage(failures=failures, beta=beta, late=late, fleets=FLEETS, seed=seed)
        print_row(
            f"β = {beta:g}" + (", half enter late" if late else ""),
            f"{found['failures']:.1f}",
            *(percent(found[name]) for name in ("refused", *QUANTITIES, "hazard_upper")),
        )


if __name__ == "__main__":
    main()
