"""Sums up an LCOV file by folder, and lists the throws that never ran: LCOV_FILE LIST_FILE"""

import re
import sys
from collections import Counter, defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def main(lcov: Path, listing: Path) -> None:
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    bare = []
    for record in lcov.read_text().split("SF:")[1:]:
        path = Path(record.partition("\n")[0])
        name = path.relative_to(ROOT)
        lines = path.read_text().splitlines()
        counts = Counter({key: int(n) for key, n in re.findall(r"^(\w+):(\d+)$", record, re.M)})
        for number, runs in re.findall(r"^DA:(\d+),(\d+)", record, re.M):
            line = lines[int(number) - 1].strip()
            if line.startswith("throw "):
                counts.update(throws=1, thrown=int(runs != "0"))
                if runs == "0":
                    bare.append(f"{name}:{number}: {line}\n")
        totals[name.parts[0]].update(counts)
        totals["all"].update(counts)
    listing.write_text("".join(bare))
    print(f"{'':12}{'Lines':>18}{'Branches':>18}{'Throws':>18}")
    for folder, counts in sorted(totals.items(), key=lambda each: each[0] == "all"):
        cells = [
            f"{100 * counts[hit] / max(counts[found], 1):.1f} % of {counts[found]}"
            for hit, found in [("LH", "LF"), ("BRH", "BRF"), ("thrown", "throws")]
        ]
        print(f"{folder:12}" + "".join(f"{cell:>18}" for cell in cells))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
