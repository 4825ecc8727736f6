"""Do the tests notice a wrong line in the code that can make a bound or a verdict false?

Cosmic Ray makes small changes to that code, one at a time and in a copy. Each meets the tests that
reach its line. A change that they pass is a *survivor*, and is printed for you to judge: many only
make the solver slower.
"""

import argparse
import multiprocessing
import os
import pickle
import random
import re
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import coverage
from cosmic_ray.commands import init
from cosmic_ray.mutating import mutate_and_test
from cosmic_ray.work_db import use_db

ROOT = Path(__file__).parents[1]
SURVIVORS = ROOT / "build" / "survivors.pickle"
FOLDERS = ("cli", "compare", "core", "dynamics", "greedy", "instances", "milp", "plots")
MUTATED = ("milp", "core/checker")
CLAIMS_NOTHING = "local_search.py"  # it only finds solutions, which are all tested
TESTS = (
    "tests/milp", "tests/core", "tests/api/planning", "tests/api/test_budgets.py",
    "tests/api/test_margins.py", "tests/cli/test_verify.py",
)  # fmt: skip
TEST_SECONDS = 25  # of tests for each change, as they ran under coverage
PYTEST = (sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider")
MEMORY = 8 * 2**30  # a change can make a loop allocate for ever


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=0, help="chooses the sample")
    parser.add_argument("--again", action="store_true", help="try the last run's survivors")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        enter_copy(Path(folder))
        changes = pickle.loads(SURVIVORS.read_bytes()) if options.again else sample(options.seed)
        tests_of, stop_at = reaching_tests(), time.monotonic() + 60 * options.minutes
        counts, survivors = Counter(), []
        jobs = [(change, tests_of(change), stop_at) for change in changes]
        with multiprocessing.Pool(os.cpu_count(), enter_copy, [Path(folder)]) as pool:
            for change, outcome, diff in filter(None, pool.imap_unordered(attempt, jobs)):
                counts[outcome] += 1
                if outcome != "killed":
                    survivors.append(change)
                    print(f"{change.module_path}:{change.start_pos[0]} {outcome}", flush=True)
                    print(*re.findall(r"^[-+] .*|^[-+]\w.*", diff, re.MULTILINE), sep="\n")
    SURVIVORS.parent.mkdir(exist_ok=True)
    SURVIVORS.write_bytes(pickle.dumps(survivors))
    print(f"Of {len(changes):,} changes, {counts.total()} were tried: {dict(counts)}")


def enter_copy(folder):
    """Work in a copy of this process's own, laid out as the package installs."""
    copy = folder / str(os.getpid())
    shutil.copytree(folder / "first" if (folder / "first").exists() else _laid_out(folder), copy)
    os.chdir(copy)
    os.environ["PYTHONPATH"] = str(copy)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))


def _laid_out(folder):
    first = folder / "first"
    shutil.copytree(ROOT / "api", first / "linkwatch")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, first / "linkwatch" / name)
    for name in ("tests", "benchmarks"):
        shutil.copytree(ROOT / name, first / name)
    shutil.copy(ROOT / "pyproject.toml", first)
    return first


def sample(seed):
    """One change for each place, shuffled. Otherwise every `+` would count a dozen times."""
    files = (path for name in MUTATED for path in sorted(Path("linkwatch", name).rglob("*.py")))
    places, chance = defaultdict(list), random.Random(seed)
    with use_db("changes.sqlite") as database:
        init([path for path in files if path.name != CLAIMS_NOTHING], database, {})
        for (change,) in (item.mutations for item in database.work_items):
            places[change.module_path, change.start_pos].append(change)
    changes = [
        chance.choice(sorted(places[place], key=lambda change: change.operator_name))
        for place in sorted(places)
    ]
    return chance.sample(changes, len(changes))


def reaching_tests():
    """A function that gives a change's tests: those written for its file, and then the quickest."""
    measuring = "-n", "auto", "--cov=linkwatch", "--cov-context=test", "--cov-report="
    timing = "--durations=0", "--durations-min=0"
    run = subprocess.run([*PYTEST, *measuring, *timing, *TESTS], capture_output=True, text=True)
    if run.returncode:
        sys.exit(f"The tests fail with no change:\n{run.stdout[-3000:]}")
    seconds = {t: float(s) for s, t in re.findall(r"^([\d.]+)s call +(.+)$", run.stdout, re.M)}
    (data := coverage.CoverageData()).read()
    lines = {Path(name): data.contexts_by_lineno(name) for name in data.measured_files()}

    def tests_of(change):
        by_line = lines[change.module_path.resolve()]
        contexts = set(by_line.get(change.start_pos[0], ())) - {""}
        contexts = contexts or set().union(*by_line.values())  # such as for a constant
        own = f"test_{change.module_path.name}", "test_conformance.py"
        tests = {context.rpartition("|")[0] for context in contexts} & seconds.keys()
        chosen, left = [], TEST_SECONDS
        for test in sorted(tests, key=lambda t: (not any(o in t for o in own), seconds[t], t)):
            if seconds[test] < left or not chosen:
                chosen.append(test)
                left -= seconds[test] + 0.05
        return chosen

    return tests_of


def attempt(job):
    change, tests, stop_at = job
    if time.monotonic() > stop_at:
        return None
    command = shlex.join([*PYTEST, "-x", *tests] if tests else ["true"])
    result = mutate_and_test([change], command, timeout=2 * TEST_SECONDS + 10)
    return change, result.test_outcome.value, result.diff or result.output


if __name__ == "__main__":
    main()
