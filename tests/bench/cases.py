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
    # The samples are ROS 2's tf messages, with one transform.
    transforms: bool = False
    # Further keys of the route's output.
    output: str = ""
    # Both applications are Fast DDS's, and their type has no key.
    fast_dds: bool = False
    # They also offer Fast DDS's shared memory, in a /dev/shm of the trial's own.
    shared_memory: bool = False
    # The type of the Cyclone DDS applications has no key either.
    keyless: bool = False
    # A veth pair with an MTU of 1,500 lies between each application and the router, or between the two.
    ethernet: bool = False
    # Samples a second on each topic. With 0 they are written as fast as they can be.
    hertz: int = 0
    # The rate is half of what a flood reaches on the direct link.
    at_half_rate: bool = False
    # The topics have the sizes and rates of a robot's, which load.cpp lists.
    robot: bool = False
    # Each topic is written in a domain of its own.
    fleet: bool = False
    # Two routers carry it, over TLS.
    tls: bool = False
    # qosbridge's metrics are fetched once a second.
    scraped: bool = True


TRIPS = ("p50", "p99")
PACED = ("load", "age p50", "age p99")
IDLE = ("first", "memory", "load", "wakeups")
# It reads two members, and passes every sample.
FILTER = "filter: 'id < 100000 AND number >= 0'"

CASES = [
    Case("64 B", ("rate", "cpu", "peak")),
    Case("1 KiB", size=KIB),
    Case("64 KiB", size=64 * KIB),
    Case("1 MiB", ("rate", "cpu", "peak"), size=MIB),
    Case("64 B, unbatched", ("rate", "cpu"), batches=False),
    Case("1 KiB, unbatched", size=KIB, batches=False),
    Case("1 KiB, Ethernet", size=KIB, ethernet=True),
    Case("64 KiB, Ethernet", size=64 * KIB, ethernet=True),
    Case("1 MiB, Ethernet", size=MIB, ethernet=True),
    Case("64 B, Fast DDS", ("rate", "cpu"), fast_dds=True),
    Case("64 B, Fast DDS with shared memory", ("rate", "cpu"), fast_dds=True, shared_memory=True),
    Case("1 KiB, TLS link", ("rate", "cpu"), size=KIB, batches=False, tls=True),
    Case("A robot, Ethernet", PACED, topics=200, batches=False, robot=True, ethernet=True),
    Case("A fleet of 50 domains", PACED + ("peak",), size=KIB, topics=50, batches=False, hertz=100, fleet=True),
    Case("64 B, best effort", ("rate", "lost"), reliable=False),
    Case("64 KiB, best effort", ("rate", "lost"), size=64 * KIB, reliable=False),
    Case("64 KiB, best effort at half rate", ("lost",), size=64 * KIB, reliable=False, at_half_rate=True),
    Case("10,000 keys", keys=10_000),
    Case("10,000 keys, deadline and lifespan", keys=10_000, policies=True),
    Case("64 B, filter", ("rate", "cpu"), output=FILTER),
    Case("1 MiB, filter", size=MIB, output=FILTER),
    Case("tf", ("rate", "cpu"), transforms=True),
    Case("tf, frame prefix", ("rate", "cpu"), transforms=True, output="frame_prefix: robot1/, shared_frames: [map]"),
    Case("100 topics", topics=100),
    Case("1,000 topics", topics=1000),
    Case("Round trip", TRIPS, topics=0, pings=True),
    Case("Round trip beside 1 MiB", TRIPS, size=MIB, pings=True),
    Case("Round trip beside a frozen reader", TRIPS + ("peak",), topics=0, pings=True, frozen=True),
    Case("Idle, 1 topic", IDLE, idle=True, scraped=False),
    Case("Idle, 1,000 topics", IDLE, topics=1000, idle=True, scraped=False),
    Case("Idle, 1,000 topics, scraped", ("memory", "load"), topics=1000, idle=True),
    Case("Idle, 10,000 topics", IDLE, topics=10_000, idle=True, scraped=False),
]

UNITS = {
    "rate": "samples/s",
    "cpu": "router CPU, µs a sample",
    "peak": "peak MiB",
    "lost": "% lost",
    "p50": "p50, µs",
    "p99": "p99, µs",
    "age p50": "age, p50, µs",
    "age p99": "age, p99, µs",
    "first": "new writers to first samples, ms",
    "memory": "MiB",
    "load": "% of a core",
    "wakeups": "own wake-ups a second",
}
