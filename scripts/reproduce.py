"""Runs the cheap version of every table, and prints the figures of docs/reproducing.md.

reproduce.py [--results DIR] [--list] [NAME...] [-- RUN_FLAG...]

Give it in the repository's root. It fetches and generates what is missing under data/, and resumes where it
stopped. The binary is the one that PDLAB names, or `pdlab` on the PATH. It needs scripts/requirements-dev.txt.
"""

import argparse
import csv
import math
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median

import tomllib
from scipy.stats import mannwhitneyu, sem, t, wilcoxon

PDLAB = os.environ.get("PDLAB", "pdlab")
# Means that differ by less than this share are a tie.
TIE = 1e-9

Run = dict[str, str]
Runs = list[Run]


def where(runs: Runs, **wanted: str) -> Runs:
    return [run for run in runs if all(run[column] == value for column, value in wanted.items())]


def split(runs: Runs, key: Callable[[Run], str]) -> dict[str, Runs]:
    """By key, with numbers in their natural order."""
    parts = defaultdict(list)
    for run in runs:
        parts[key(run)].append(run)
    return dict(sorted(parts.items(), key=lambda part: re.sub(r"\d+", lambda digits: digits[0].zfill(9), part[0])))


def by(runs: Runs, column: str) -> dict[str, Runs]:
    return split(runs, lambda run: run[column])


def by_size(runs: Runs) -> dict[str, Runs]:
    return split(runs, lambda run: re.findall(r"\d+", run["instance"])[0])


def figure(run: Run, name: str) -> float:
    """A column, or a counter in the message. A counter that is not there is 0."""
    if name == "seconds per iteration":
        return figure(run, "cpu_seconds") / figure(run, "iterations")
    if name in run:
        return float(run[name])
    stated = re.search(rf"(?:^|[;,] ){re.escape(name)}: ([\d.]+)", run["message"])
    return float(stated[1]) if stated else 0.0


def average(runs: Runs, name: str = "objective") -> float:
    return mean(figure(run, name) for run in runs)


def compare(ours: Runs, others: Runs, name: str = "objective") -> str:
    """Each instance's mean over the seeds, paired. The margin is that of a 95% confidence interval."""
    base = by(others, "instance")
    changes = [average(runs, name) / average(base[key], name) - 1 for key, runs in by(ours, "instance").items()]
    decided = [change for change in changes if abs(change) > TIE]
    higher, p = sum(change > 0 for change in decided), wilcoxon(decided).pvalue if decided else 1.0
    margin = t.ppf(0.975, len(changes) - 1) * sem(changes)
    counts = f"{higher} higher, {len(decided) - higher} lower of {len(changes)}"
    return f"{mean(changes):+.2%} ± {margin:.2%}, {counts}, p = {p:.2g}"


def published(name: str) -> dict[str, dict[str, float]]:
    table = tomllib.loads(Path("experiments/published", f"{name}.toml").read_text())
    return {row: dict(zip(table["keys"], figures, strict=True)) for row, figures in table["figures"]}


def against(base: str, name: str = "objective") -> Callable[[Runs], Iterator[str]]:
    def lines(runs: Runs) -> Iterator[str]:
        for label, own in by(runs, "algorithm").items():
            if label != base:
                yield f"{name} of {label} against {base}: {compare(own, where(runs, algorithm=base), name)}"

    return lines


def iterations(runs: Runs) -> Iterator[str]:
    for label, own in by(runs, "algorithm").items():
        more, fewer = where(own, iteration_limit="500"), where(own, iteration_limit="100")
        yield f"{label}, 500 against 100: {compare(more, fewer)}"


def ants_and_iterations(runs: Runs) -> Iterator[str]:
    more, fewer = where(runs, algorithm="aco(ants=40)"), where(runs, algorithm="aco(ants=30)")
    yield f"clustering objective of 40 ants against 30: {compare(more, fewer, 'clustering objective')}"
    yield from iterations(where(runs, algorithm="grasp-kmeans"))


def populations(runs: Runs) -> Iterator[str]:
    for name, own in split(runs, lambda run: run["algorithm"].partition("(")[0]).items():
        *_, (smaller, fewer), (larger, more) = by(own, "algorithm").items()
        yield f"{name}: {larger} against {smaller}: {compare(more, fewer)}"


def profits(runs: Runs) -> Iterator[str]:
    for label, own in by(runs, "algorithm").items():
        yield f"{label}, thousands by size: " + ", ".join(
            f"{average(part) / 1000:.1f}" for part in by_size(own).values()
        )


def pairs(*labels: tuple[str, str]) -> Callable[[Runs], Iterator[str]]:
    def lines(runs: Runs) -> Iterator[str]:
        for first, second in labels:
            for group, own in (by(runs, "group") | {"all": runs}).items():
                outcome = compare(where(own, algorithm=first), where(own, algorithm=second))
                yield f"{first} against {second}, {group}: {outcome}"

    return lines


def speeds(runs: Runs) -> Iterator[str]:
    for label in ("grasp", "grasp-fitting"):
        per_run, per_construction = [], []
        for own in by_size(runs).values():
            slow, fast = where(own, algorithm=label), where(own, algorithm="grasp-kmeans")
            per_run.append(average(slow, "cpu_seconds") / average(fast, "cpu_seconds"))
            per_construction.append(per_run[-1] * average(fast, "constructions") / average(slow, "constructions"))
        for what, ratios in (("run", per_run), ("construction", per_construction)):
            yield f"time of {label} over grasp-kmeans per {what}, by size: " + ", ".join(
                f"{ratio:.1f}" for ratio in ratios
            )


def counters(base: str) -> Callable[[Runs], Iterator[str]]:
    def lines(runs: Runs) -> Iterator[str]:
        own = where(runs, algorithm=base)
        for part in sorted({part for run in own for part in re.findall(r"([a-z-]+): \d+", run["message"])}):
            ran = sum(figure(run, part) > 0 for run in own)
            yield f"{part} counts {average(own, part):.0f} on average, and above 0 in {ran} of {len(own)} runs"

    return lines


def best_gaps(runs: Runs) -> Iterator[str]:
    for (group, label), own in (
        (key.split("|"), own) for key, own in split(runs, "{group}|{algorithm}".format_map).items()
    ):
        gaps = [min(figure(run, "gap") for run in seeds) for seeds in by(own, "instance").values()]
        yield f"{label} on {len(gaps)} of {group}: gap {average(own, 'gap'):.2f}, of the best run {mean(gaps):.2f}"


def best_gaps_by_size(runs: Runs) -> Iterator[str]:
    """Montané and Galvão's names have the hundreds of customers between underscores, from 200 on."""
    for size, own in split(runs, lambda run: (run["instance"] + "_1_").split("_")[1]).items():
        yield from (f"{size}00 customers: {line}" for line in best_gaps(own))


def times_to_target(runs: Runs) -> Iterator[str]:
    """Runs that miss the target tie for the last rank."""
    for instance, own in by(runs, "instance").items():
        times = {
            label: [figure(run, "cpu_seconds") if figure(run, "gap") <= 1 else math.inf for run in seeds]
            for label, seeds in by(own, "algorithm").items()
        }
        for label, seconds in times.items():
            reached = f"{sum(map(math.isfinite, seconds))} of {len(seconds)} runs reach the target"
            yield f"{label} on {instance}: {reached}, median {median(seconds):.2f} s"
        yield f"{instance}: p = {mannwhitneyu(*times.values()).pvalue:.2g}"


def against_sahin(runs: Runs) -> Iterator[str]:
    table = published("haddad2017-tables-3.5-3.8")
    for group, own in by(runs, "group").items():
        rows = [(average(seeds), table[name[1:]]) for name, seeds in by(own, "instance").items()]
        gap = mean(cost / row["sahin_best"] - 1 for cost, row in rows)
        wins, theirs = sum(cost < row["sahin_best"] for cost, row in rows), mean(row["ipds_avg_gap"] for _, row in rows)
        yield f"{group}: {gap:+.2%} to Şahin's best, below it on {wins} of {len(rows)}; the thesis has {theirs:+.2f}%"


def spread(runs: Runs) -> Iterator[str]:
    shares = [average(own) / min(figure(run, "objective") for run in own) - 1 for own in by(runs, "instance").values()]
    yield f"gap to our best values {average(runs, 'gap'):.2f}; the mean run is {mean(shares):.2%} above the best"


def proofs(runs: Runs) -> Iterator[str]:
    for key, own in split(runs, "{algorithm} on {group}".format_map).items():
        proved = sum("proved optimal" in run["message"] and "no proof" not in run["message"] for run in own)
        yield f"{key}: {proved} of {len(own)} runs with a proof, mean {average(own, 'cpu_seconds'):.2f} s"


@dataclass
class Cheap:
    matrix: str
    flags: str
    figures: Iterable[Callable[[Runs], Iterator[str]]]
    # Tells several cheap versions of one matrix apart.
    suffix: str = ""
    # Its runs are among those of the version without a suffix, so the two share a folder.
    is_part: bool = False

    @property
    def name(self) -> str:
        return self.matrix + self.suffix


def only(*names: str) -> str:
    return " ".join(f"--only {name}" for name in names)


# The ablations that Haddad's Table 4.2 finds significant, and the others.
IPPD_NEEDS = ("WN_2", "WN_11", "WN_12", "W_I")
IPPD_SPARES = ("WN_1", "WN_34", "WN_5", "WN_6", "WN_56", "WN_13", "WN_14", "W_G")
KMEANS_AGAINST = [("grasp-kmeans", other) for other in ("grasp", "grasp-fitting", "c2", "grasp-aco")]
CHEAP = [
    Cheap("alhujaylan2019-table-1", "--seeds 3", [iterations]),
    Cheap("alhujaylan2019-table-2", "", [populations]),
    Cheap("alhujaylan2019-table-3", "--seeds 2", [pairs(("c2", "c1"), ("grasp", "c1"), ("grasp", "c2"))]),
    Cheap("alhujaylan2020-tables-1-3", "--seeds 3", [against("aco(ants=30)", "clustering objective")]),
    Cheap("alhujaylan2020-table-4", "", [iterations]),
    Cheap("alhujaylan2020-more-instances", "", [ants_and_iterations]),
    Cheap("alhujaylan2020-table-5", "", [populations]),
    Cheap("alhujaylan2020-tables-6-7", "--seeds 2", [profits, pairs(*KMEANS_AGAINST, ("grasp-fitting", "c1")), speeds]),
    Cheap("alchami-table-1", "--seeds 3 --only '20 nodes' --only '50 nodes'", [against("exact"), proofs]),
    Cheap(
        "cruz2012-ablations",
        "--seeds 5 --only dethloff",
        [against("genvns"), against("genvns", "cpu_seconds"), counters("genvns")],
    ),
    Cheap(
        "cruz2012-ablations",
        "--seeds 1 --only montane-galvao --only genvns --only no-candidate-list",
        [against("genvns"), against("genvns", "cpu_seconds"), against("genvns", "seconds per iteration"), best_gaps],
        "-large",
    ),
    Cheap(
        "cruz2012-ablations",
        "--seeds 10 --only montane-galvao --only genvns",
        [best_gaps, best_gaps_by_size],
        "-own-rule",
    ),
    Cheap("cruz2012-table-1", "--seeds 2 --time-scale 0.02", [best_gaps]),
    Cheap(
        "cruz2012-table-1",
        "--seeds 3 --time-scale 10 --only montane-galvao --only genvns",
        [best_gaps, best_gaps_by_size],
        "-longer",
    ),
    Cheap("cruz2012-many-starts", "--seeds 1 --time-scale 0.1 --only 256-starts", [best_gaps, best_gaps_by_size]),
    Cheap("cruz2012-time-to-target", "--seeds 30 --time-scale 0.03", [times_to_target]),
    Cheap("haddad2017-tables-3.1-3.4", "--seeds 2 --time-scale 0.0002 --only '75 pairs'", [spread]),
    Cheap("haddad2017-tables-3.5-3.8", "--seeds 2 --only 'r50[AEI]'", [against_sahin], "-own-budget"),
    Cheap(
        "haddad2017-tables-3.5-3.8",
        "--seeds 2 --time-scale 0.02 --only '50 pairs' --only '100 pairs'",
        [against_sahin],
        "-small",
    ),
    Cheap("haddad2017-tables-3.5-3.8", "--seeds 2 --time-scale 0.01 --only '250 pairs'", [against_sahin], "-250"),
    Cheap("haddad2017-tables-3.5-3.8", "--seeds 2 --time-scale 0.01 --only 'r500[AEI]'", [against_sahin], "-500"),
    Cheap(
        "haddad2017-tables-3.9-3.10",
        "--seeds 14 --time-scale 0.0002 --only '75 pairs'",
        [against("Base"), counters("Base")],
    ),
    Cheap(
        "haddad2017-tables-3.9-3.10",
        "--seeds 4 --time-scale 0.01 --only '75 pairs' --only Base --only WN_34 --only WN_6",
        [against("Base")],
        "-shifts",
    ),
    Cheap("haddad2017-tables-3.11-3.13", "--seeds 2 --time-scale 0.0002 --only '75 pairs'", [spread]),
    Cheap(
        "haddad2017-tables-4.1-4.2",
        f"--seeds 2 --only medium {only('Base', *IPPD_NEEDS)}",
        [against("Base"), counters("Base")],
    ),
    Cheap(
        "haddad2017-tables-4.1-4.2",
        f"--seeds 1 {only('Base', *IPPD_NEEDS)}",
        [pairs(*((label, "Base") for label in IPPD_NEEDS))],
        "-all-sizes",
    ),
    Cheap(
        "haddad2017-tables-4.1-4.2",
        f"--seeds 1 {only('small', 'medium', 'Base', *IPPD_SPARES)}",
        [against("Base")],
        "-other-parts",
    ),
    Cheap("haddad2017-tables-4.3-4.6-fitted", "--seeds 10 --only small", [against("ippd")], "-small"),
    Cheap("haddad2017-tables-4.3-4.6-fitted", "--seeds 1 --only medium", [against("ippd")], "-medium", is_part=True),
    Cheap(
        "haddad2017-tables-4.3-4.6-fitted",
        "--seeds 1 --only large --only ippd --only gvns-seq --only gls",
        [against("ippd")],
        "-large",
        is_part=True,
    ),
    Cheap(
        "haddad2017-tables-4.3-4.6-fitted",
        "--seeds 1",
        [pairs(("gls", "ippd"), ("gvns-seq", "ippd"), ("gvns-sa", "ippd"))],
    ),
    Cheap("models", "--time-scale 0.05", [against("exact"), proofs]),
]


def prepare() -> None:
    for name in ("dethloff", "salhi-nagy", "montane-galvao", "ropke-pisinger"):
        if not Path("data", name).is_dir():
            subprocess.run([PDLAB, "fetch", name], check=True)
    for name in ("pdpsl-nowak", "mpdpsl-nowak", "pdpsl-sahin"):
        if not Path("data", name).is_dir():
            subprocess.run([PDLAB, "generate", name, "--out", f"data/{name}"], check=True)


def main() -> None:
    own = sys.argv[1 : sys.argv.index("--")] if "--" in sys.argv else sys.argv[1:]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="only the cheap versions whose names start so")
    parser.add_argument("--results", type=Path, default=Path("results/cheap"), metavar="DIR")
    parser.add_argument("--list", action="store_true", help="print the commands, and run nothing")
    arguments = parser.parse_args(own)
    chosen = [cheap for cheap in CHEAP if cheap.name.startswith(tuple(arguments.names) or "")]
    if not chosen:
        parser.error("no cheap version has such a name; see --list")
    if not arguments.list:
        prepare()
    for cheap in chosen:
        folder = arguments.results / (cheap.matrix if cheap.is_part else cheap.name)
        command = [PDLAB, "run", f"experiments/{cheap.matrix}.toml", *shlex.split(cheap.flags), "--out", str(folder)]
        print(shlex.join(command), flush=True)
        if arguments.list:
            continue
        subprocess.run([*command, *sys.argv[len(own) + 2 :]], check=True, stdout=subprocess.DEVNULL)
        with (folder / "runs.csv").open(newline="", encoding="utf-8") as file:
            runs = list(csv.DictReader(file))
        print(f"  {len(runs)} runs, {sum(figure(run, 'cpu_seconds') for run in runs) / 60:.1f} core-minutes")
        for figures in cheap.figures:
            print("".join(f"  {line}\n" for line in figures(runs)), end="", flush=True)


if __name__ == "__main__":
    try:
        main()
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
