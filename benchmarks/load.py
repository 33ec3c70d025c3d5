"""A team's load and a server's faults, on loopback: `python -m benchmarks.load`. It takes about six minutes.

The visitors speak Streamlit's own websocket protocol, because twenty-four browsers would need the cores that are being
measured. So a time here is the server's, from connecting to the last element of the page; a browser's drawing is not in
it.
"""

import contextlib
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Self
from urllib.parse import parse_qs

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

import ntdcore
from benchmarks.server import Server
from ntdcore.search.result import Result
from ntdcore.service.store import Store, new_id

SOLVERS, READERS, SECONDS, PAUSE = 4, 20, 60, 10
UNFOLD = "Try your own what-if"
MOVES = 20
SOLVES, KILLS = 200, 20


class Visitor:
    """One browser tab. `page` is all that the server sent for the last run of the script."""

    def __init__(self, server: Server, scenario: str, page_name: str = "") -> None:
        self.socket = contextlib.ExitStack().enter_context(
            connect(f"ws://127.0.0.1:{server.port}/_stcore/stream", max_size=None, proxy=None, ping_interval=None)
        )
        self.query, self.page, self.fragment = f"scenario={scenario}", "", ""
        self.page_name = page_name
        self.widgets: dict[str, str] = {}
        self.run()

    @property
    def scenario(self) -> str:
        return parse_qs(self.query)["scenario"][0]

    def run(self, press: str = "", fragment: str = "", numbers: dict[str, float] | None = None) -> None:
        request = BackMsg()
        request.rerun_script.query_string, request.rerun_script.fragment_id = self.query, fragment
        request.rerun_script.is_auto_rerun, request.rerun_script.page_name = bool(fragment), self.page_name
        if press:
            request.rerun_script.widget_states.widgets.add(id=self.widgets[press], trigger_value=True)
        for label, value in (numbers or {}).items():
            request.rerun_script.widget_states.widgets.add(id=self.widgets[label], double_value=value)
        self.socket.send(request.SerializeToString())
        self.page = ""
        while True:
            data = bytes(self.socket.recv(60, decode=False))
            message, self.page = ForwardMsg.FromString(data), self.page + data.decode(errors="ignore")
            for widget in (message.delta.new_element.button, message.delta.new_element.number_input):
                self.widgets[widget.label] = widget.id
            self.query = message.page_info_changed.query_string or self.query
            self.fragment = message.auto_rerun.fragment_id or self.fragment
            if message.HasField("script_finished") and message.script_finished != message.FINISHED_EARLY_FOR_RERUN:
                return

    def as_planner(self) -> Self:
        """Unfold the sliders, if the result on show is someone else's."""
        if UNFOLD in self.page:
            self.run(press=UNFOLD)
        return self

    def await_result(self, every: float) -> str:
        """Poll as a browser does, until the result is on the page. Returns all that was shown meanwhile."""
        shown = self.page
        for _ in range(int(60 / every)):
            if "Order of building" in self.page:
                return shown
            time.sleep(every)
            self.run(fragment=self.fragment)
            shown += self.page
        raise TimeoutError(f"No result came. The page ends: {shown[-1500:]!r}")


def _saved(store: Store, sample: str, name: str) -> str:
    problem = ntdcore.load_problem(sample).with_settings(name=name)
    result = ntdcore.solve(problem, generations=2)
    store.save(identity := new_id(), replace(result, case=ntdcore.explain(result, time_limit=1)), "someone else")
    return identity


def under_load(server: Server, store: Store) -> Iterator[str]:
    """Every visitor has a problem with a private name, which must appear on no one else's page."""
    names = [f"private-{new_id()}" for _ in range(SOLVERS + READERS)]
    ids = [_saved(store, ("random50", "surfnet-construct")[at % 2], name) for at, name in enumerate(names)]
    Visitor(server, ids[0]).socket.close()
    deadline, times, leaks, solves = time.monotonic() + SECONDS, list[float](), list[bool](), list[int]()

    def note(at: int, shown: str) -> None:
        leaks.append([name for name in names if name in shown] != [names[at]])

    def solver(at: int) -> None:
        visitor = Visitor(server, ids[at]).as_planner()
        while time.monotonic() < deadline:
            visitor.run(press="Solve")
            note(at, visitor.await_result(0.5))
            solves.append(at)
        visitor.socket.close()

    def reader(at: int) -> None:
        rng = random.Random(at)
        time.sleep(rng.uniform(0, PAUSE))
        while time.monotonic() < deadline:
            began, visitor = time.perf_counter(), Visitor(server, ids[at])
            times.append(time.perf_counter() - began)
            note(at, visitor.page if "goals met" in visitor.page else "")
            visitor.socket.close()
            time.sleep(rng.uniform(0, PAUSE))

    with ThreadPoolExecutor(len(ids)) as pool:
        list(pool.map(lambda at: solver(at) if at < SOLVERS else reader(at), range(len(ids))))
    yield (
        f"{SOLVERS} solving 50 nodes and {READERS} reading | {len(times)} openings: "
        f"median {statistics.median(times):.2f} s, "
        f"95th percentile {statistics.quantiles(times, n=20)[-1]:.2f} s; {len(solves)} solves; "
        f"{sum(leaks)} pages with wrong or others' inputs"
    )


def alone(server: Server, store: Store) -> Iterator[str]:
    """One visitor opens results that no page has shown yet, and then moves a control again and again."""
    first, *ids = (_saved(store, sample, sample) for sample in ("paper-2-extend", "random50", "surfnet-construct"))
    Visitor(server, first).socket.close()
    for identity in ids:
        began, visitor = time.perf_counter(), Visitor(server, identity)
        opening, moves = time.perf_counter() - began, []
        visitor.as_planner()
        for seconds in range(MOVES):
            began = time.perf_counter()
            visitor.run(numbers={"Time limit (seconds)": 1 + seconds})
            moves.append(time.perf_counter() - began)
        visitor.socket.close()
        entry = store.entry(identity)
        yield (
            f"alone, on {entry and entry.name} | first opening {opening:.2f} s; a control answers in "
            f"{statistics.median(moves):.2f} s, and at worst {max(moves):.2f} s"
        )


def memory(server: Server, store: Store) -> Iterator[str]:
    visitor, used = Visitor(server, _saved(store, "surfnet-construct", "memory")).as_planner(), []
    for _ in range(SOLVES):
        visitor.run(press="Solve", numbers={"Generations, at most": 1})
        visitor.await_result(0.1)
        main = psutil.Process(server.process.pid)
        used.append(sum(process.memory_info().rss for process in (main, *main.children(recursive=True))) / 1e6)
    visitor.socket.close()
    marks = ", ".join(f"{used[count - 1]:.0f} MB after {count}" for count in (25, 50, 100, 150, SOLVES))
    yield f"memory of the server and its workers, over {SOLVES} solves of 50 nodes | {marks}"


def kills(server: Server, store: Store, rounds: int = KILLS) -> Iterator[str]:
    """Kill the server in mid-solve and, every other time, at the moment that SQLite's journal shows a write."""
    reported, interrupted, in_write = [_saved(store, "paper-1-case-2", "kills")], 0, 0
    journal = Path(f"{store.path}-journal")
    for turn in range(rounds):
        visitor = Visitor(server, reported[-1]).as_planner()
        visitor.run(press="Solve")
        visitor.await_result(0.2)
        reported.append(visitor.scenario)
        visitor.run(press="Solve")
        deadline = time.monotonic() + (5 if turn % 2 else 0.05)
        while time.monotonic() < deadline and not (turn % 2 and journal.exists()):
            pass
        server.kill()
        in_write += journal.exists()
        with contextlib.suppress(OSError):
            visitor.socket.close()
        server.start()
        visitor = Visitor(server, visitor.scenario)
        if "interrupted" in visitor.page:
            interrupted += 1
            visitor.run(press="Run it again")
        visitor.await_result(0.2)
        reported.append(visitor.scenario)
        visitor.socket.close()
    whole = sum(isinstance(result := store.load(each), Result) and result.cost > 0 for each in reported)
    yield (
        f"{rounds} kills, {in_write} of them in mid-write | {whole} of {len(reported)} saved scenarios open whole; "
        f"{interrupted} interrupted jobs said so and ran again"
    )


def main() -> None:
    print("| Work | Measured |\n|---|---|")
    parts = {part.__name__: part for part in (alone, under_load, memory, kills)}
    for part in map(parts.__getitem__, sys.argv[1:] or parts):
        with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
            for row in part(server, Store(Path(folder, "data"))):
                print(f"| {row} |", flush=True)


if __name__ == "__main__":
    main()
