"""`linkwatch simulate` and `linkwatch diagnose`."""

from pathlib import Path


def test_simulate_then_diagnose(cli, write):
    write("node,value\n1,1\n2,2\n3,3\n4,4\n5,5\n", "x0.csv")
    run = cli(
        "simulate cycle:5 --fail 1 2 --at 5 --until 10 --step 0.02 --x0 x0.csv --sensors 2,3 --out t.csv"
    )
    assert run.code == 0 and Path("t.csv").read_text().startswith("time,2,3\n0.0,2.0,3.0\n")
    for extra in ("", " --x0 x0.csv"):
        verdict = cli("diagnose cycle:5 t.csv --json" + extra).json
        assert (verdict["failure"], verdict["candidates"][0], round(verdict["time"], 2)) == (
            True,
            [1, 2],
            5,
        )
    assert cli("diagnose cycle:5 --jumps 2:1,3:2").out.startswith("The link 1->2 failed.")
