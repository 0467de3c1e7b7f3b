"""Prints the cases against which the rank tests are checked.

python3 scripts/record_scipy_cases.py > coordinator/data/scipy-cases.jsonl
"""

import json
import random

from scipy import stats


def record(rows: list[list[int]]) -> None:
    test = stats.wilcoxon if len(rows[0]) == 2 else stats.friedmanchisquare
    statistic, p_value = test(*zip(*rows, strict=True))
    case = {"rows": rows, "statistic": float(statistic), "p_value": float(p_value)}
    print(json.dumps(case, separators=(",", ":")))


def main() -> None:
    rng = random.Random(1)
    for size in [2, 3, 5, 6, 9, 13, 14, 25, 50, 51, 90]:
        distinct = [step * rng.choice([1, 1, -1]) for step in range(1, size + 1)]
        tied = [rng.choice([-2, -1, 1, 1, 2, 3]) for _ in range(size)]
        one_sided = [abs(step) for step in distinct]
        for differences in [distinct, tied, one_sided, [0, *distinct[1:]], [0, *tied[1:]]]:
            record([[difference, 0] for difference in differences])
    for size, algorithms in [(2, 3), (5, 3), (12, 4), (40, 6)]:
        for spread in [3, 1000]:
            record([[rng.randrange(spread + k) for k in range(algorithms)] for _ in range(size)])


if __name__ == "__main__":
    main()
