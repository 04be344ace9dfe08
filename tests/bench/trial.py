"""Runs one case once, with the applications and the router in processes of their own."""

import json
import os
import select
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from cases import MIB, Case

Figures = dict[str, float]

CYCLONE_THREADS = ("gc", "tev", "recv", "dq.", "threadmon")
# Routers get this long to join their domains and find the applications.
SETTLING_SECONDS = 0.6


class Unrouted(Exception):
    """Nothing came through, as with a peer that does not take this kind of writer."""


class Failed(Exception):
    """Samples were lost, repeated or out of order, or a process hung."""


@dataclass(frozen=True)
class Subject:
    name: str
    # For a shell. Empty for a direct link.
    command: str = ""


class Process:
    def __init__(self, stack: ExitStack, command: list[str], is_router: bool = False) -> None:
        output = subprocess.DEVNULL if is_router else subprocess.PIPE
        self.child = stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=subprocess.DEVNULL, text=True,
                             start_new_session=True))
        stack.callback(self.signal, signal.SIGKILL)

    def signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.child.pid, number)

    def order(self, word: str, count: float = 0, seconds: float = 0) -> "Process":
        print(word, int(count), seconds, file=self.child.stdin, flush=True)
        return self

    def answer(self) -> Figures:
        output = self.child.stdout
        line = output.readline() if output and select.select([output], [], [], 120)[0] else ""
        if not line:
            raise Failed("an application hung or ended")
        return dict(json.loads(line))

    def usage(self) -> Figures:
        """Of its whole process group, since a peer's command may be a script."""
        total = {"cpu": 0.0, "wakeups": 0.0, "VmRSS": 0.0, "VmHWM": 0.0}
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(ProcessLookupError, FileNotFoundError):
                if os.getpgid(int(folder.name)) != self.child.pid:
                    continue
                status = dict(line.split(":", 1) for line in (folder / "status").read_text().splitlines())
                for name in ("VmRSS", "VmHWM"):
                    total[name] += int(status.get(name, "0").split()[0]) / 1024
                for thread in (folder / "task").iterdir():
                    running, _, turns = (thread / "schedstat").read_text().split()
                    total["cpu"] += int(running) / 1e9
                    total["wakeups"] += 0 if (thread / "comm").read_text().startswith(CYCLONE_THREADS) else int(turns)
        return total


class Pair:
    """A near and a far application."""

    def __init__(self, stack: ExitStack, load: Path, case: Case, prefix: str, far_domain: int) -> None:
        self.case = case
        numbers = [str(int(n)) for n in (case.topics, case.size, case.keys, case.reliable, case.batches, case.pings)]
        self.far = Process(stack, [str(load), "far", str(far_domain), prefix, *numbers])
        self.near = Process(stack, [str(load), "near", "0", prefix, *numbers])
        self.far.answer()
        self.near.answer()

    def open(self) -> float:
        """Gives the seconds from making the writers until every topic has arrived."""
        opened = self.near.order("open").answer()["opened"]
        hearing = self.far.order("hear", seconds=2 + self.case.topics / 1000).answer()
        if hearing["unheard"] > 0:
            raise Unrouted
        return hearing["heard"] - opened

    def finish(self) -> Figures:
        near = self.near.answer()
        far = self.far.order("expect", near["sent"], 5 if self.case.reliable else 0.2).answer()
        if far["disordered"] > 0 or far["received"] > near["sent"]:
            raise Failed("samples were repeated or out of order")
        if self.case.reliable and far["received"] < near["sent"]:
            raise Failed(f"{1 - far['received'] / near['sent']:.0%} of a reliable stream was lost")
        return near | far


def routes_for(case: Case) -> str:
    policies = "qos: {lifespan: 10s}}, watch: {deadline: 1s" if case.policies else ""
    return ("routes:\n"
            f"  - {{name: out, topics: ['Load*', 'Stuck*', Ping], from: 0, to: {{domain: 1, {policies}}}}}\n"
            + ("  - {name: back, topics: [Pong], from: 1, to: 0}\n" if case.pings else ""))


def start_router(stack: ExitStack, command: str, case: Case) -> Process:
    routes = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "routes.yaml"
    routes.write_text(routes_for(case))
    links = [f"0:1:Load{i}" for i in range(case.topics)]
    links += ["0:1:Ping", "1:0:Pong"] * case.pings + ["0:1:Stuck0"] * case.frozen
    for name, value in (("{routes}", str(routes)), ("{type}", "bench::Load"), ("{links}", '"$@"')):
        command = command.replace(name, value)
    return Process(stack, ["sh", "-c", "exec " + command, "sh", *links], is_router=True)


def run_trial(load: Path, subject: Subject, case: Case, seconds: float) -> Figures:
    with ExitStack() as stack:
        router = start_router(stack, subject.command, case) if subject.command else None
        far_domain = 1 if router else 0
        pair = Pair(stack, load, case, "Load", far_domain)
        stuck = Pair(stack, load, Case("", size=MIB), "Stuck", far_domain) if case.frozen else None
        time.sleep(SETTLING_SECONDS + case.topics / 5000)
        figures = {"first": pair.open() * 1e3}
        if stuck:
            stuck.open()
            stuck.far.signal(signal.SIGSTOP)
            stuck.near.order("run", seconds=seconds)
            time.sleep(0.3)
        if case.idle:
            pair.near.order("run").answer()
            time.sleep(1 + case.topics / 5000)

        before = router.usage() if router else {}
        if case.idle:
            time.sleep(seconds)
            result = {"sent": 0.0, "received": 0.0, "seconds": 0.0, "p50": 0.0, "p99": 0.0}
        else:
            pair.near.order("run", seconds=seconds)
            result = pair.finish()
        after = router.usage() if router else {}
        if stuck:
            stuck.far.signal(signal.SIGCONT)
            stuck.finish()

    figures |= {"p50": result["p50"] * 1e6, "p99": result["p99"] * 1e6}
    if result["seconds"] > 0:
        figures |= {"rate": result["received"] / result["seconds"], "lost": 100 - 100 * result["received"] / result["sent"]}
    if router:
        cpu = after["cpu"] - before["cpu"]
        figures |= {"cpu": cpu * 1e6 / max(result["received"], 1), "load": 100 * cpu / seconds, "memory": after["VmRSS"],
                    "peak": after["VmHWM"], "wakeups": (after["wakeups"] - before["wakeups"]) / seconds}
    return {name: figures[name] for name in case.figures if name in figures}
