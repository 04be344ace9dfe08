"""The trials as a table, as JSON and as a plot."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import median, quantiles

from cases import UNITS

OWN = "qosbridge"


@dataclass
class Cell:
    # By round.
    values: dict[int, float] = field(default_factory=dict)
    # Why a trial gave no value.
    faults: list[str] = field(default_factory=list)

    def middle(self) -> float | None:
        return median(self.values.values()) if self.values else None


# By case and figure, then by subject.
Results = dict[tuple[str, str], dict[str, Cell]]


def rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.3g}"


def summary(cell: Cell) -> str:
    middle = cell.middle()
    if middle is None:
        return cell.faults[0] if cell.faults else ""
    spread = f" ±{(max(cell.values.values()) - min(cell.values.values())) / middle / 2:.0%}" if middle else ""
    return rounded(middle) + spread + (f" ({len(cell.faults)} failed)" if cell.faults else "")


def ratios(row: dict[str, Cell], other: str) -> list[float]:
    """One for each round, since a machine's speed drifts far less within a round than between them."""
    theirs = row[other].values
    return [own / theirs[number] for number, own in row[OWN].values.items() if theirs.get(number)]


def ratio(row: dict[str, Cell], other: str) -> float | None:
    return median(ratios(row, other)) if ratios(row, other) else None


def is_settled(row: dict[str, Cell], other: str) -> bool:
    """Whether the median's 95% interval, as a box plot's notch estimates it, reaches less than a tenth to each side."""
    values = ratios(row, other)
    if len(values) < 3:
        return not values
    low, middle, high = quantiles(values, method="inclusive")
    return bool(1.57 * (high - low) / len(values) ** 0.5 <= middle / 10)


def ratio_text(row: dict[str, Cell], other: str) -> str:
    value = ratio(row, other)
    return "" if value is None else f"{value:.2f}" + ("" if is_settled(row, other) else " (unsettled)")


def table(results: Results, subjects: list[str]) -> str:
    others = [name for name in subjects if name != OWN]
    lines = [["Case", "Figure", *subjects, *(f"× {name}" for name in others)]]
    lines.append(["---"] * len(lines[0]))
    for (case, figure), row in results.items():
        lines.append([case, UNITS[figure], *(summary(row[name]) for name in subjects),
                      *(ratio_text(row, other) for other in others)])
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def write_json(results: Results, path: Path) -> None:
    rows = [{"case": case, "figure": figure, "unit": UNITS[figure],
             "subjects": {name: asdict(cell) | {"median": cell.middle()} for name, cell in row.items()},
             "ratios": {other: ratio(row, other) for other in row if other != OWN},
             "unsettled": [other for other in row if other != OWN and not is_settled(row, other)]}
            for (case, figure), row in results.items()]
    path.write_text(json.dumps(rows, indent=1) + "\n")


def write_plot(results: Results, subjects: list[str], path: Path) -> None:
    from matplotlib.figure import Figure  # type: ignore

    plot = Figure(figsize=(10, 9), layout="constrained")
    panels = {"Samples a second; more is better": ("rate",), "Round trip in µs; less is better": ("p50", "p99")}
    for axes, (title, figures) in zip(plot.subplots(2, height_ratios=[2, 1]), panels.items()):
        rows = [key for key in results if key[1] in figures]
        for number, name in enumerate(subjects):
            for place, key in enumerate(rows):
                if values := list(results[key][name].values.values()):
                    height = place + (number - (len(subjects) - 1) / 2) * 0.16
                    axes.plot([min(values), max(values)], [height] * 2, color=f"C{number}")
                    axes.plot(median(values), height, "o", color=f"C{number}")
        axes.set_yticks(range(len(rows)), [case + ("" if figure == "rate" else f", {figure}") for case, figure in rows])
        axes.set(title=title, xscale="log" if rows else "linear")
        axes.invert_yaxis()
        axes.grid(alpha=0.3)
    handles = [plot.axes[0].plot([], [], "o", color=f"C{number}")[0] for number in range(len(subjects))]
    plot.axes[0].legend(handles, subjects, loc="best")
    plot.savefig(path, dpi=90)
