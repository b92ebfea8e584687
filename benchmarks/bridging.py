"""Time bridging on 1000 items, in CPU seconds with verifying. Run: python benchmarks/bridging.py [NAME...]"""

import sys
import time

import semifluid as sf

NAMES = [
    *(f"hard-e{volume}-n1000-f{digits}-000" for volume in ("1.0", "1.5") for digits in (2, 3)),
    "easy-e1.0-n1000-f3-000",
    "short-e1.5-n1000-f3-000",
    *(f"hard-e{volume}-n1000-f{digits}-000" for volume in ("1.0", "1.5") for digits in (4, 7, 9)),
    "hard-e1.5-n1000-f9-001",
    "mill-e1.5-n1000-f1-000",
]


def main() -> None:
    sf.solve("hard-e1.5-n0005-f2-000", variant="bridging")  # This loads the kernel.
    print("| instance | status | gap | pieces | seconds |\n| --- | --- | ---: | ---: | ---: |")
    for name in sys.argv[1:] or NAMES:
        instance, began = sf.read(name), time.process_time()
        result = sf.solve(instance, variant="bridging", time_limit=60)
        seconds, pieces = time.process_time() - began, len(result.packing or ())
        print(f"| {name} | {result.status} | {result.gap:.0e} | {pieces} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
