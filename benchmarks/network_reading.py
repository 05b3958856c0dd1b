"""Reading and checking a network from CSV files, at two sizes: python benchmarks/network_reading.py

Times are CPU time. The peer is Python's csv module, which only splits the same files into rows. Fails if ten times the
network takes more than 13 times as long.
"""

import csv
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from gridsage.schemes.reader import read_scheme

SIZES = (10_000, 100_000)
MOST_GROWTH = 13
SCHEME = """
uncertainty: 10%
types: {line: {failure_rate: 0.1/yr/km, repair_time: 5 h, switching_time: 1 h}}
network: {sources: [{id: GRID, bus: S}], branches: branches.csv, switches: switches.csv, loads: loads.csv}
"""


def write_network(folder: Path, size: int) -> Path:
    """Feeders of 50 sections, each section with a switch and a load."""
    tables = {
        "branches": ["id,from,to,type,length (km)"],
        "switches": ["id,kind,branch,at,normal"],
        "loads": ["id,bus,power (kW),customers"],
    }
    for at in range(size):
        tables["branches"].append(f"L{at},{f'B{at - 1}' if at % 50 else 'S'},B{at},line,{0.1 + at % 2000 / 1000:.3f}")
        tables["switches"].append(f"Q{at},switch,L{at},B{at},closed")
        tables["loads"].append(f"P{at},B{at},{at % 300},{at % 20}")
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    (folder / "network.yaml").write_text(SCHEME)
    return folder / "network.yaml"


def main() -> int:
    seconds = []
    with TemporaryDirectory() as name:
        folder = Path(name)
        read_scheme(write_network(folder, 10))
        for size in SIZES:
            path, start = write_network(folder, size), time.process_time()
            rows = sum(len(list(csv.DictReader(file.read_text().splitlines()))) for file in folder.glob("*.csv"))
            split = time.process_time()
            read_scheme(path)
            seconds.append(time.process_time() - split)
            print(f"{rows:8,} rows: {seconds[-1]:5.1f} s, {seconds[-1] / (split - start):.0f} times the csv module")
    print(f"Ten times the network takes {seconds[1] / seconds[0]:.1f} times as long (at most {MOST_GROWTH}).")
    return int(seconds[1] > MOST_GROWTH * seconds[0])


if __name__ == "__main__":
    sys.exit(main())
