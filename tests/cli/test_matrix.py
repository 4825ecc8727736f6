"""`linkwatch matrix`."""


def test_the_matrix_is_csv_in_a_pipe_or_json(cli):
    assert cli("matrix cycle:3").out == "node,1->2,2->3,3->1\n1,0,2,1\n2,1,0,2\n3,2,1,0\n"
    assert cli("matrix cycle:3 --model one-way --json").json["matrix"][0] == [3, 2, 1]
