"""The time to make and to verify a certificate, beside the solve alone, and its size."""

import argparse
import tempfile
from pathlib import Path

import linkwatch
from measuring import measure, show_header, show_row, warm_up
from networks import load

CASES = [
    "ieee118/paper",
    "ieee300/two-way",
    "europe/paper",
    "polish2383/paper",
    "polish2383/one-way",
    "scale-free300/paper",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", default=CASES, help="NETWORK/MODEL, isolated at order 3"
    )
    parser.add_argument("--folder", type=Path, help="of further networks")
    options = parser.parse_args()
    warm_up()
    show_header("Network", "Model", "Optimum", "Solve", "With certificate", "Verify", "Gzipped")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json.gz")
        for name, _, model in (case.rpartition("/") for case in options.cases):
            problem = load(name, options.folder), "isolate", 3
            plain = measure(linkwatch.place, *problem, model=model)
            proved = measure(linkwatch.place, *problem, model=model, certificate=path)
            checked = measure(linkwatch.verify, problem[0], path)
            assert checked.result.lower_bound == plain.result.cost
            times = (f"{run.seconds:.1f} s" for run in (plain, proved, checked))
            size = f"{path.stat().st_size / 1000:,.0f} kB"
            show_row(name, model, f"{plain.result.cost:,}", *times, size)


if __name__ == "__main__":
    main()
