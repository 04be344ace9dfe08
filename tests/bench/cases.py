"""What the benchmark measures."""

from dataclasses import dataclass

KIB = 1024
MIB = 1024 * KIB


@dataclass(frozen=True)
class Case:
    name: str
    # Which of a trial's figures the table shows.
    figures: tuple[str, ...] = ("rate",)
    size: int = 64
    topics: int = 1
    keys: int = 1
    reliable: bool = True
    batches: bool = True
    pings: bool = False
    # Nothing is written but the probes.
    idle: bool = False
    # Another pair of applications floods a reader that is stopped.
    frozen: bool = False
    # The route watches a deadline and sets a lifespan.
    policies: bool = False


TRIPS = ("p50", "p99")
IDLE = ("first", "memory", "load", "wakeups")

CASES = [
    Case("64 B", ("rate", "cpu", "peak")),
    Case("1 KiB", size=KIB),
    Case("64 KiB", size=64 * KIB),
    Case("1 MiB", ("rate", "peak"), size=MIB),
    Case("64 B, unbatched", ("rate", "cpu"), batches=False),
    Case("1 KiB, unbatched", size=KIB, batches=False),
    Case("64 B, best effort", ("rate", "lost"), reliable=False),
    Case("64 KiB, best effort", ("rate", "lost"), size=64 * KIB, reliable=False),
    Case("10,000 keys", keys=10_000),
    Case("10,000 keys, deadline and lifespan", keys=10_000, policies=True),
    Case("100 topics", topics=100),
    Case("1,000 topics", topics=1000),
    Case("Round trip", TRIPS, topics=0, pings=True),
    Case("Round trip beside 1 MiB", TRIPS, size=MIB, pings=True),
    Case("Round trip beside a frozen reader", TRIPS + ("peak",), topics=0, pings=True, frozen=True),
    Case("Idle, 1 topic", IDLE, idle=True),
    Case("Idle, 1,000 topics", IDLE, topics=1000, idle=True),
    Case("Idle, 10,000 topics", IDLE, topics=10_000, idle=True),
]

UNITS = {
    "rate": "samples/s",
    "cpu": "router CPU, µs a sample",
    "peak": "peak MiB",
    "lost": "% lost",
    "p50": "p50, µs",
    "p99": "p99, µs",
    "first": "new writers to first samples, ms",
    "memory": "MiB",
    "load": "% of a core",
    "wakeups": "own wake-ups a second",
}
