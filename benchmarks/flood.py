"""A flood of 10,000 events: is any lost, and how long does each wait for a published answer that takes it in?

    python benchmarks/flood.py [--rate EVENTS_PER_SECOND] [--link http|iec104]

`gridsage serve` runs as its own process, with its journal on disk. The flood is a storm on RBTS bus 2: a trip or a
reclosing every 313 events, among readings of loads. An event's wait runs from when it is due to be sent, so a service
that holds the sender up pays for that, until its answer has come through /api/stream. The peer is a lone
POST /api/ask for the same situations, in the same run. Waits are wall-clock time, so use an idle machine.
"""

import argparse
import bisect
import gc
import json
import random
import re
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import httpx
from gridsage.advisor import Advisor
from gridsage.kb import build
from gridsage.service.live import SETTLE_SECONDS
from gridsage.service.simulation import EXAMPLE
from gridsage.service.simulation.station import Change, Station, event_value

EVENTS, BATCH, TARGET = 10_000, 20, 10


def storm(station: Station, sent: list[Change]) -> list[Change]:
    chance, loads = random.Random(1), [point for point in station.values if point.kind == "power"]
    # Four trips a feeder, as a breaker that moved more often would be set aside as chattering.
    for turn in range(32):
        if turn % 2:
            station.repair()
        else:
            station.fault(["S4", "S14", "S18", "S29"][turn // 2 % 4])
        while len(sent) < (turn + 1) * 313:
            sent.append((chance.choice(loads), chance.uniform(300, 600)))
    return sent[:EVENTS]


def as_json(changes: list[Change]) -> dict[str, Any]:
    return {"events": [{"point": point.point, "value": event_value(point, raw)} for point, raw in changes]}


def listen(url: str, arrivals: list[tuple[float, str]]) -> None:
    try:
        with httpx.stream("GET", f"{url}/api/stream", timeout=None, trust_env=False) as response:
            arrivals.extend((time.perf_counter(), line[6:]) for line in response.iter_lines() if '"last_event"' in line)
    except httpx.TransportError:
        return


def flood(send: Callable[[list[Change]], object], events: list[Change], rate: float) -> list[float]:
    """The time at which each event was due."""
    start, due, done = time.perf_counter(), list[float](), 0
    while done < len(events):
        time.sleep(max(0, start + done / rate - time.perf_counter()))
        # A sender that has fallen behind sends all that is due at once.
        batches = max(1, int(((time.perf_counter() - start) * rate - done) / BATCH) + 1)
        end = min(done + batches * BATCH, len(events))
        due += [start + (number - number % BATCH) / rate for number in range(done, end)]
        send(events[done:end])
        done = end
    return due


def lone_query(client: httpx.Client, situations: list[Any]) -> float:
    times = []
    for situation in situations * 3:
        time.sleep(0.02)
        start = time.perf_counter()
        client.post("/api/ask", json=situation).raise_for_status()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def run(link: str, rate: float, stack: ExitStack) -> bool:
    kb = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "flood.db"
    build(EXAMPLE, kb)
    changes: list[Change] = []
    station = Station(stack.enter_context(Advisor(kb)), None, changes.extend)
    normal, events = list(station.values.items()), storm(station, changes)
    command = [sys.executable, "-c", "from gridsage.cli import main; main()", "serve", "--kb", str(kb), "--port", "0"]
    if link == "iec104":
        from gridsage.service.simulation.outstation import Outstation

        outstation = stack.enter_context(closing(Outstation(lambda: normal)))
        command += ["--link", outstation.address]
    process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
    stack.callback(process.terminate)
    url = next(found[0] for line in process.stderr or () if (found := re.search(r"http://[\d.:]+", line)))
    client = stack.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=60))

    def post(changes: list[Change]) -> None:
        client.post("/api/events", json=as_json(changes)).raise_for_status()

    if link == "http":
        post(normal)
    while client.get("/api/live").json()["doubtful"]:
        time.sleep(0.1)
    client.post("/api/ask", json={"tripped": ["Q1"]})
    arrivals: list[tuple[float, str]] = []
    threading.Thread(target=listen, args=(url, arrivals), daemon=True).start()
    time.sleep(1)
    gc.freeze()  # Or the sender's own pauses would count against the service.
    first = client.get("/api/journal?limit=1").json()[0]["id"]
    due = flood(post if link == "http" else outstation.send, events, rate)
    deadline = time.monotonic() + 60
    while json.loads(arrivals[-1][1])["last_event"] < first + EVENTS and time.monotonic() < deadline:
        time.sleep(0.5)

    with closing(sqlite3.connect(kb.with_suffix(".journal.db"))) as journal:
        stored = [name for (name,) in journal.execute("select point from events where id > ? order by id", [first])]
    whole = stored == [point.point for point, _ in events]
    states = [json.loads(text) for _, text in arrivals]
    reached = [state["last_event"] - first for state in states]
    waits = [arrivals[bisect.bisect_left(reached, number)][0] - at - SETTLE_SECONDS for number, at in enumerate(due, 1)]
    late, lone = statistics.quantiles(waits, n=100)[98], lone_query(client, [state["situation"] for state in states])
    print(
        f"{link:7}{rate:8,.0f} events/s: {len(stored):,} of {EVENTS:,} stored{', in order' * whole}; {len(states) - 1} "
        f"answers; 99th percentile {late * 1e3:.1f} ms beyond the {SETTLE_SECONDS} s of settling; lone query "
        f"{lone * 1e3:.1f} ms; ratio {late / lone:.1f} (target {TARGET})"
    )
    return whole and late <= TARGET * lone


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rate", type=float, default=1000)
    parser.add_argument("--link", choices=["http", "iec104"])
    options, met = parser.parse_args(), []
    for link in [options.link] if options.link else ["http", "iec104"]:
        with ExitStack() as stack:
            met.append(run(link, options.rate, stack))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
