"""Isolation at order 3 where reductions leave a large kernel: the cost and the bound over time."""

import argparse
import math
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import linkwatch
from measuring import result_text, show_header, show_row, warm_up
from networks import load

CASES = [
    "scale-free300/paper",
    "polish2383/one-way",
    "polish2383/two-way",
    "gabriel500/one-way",
    "gabriel500/two-way",
    "europe/one-way",
    "europe/two-way",
    "grid:20/two-way",
    "regular:200/one-way",
]


def draw(ax, title: str, history: list, placement: linkwatch.Placement) -> None:
    times = [max(step.seconds, 0.05) for step in history] + [placement.seconds]
    for name, field, final in (("cost", "best", "cost"), ("bound", "bound", "lower_bound")):
        values = [getattr(step, field) for step in history] + [getattr(placement, final)]
        ax.step(times, values, "-" if name == "cost" else "--", where="post", label=name)
    span = max(placement.cost - placement.lower_bound, placement.cost / 40)
    low = max(placement.lower_bound - 1.5 * span, 0)
    ax.set(xscale="log", xlim=(0.1, None), title=title, ylim=(low, placement.cost + span))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, help="NETWORK/MODEL")
    parser.add_argument("--folder", type=Path, help="of further networks")
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--plot", default="progress.png")
    options = parser.parse_args()
    lines = math.ceil(len(options.cases) / 3)
    figure = Figure(figsize=(10, 2.3 * lines + 0.4), layout="constrained")
    warm_up()
    show_header("Network", "Nodes", "Model", "Cost after 10 s", "Result", "Seconds")
    for number, case in enumerate(options.cases, 1):
        name, _, model = case.rpartition("/")
        graph, history = load(name, options.folder), []
        settings = {"model": model, "time_limit": options.limit, "callback": history.append}
        placement = linkwatch.place(graph, "isolate", 3, **settings)
        early = min(step.best for step in history if step.seconds <= 10)
        show_row(
            name,
            f"{len(graph):,}",
            model,
            early,
            result_text(placement),
            f"{placement.seconds:.1f}",
        )
        draw(figure.add_subplot(lines, 3, number), f"{name}, {model}", history, placement)
    figure.axes[0].legend(frameon=False)
    figure.supxlabel("seconds")
    figure.supylabel("sensors")
    figure.savefig(options.plot, dpi=90)


if __name__ == "__main__":
    main()
