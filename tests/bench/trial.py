"""Runs one case once, with the applications and the router in processes of their own."""

import signal
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from cases import MIB, Case
from processes import Failed, Figures, Host, Process, ethernet, own_shared_memory
from routers import FIRST_OF_FLEET, start_routers

# Routers get this long to join their domains and find the applications.
SETTLING_SECONDS = 0.6


class Unrouted(Exception):
    """Nothing came through, as with a peer that does not take this kind of writer."""


@dataclass(frozen=True)
class Subject:
    name: str
    # For a shell. Empty for a direct link.
    command: str = ""


class Pair:
    """A near and a far application."""

    def __init__(self, stack: ExitStack, load: Path, case: Case, prefix: str, is_routed: bool, hosts: tuple[Host, Host]) -> None:
        self.case = case
        names = ("topics", "size", "keys", "reliable", "batches", "pings", "transforms", "fast_dds", "shared_memory",
                 "keyless", "hertz", "robot")
        options = [prefix] + [f"{name}={int(getattr(case, name))}" for name in names]
        near = [f"domain={FIRST_OF_FLEET}", f"domains={case.topics}"] if case.fleet and is_routed else ["domain=0", "domains=1"]
        self.far = Process(stack, [*hosts[0 if is_routed else 1], str(load), "far", *options, f"domain={int(is_routed)}"])
        self.near = Process(stack, [*hosts[0], str(load), "near", *options, *near])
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


def usage(routers: list[Process]) -> Figures:
    total: Figures = {}
    for router in routers:
        total = {name: value + total.get(name, 0) for name, value in router.usage().items()}
    return total


def run_trial(load: Path, subject: Subject, case: Case, seconds: float) -> Figures:
    if case.tls and subject.command and "{routes}" not in subject.command:
        raise Unrouted
    with ExitStack() as stack:
        hosts = ethernet(stack) if case.ethernet else own_shared_memory(stack) if case.fast_dds else ([], [])
        routers = start_routers(stack, subject.command, case, hosts[1]) if subject.command else []
        pair = Pair(stack, load, case, "Load", bool(routers), hosts)
        stuck = Pair(stack, load, Case("", size=MIB), "Stuck", bool(routers), hosts) if case.frozen else None
        time.sleep(SETTLING_SECONDS + case.topics / (50 if case.fleet else 5000))
        figures = {"first": pair.open() * 1e3}
        if stuck:
            stuck.open()
            stuck.far.signal(signal.SIGSTOP)
            stuck.near.order("run", seconds=seconds)
            time.sleep(0.3)
        if case.idle:
            pair.near.order("run").answer()
            time.sleep(1 + case.topics / 5000)

        before = usage(routers)
        if case.idle:
            time.sleep(seconds)
            result = {"sent": 0.0, "received": 0.0, "seconds": 0.0}
        else:
            pair.near.order("run", seconds=seconds)
            result = pair.finish()
        after = usage(routers)
        if stuck:
            stuck.far.signal(signal.SIGCONT)
            stuck.finish()

    figures |= {name: value * 1e6 for name, value in result.items() if name.endswith(("p50", "p99"))}
    if result["seconds"] > 0:
        figures |= {"rate": result["received"] / result["seconds"], "lost": 100 - 100 * result["received"] / result["sent"]}
    if routers:
        cpu = after["cpu"] - before["cpu"]
        figures |= {"cpu": cpu * 1e6 / max(result["received"], 1), "load": 100 * cpu / seconds, "memory": after["VmRSS"],
                    "peak": after["VmHWM"], "wakeups": (after["wakeups"] - before["wakeups"]) / seconds}
    return {name: figures[name] for name in case.figures if name in figures}
