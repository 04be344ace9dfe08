"""Starts a router, or two, for a case."""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from cases import Case
from processes import Host, Process

FIRST_OF_FLEET = 2
SCRAPER = """
import contextlib, time, urllib.request
request = urllib.request.Request("http://127.0.0.1:9464/metrics", headers={"Accept-Encoding": "gzip"})
fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
print({}, flush=True)
for _ in range(600):
    time.sleep(1 - time.monotonic() % 1)
    with contextlib.suppress(OSError):
        fetch(request).read()
"""


def routes_for(case: Case) -> str:
    if case.fleet:
        return "routes:\n" + "".join(f"  - {{name: r{i}, topics: Load{i}, from: {FIRST_OF_FLEET + i}, to: 1}}\n"
                                     for i in range(case.topics))
    policies = "qos: {lifespan: 10s}}, watch: {deadline: 1s" if case.policies else case.output
    return ("routes:\n"
            f"  - {{name: out, topics: ['Load*', 'Stuck*', Ping], from: 0, to: {{domain: 1, {policies}}}}}\n"
            + ("  - {name: back, topics: [Pong], from: 1, to: 0}\n" if case.pings else ""))


def type_of(case: Case) -> str:
    if case.fast_dds:
        return "probe::Keyless"
    return "tf2_msgs::msg::dds_::TFMessage_" if case.transforms else "bench::Keyless" if case.keyless else "bench::Load"


def ends_of_a_link(folder: Path) -> list[str]:
    """The files of two routers. They share one certificate, which has signed itself."""
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj",
                    "/CN=bench", "-keyout", "me.key", "-out", "me.pem"], cwd=folder, check=True, capture_output=True)
    link = "domains: {wan: {id: 9, transport: tls, tls: {certificate: me.pem, private_key: me.key, ca: me.pem}, "
    return [link + "listen_port: 7500}}\nroutes: {name: in, topics: 'Load*', from: wan, to: 1}\nmetrics: off",
            link + "peers: '127.0.0.1:7500'}}\nroutes: {name: out, topics: 'Load*', from: 0, to: wan}"]


def start_routers(stack: ExitStack, command: str, case: Case, host: Host) -> list[Process]:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    links = [f"{FIRST_OF_FLEET + i if case.fleet else 0}:1:Load{i}" for i in range(case.topics)]
    links += ["0:1:Ping", "1:0:Pong"] * case.pings + ["0:1:Stuck0"] * case.frozen
    if case.scraped and "{routes}" in command:
        Process(stack, [*host, sys.executable, "-c", SCRAPER]).answer()
    command = command.replace("{type}", type_of(case)).replace("{links}", '"$@"')
    routers = []
    for number, text in enumerate(ends_of_a_link(folder) if case.tls else [routes_for(case)]):
        routes = folder / f"routes{number}.yaml"
        routes.write_text(text)
        words = ["sh", "-c", "exec " + command.replace("{routes}", str(routes)), "sh", *links]
        routers.append(Process(stack, host + words, is_router=True))
    return routers
