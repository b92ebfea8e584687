"""The table of docs/variants.md: what bridging, turning and overflow can add. It can be resumed."""

import argparse
from pathlib import Path
from statistics import fmean

from printing import show

import semifluid as sf

SIZES = (5, 10, 20, 50, 100)
TIME_LIMITS = {None: 15, "bridging": 15, "turning": 5}


def names_of(size: int) -> list[str]:
    families = [f"hard-e{volume}-n{size:04}-f{digits}" for volume in ("1.0", "1.5") for digits in (2, 3)]
    return [f"{family}-{seed:03}" for family in families for seed in range(3)]


def runs_of(variant: str | None, folder: Path, jobs: int) -> dict[str, dict]:
    """Make the runs that the variant's file lacks, and return the line of each instance."""
    names, path = [name for size in SIZES for name in names_of(size)], folder / f"{variant or 'plain'}.jsonl"
    limits = {"time_limit": TIME_LIMITS[variant], "jobs": jobs, "retry_failed": True}
    campaign = sf.bench(names, "auto", path, variant=variant, **limits)
    if campaign.failed or campaign.missing:
        raise SystemExit(f"{path}: {campaign}")
    return {line["instance"]: line for line in sf.read_results(path)}


def column(plain: list[dict], bridging: list[dict], turning: list[dict]) -> dict[str, str]:
    def gain(lines: list[dict]) -> str:
        """A gain is over the plain bound, so it is not overstated where the optimum is not proven."""
        return (
            f"{fmean(one['value'] / base['bound'] - 1 for one, base in zip(lines, plain, strict=True)):.1%}"
        )

    overflow = [line["bound"] / line["value"] - 1 for line in turning]
    return {
        "the optimum": f"{fmean(line['value'] for line in plain):.4f}",
        "proven optimal": f"{sum(line['status'] == 'optimal' for line in plain)} of {len(plain)}",
        "bridging over the optimum": gain(bridging),
        "turning over the optimum": gain(turning),
        "turning under the volume bound": f"{fmean(line['gap'] for line in turning):.3%}",
        "overflow over turning, at most": f"{fmean(overflow):.3%}",
        "the same on the worst instance": f"{max(overflow):.3%}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--to", type=Path, default=Path("out/variants"), help="the folder of the runs")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    runs = [runs_of(variant, given.to, given.jobs) for variant in TIME_LIMITS]
    columns = [column(*([lines[name] for name in names_of(size)] for lines in runs)) for size in SIZES]
    rows = [[label, *(one[label] for one in columns)] for label in columns[0]]
    show("Means over 12 hard instances", ", ".join(["items", *map(str, SIZES)]), rows)


if __name__ == "__main__":
    main()
