"""Measures a direct link, qosbridge and any peers, in turns. Exits 1 if qosbridge lost or disordered a sample."""

import argparse
import re
import shlex
import socket
import sys
from dataclasses import replace
from pathlib import Path

from cases import CASES, Case
from processes import Failed
from report import OWN, Cell, Results, is_settled, table, write_json, write_plot
from trial import Subject, Unrouted, run_trial

UNROUTED = "not routed"


def peer(text: str) -> Subject:
    named = re.fullmatch(r"([\w .-]+): (.+)", text, re.DOTALL)
    return Subject(named[1], named[2]) if named else Subject(Path(shlex.split(text)[0]).name, text)


def positive(text: str) -> float:
    if not float(text) > 0:
        raise argparse.ArgumentTypeError("it must be more than 0")
    return float(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--peer", type=peer, action="append", default=[], metavar="'[NAME: ]COMMAND'",
                        help="another router between domains 0 and 1; may repeat. In the command, {type} is the type's "
                             "name, {links} is FROM:TO:TOPIC for each topic, and {routes} is qosbridge's file")
    parser.add_argument("--only", default="", metavar="REGEX", help="the cases whose names match")
    parser.add_argument("--keyless", action="store_true", help="give no type a key, for a peer that needs it so")
    parser.add_argument("--repeats", type=int, choices=range(1, 101), default=5, metavar="N", help="default 5")
    parser.add_argument("--most-repeats", type=int, choices=range(1, 101), metavar="N",
                        help="of a case whose ratio to a peer, or with none to the direct link, is unsettled; default "
                             "three times --repeats")
    parser.add_argument("--seconds", type=positive, default=1, help="of each trial; default 1")
    parser.add_argument("--output", type=Path, metavar="DIR", help="for bench.json and bench.png; default build/")
    arguments = parser.parse_args()
    names = ["direct", OWN] + [subject.name for subject in arguments.peer]
    if len(set(names)) < len(names):
        parser.error("each peer needs a name of its own, as in --peer 'NAME: COMMAND'")
    arguments.cases = [replace(case, keyless=arguments.keyless) for case in CASES
                       if re.search(arguments.only, case.name) and (case.keys == 1 or not arguments.keyless)]
    if not arguments.cases:
        parser.error("--only matches none of: " + "; ".join(case.name for case in CASES))
    return arguments


def measure(arguments: argparse.Namespace, subject: Subject, case: Case, repeat: int, results: Results) -> None:
    cells = {figure: results[case.name, figure][subject.name] for figure in case.figures}
    if UNROUTED in cells[case.figures[0]].faults:
        return
    try:
        for figure, value in run_trial(arguments.build / "bench_load", subject, case, arguments.seconds).items():
            cells[figure].values[repeat + 1] = value
    except (Failed, Unrouted) as fault:
        for cell in cells.values():
            cell.faults.append(str(fault) or UNROUTED)


def with_its_rate(arguments: argparse.Namespace, case: Case) -> Case:
    if not case.at_half_rate:
        return case
    flood = run_trial(arguments.build / "bench_load", Subject("direct"), replace(case, figures=("rate",)), arguments.seconds)
    return replace(case, hertz=int(flood["rate"] / 2))


def main() -> int:
    arguments = parse_arguments()
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("This would flood a real network. Run scripts/bench, which makes a network namespace.")
    output = arguments.output or arguments.build
    output.mkdir(parents=True, exist_ok=True)
    own = Subject(OWN, shlex.quote(str(arguments.build / OWN)) + " run {routes}")
    subjects = [Subject("direct"), own, *arguments.peer]
    names = [subject.name for subject in subjects]
    results = {(case.name, figure): {name: Cell() for name in names} for case in arguments.cases for figure in case.figures}
    others = names[2:] or ["direct"]
    for repeat in range(max(arguments.repeats, arguments.most_repeats or 3 * arguments.repeats)):
        cases = [case for case in arguments.cases if repeat < arguments.repeats
                 or not all(is_settled(results[case.name, figure], other) for figure in case.figures for other in others)]
        if not cases:
            break
        print(f"Round {repeat + 1}, with {len(cases)} of the cases", file=sys.stderr)
        first = repeat % len(subjects)
        for case in (with_its_rate(arguments, case) for case in cases):
            for subject in subjects[first:] + subjects[:first]:
                measure(arguments, subject, case, repeat, results)
    print(table(results, names))
    write_json(results, output / "bench.json")
    write_plot(results, names, output / "bench.png")
    return int(any(row[OWN].faults for row in results.values()))


if __name__ == "__main__":
    sys.exit(main())
