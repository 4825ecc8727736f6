"""`linkwatch check`."""


def test_exit_codes_of_check_and_strict(cli):
    assert cli("check cycle:5 --sensors 1,3 --goal isolate").code == 0
    wanting = cli("check cycle:5 --sensors 1 --json")
    assert (wanting.code, wanting.json["undetected"]) == (1, [[1, 2]])
    assert [cli("check star:4 --sensors 4 --goal isolate" + s).code for s in ("", " --strict")] == [
        0,
        1,
    ]
    strict = cli("place star:4 --goal isolate --strict --json")
    assert (strict.code, strict.json["status"], strict.json["sensors"]) == (3, "infeasible", [])
