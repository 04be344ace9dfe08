"""The processes of a trial, and the hosts that they run on."""

import json
import os
import select
import signal
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

Figures = dict[str, float]
# What goes before a command, to run it on a host.
Host = list[str]

CYCLONE_THREADS = ("gc", "tev", "recv", "dq.", "threadmon")


class Failed(Exception):
    """Samples were lost, repeated or out of order, or a process hung."""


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


def ethernet(stack: ExitStack) -> tuple[Host, Host]:
    """Two network namespaces, joined by a veth pair."""
    holders = [Process(stack, ["unshare", "-n", "sh", "-c", "echo {}; read end"]) for _ in range(2)]
    for holder in holders:
        holder.answer()
    first, second = (str(holder.child.pid) for holder in holders)
    subprocess.run(["ip", "link", "add", "wire", "netns", first, "mtu", "1500", "type", "veth", "peer", "name", "wire",
                    "netns", second, "mtu", "1500"], check=True)
    hosts = (["nsenter", "-n", "-t", first], ["nsenter", "-n", "-t", second])
    for number, host in enumerate(hosts, 1):
        subprocess.run([*host, "sh", "-ec", f"ip link set lo up; ip address add 10.9.0.{number}/24 dev wire; "
                        "ip link set wire up; ip route add default dev wire"], check=True)
    return hosts


def own_shared_memory(stack: ExitStack) -> tuple[Host, Host]:
    """One host, twice, whose /dev/shm no other program sees."""
    holder = Process(stack, ["unshare", "-m", "sh", "-ec", "mount -t tmpfs tmpfs /dev/shm; echo {}; read end"])
    holder.answer()
    host = ["nsenter", "-m", "--wd", "-t", str(holder.child.pid)]
    return host, host
