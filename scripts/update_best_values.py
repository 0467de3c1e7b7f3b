"""Copies a campaign's better results into a table of best values: update_best_values.py DIR TABLE [GROUP]

With GROUP, its instances are added if the table lacks them. Published values are never replaced.
"""

import csv
import sys
from pathlib import Path

COLUMNS = ["instance", "fingerprint", "objective", "routes", "distance", "kind", "source"]

Row = dict[str, str]


def read(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def rank(problem: str, row: Row) -> tuple[float, float]:
    """Less is better."""
    objective, distance = float(row["objective"]), float(row["distance"])
    return {
        "MVPPDP": (-objective, 0.0),
        "SPDPTW": (-objective, distance),
        "PDPTW": (float(row["routes"]), distance),
    }.get(problem, (objective, 0.0))


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    campaign, path, groups = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:]
    table = {row["fingerprint"]: row for row in read(path)}
    fingerprints = {row["instance"]: row["fingerprint"] for row in read(campaign / "summary.csv")}
    runs = [run for run in read(campaign / "runs.csv") if run["status"] == "ok"]
    for run in sorted(runs, key=lambda run: run["group"] not in groups):
        fingerprint, is_proved = fingerprints[run["instance"]], run["proved_optimal"] == "true"
        old = table.get(fingerprint)
        new = {
            "instance": (old or run)["instance"],
            "fingerprint": fingerprint,
            "objective": f"{float(run['objective']):.2f}",
            "routes": run["routes"],
            "distance": f"{float(run['distance']):.2f}",
            "kind": "optimal" if is_proved else "found",
            "source": f"pdlab's {run['algorithm']}",
        }
        if old is None:
            is_better = run["group"] in groups
        else:
            is_better = old["kind"] == "found" and (is_proved or rank(run["problem"], new) < rank(run["problem"], old))
        if is_better:
            table[fingerprint] = new
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(table.values())


if __name__ == "__main__":
    main()
