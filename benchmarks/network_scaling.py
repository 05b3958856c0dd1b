"""How the cost of a network grows with its size, and how the solver compares with OpenDSS.

    python benchmarks/network_scaling.py            builds of 2,000 and 20,000 branches, each in a process of its own
    python benchmarks/network_scaling.py --peer     10,000 radial sections beside OpenDSS's RelCalc

Times are CPU times. Start-up (imports and loading compiled code) is left out, since it would flatter the ratios.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from gridsage.kb import build
from gridsage.kb.network.stored import scheme_grid
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.kernels import prefer_compiled
from gridsage.solvers.network.analysis import analyse
from gridsage.solvers.network.indices import Reliability
from timing import cpu_seconds

SHAPES = ("feeders", "deep", "rated", "meshed")
MOST_GROWTH, MOST_TIMES_PEER = 13, 5
SCHEME = """
order: {order}
uncertainty: 10%
types:
  line: {{failure_rate: 0.01/yr/km, repair_time: 5 h, switching_time: 1 h,
         maintenance_rate: 0.05/yr, maintenance_time: 4 h}}
  lateral: {{failure_rate: 0.02/yr/km, repair_time: 3 h, switching_time: 1 h}}
network:
  sources: [{{id: GRID, bus: S}}]
  branches: branches.csv
  switches: switches.csv
  loads: loads.csv
"""


def write_network(folder: Path, shape: str, branches: int, order: int, stuck: float = 0.02) -> Path:
    """Feeders in pairs, joined at their ends, with a fused lateral and a load at each section.

    feeders: 20 sections each.  deep: two feeders in all.  rated: a tie carries half a feeder.  meshed: the pairs are
    closed rings of 5 sections a side, with a breaker at each section, and their fuses never stick.
    """
    sections = {"deep": branches // 4, "meshed": 5}.get(shape, 20)
    stuck *= shape != "meshed"
    lines = ["id,from,to,type,length (km)"]
    switches = ["id,kind,branch,at,from,to,normal,demand_failure,rating (kW)"]
    loads = ["id,bus,power (kW),customers,category"]
    for feeder in range(branches // 2 // sections):
        above = "S"
        for section in range(sections):
            at, length = f"{feeder}.{section}", 0.2 + (feeder + 3 * section) % 7 / 10
            lines += [f"M{at},{above},N{at},line,{length:.1f}", f"X{at},N{at},E{at},lateral,{length:.1f}"]
            kind = "breaker" if section == 0 or shape == "meshed" else "disconnector"
            switches += [f"D{at},{kind},M{at},{above},,,closed,,", f"F{at},fuse,X{at},N{at},,,closed,{stuck},"]
            loads.append(f"P{at},E{at},{50 + 10 * (section % 5)},{10 + section % 9},{1 + section % 3}")
            above = f"N{at}"
        if feeder % 2:
            kind, normal = ("breaker", "closed") if shape == "meshed" else ("switch", "open")
            rating = 35 * sections if shape == "rated" else ""
            switches.append(f"T{feeder},{kind},,,N{feeder - 1}.{sections - 1},{above},{normal},,{rating}")
    for name, rows in ("branches", lines), ("switches", switches), ("loads", loads):
        (folder / f"{name}.csv").write_text("\n".join(rows))
    (folder / "network.yaml").write_text(SCHEME.format(order=order))
    return folder / "network.yaml"


def one_build(shape: str, branches: int, order: int) -> dict[str, float]:
    prefer_compiled()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A larger warm-up would leave a peak and a free heap behind, which hide part of the smaller build's memory.
        build(write_network(folder, "meshed", 20, order), folder / "warm.db")
        scheme = write_network(folder, shape, branches, order)
        memory, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
        (built,) = build(scheme, folder / "kb.db")
        seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        if built.errors:
            raise SystemExit(built.errors[0])
        size = sum(file.stat().st_size for file in folder.glob("kb.db*"))
        return {"time (s)": seconds, "added memory (MB)": (peak - memory) / 1024, "file (MB)": size / 1e6}


def scaling(shapes: list[str], repeats: int) -> None:
    worst = 0.0
    for shape, order in ((shape, order) for shape in shapes for order in (1, 2)):
        costs = []
        # The first run may have to compile, which would count as memory.
        subprocess.check_output([sys.executable, __file__, "--one", shape, "80", str(order)])
        for branches in 2_000, 20_000:
            command = [sys.executable, __file__, "--one", shape, str(branches), str(order)]
            runs = [json.loads(subprocess.check_output(command)) for _ in range(repeats)]
            costs.append({key: min(run[key] for run in runs) for key in runs[0]})
        small, large = costs
        ratios = (f"{key} {small[key]:.2f} → {large[key]:.2f} (×{large[key] / small[key]:.1f})" for key in small)
        print(f"{shape:8} order {order}  " + "   ".join(ratios), flush=True)
        worst = max(worst, *(large[key] / small[key] for key in small))
    if worst > MOST_GROWTH:
        raise SystemExit(f"ten times the network took more than {MOST_GROWTH} times as much")


def peer() -> None:
    import opendssdirect as dss

    prefer_compiled()
    with tempfile.TemporaryDirectory() as name:
        scheme = read_scheme(write_network(Path(name), "feeders", 10_000, 1, stuck=0))
    network, named = scheme.network, scheme_grid(scheme)
    commands = ["clear", "new circuit.c bus1=S0 basekv=11", "new line.head bus1=S0 bus2=S faultrate=0 switch=yes"]
    commands += ["new energymeter.m element=line.head", "new relay.head monitoredobj=line.head"]
    for name, branch in network.branches.items():
        line, one, other = (text.replace(".", "_") for text in (name, *branch.ends))
        rate = scheme.components[name].failure_rate.value * 8760
        commands.append(f"new line.{line} bus1={one} bus2={other} length=1 faultrate={rate} pctperm=100 repair=5")
        if one == "S" or name.startswith("X"):
            commands.append(f"new fuse.{line} monitoredobj=line.{line} ratedcurrent=1e9")
    for name, load in network.loads.items():
        bus = load.bus.replace(".", "_")
        commands.append(f"new load.{name.replace('.', '_')} bus1={bus} kv=11 kw=0.01 numcust={load.customers}")
    for command in [*commands, "solve"]:
        dss.Text.Command(command)

    def ours() -> Reliability:
        reliability = Reliability(analyse(named.grid))
        assert reliability.system and reliability.caidi.all()
        return reliability

    theirs_time, ours_time = cpu_seconds(dss.Text.Command, "relcalc", runs=9), cpu_seconds(ours, runs=9)
    # OpenDSS knows no maintenance, so the faults alone are compared.
    figures = named.grid.figures * np.array([1, 0, 1, 1, 0])[:, None]
    saifi = Reliability(analyse(replace(named.grid, figures=figures))).system["saifi"][1] * 8760
    dss.Meters.First()
    print(f"SAIFI {saifi:.6f} here and {dss.Meters.SAIFI():.6f} in OpenDSS")
    print(f"{ours_time * 1e3:.0f} ms here and {theirs_time * 1e3:.0f} ms in RelCalc: ×{ours_time / theirs_time:.1f}")
    if not np.isclose(saifi, dss.Meters.SAIFI(), rtol=1e-6):
        raise SystemExit("the answers differ")
    if ours_time > MOST_TIMES_PEER * theirs_time:
        raise SystemExit(f"more than {MOST_TIMES_PEER} times as slow as RelCalc")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shape", action="append", choices=SHAPES, help="default: feeders and deep")
    parser.add_argument("--repeats", type=int, default=3, help="the least of so many runs counts")
    parser.add_argument("--peer", action="store_true")
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(one_build(options.one[0], *map(int, options.one[1:]))))
    elif options.peer:
        peer()
    else:
        scaling(options.shape or ["feeders", "deep"], options.repeats)
