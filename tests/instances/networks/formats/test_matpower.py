"""MATPOWER cases."""

import linkwatch as lw


def test_matpower_service_status_comments_and_code(write):
    text = """function mpc = feeder
    mpc.bus = [ %% in kW [not MW]
        1 3 0; 2 1 135/sqrt(3); 3, 1, 0
        9 4 0;
    ];
    %{
    mpc.branch = [ 1 3 0 1 0 0 0 0 0 0 1 ];
    %}
    mpc.branch = [
        1 2 0 0.5 0 0 0 0 0 0 1;
        2 3 0 0.5 0 ... continued
            0 0 0 0 0 1;
    %   1 3 0 0.5 0 0 0 0 0 0 1;
        1 3 0 0.5 0 0 0 0 0 0 0;
        3 9 0 0.5 0 0 0 0 0 0 1;
    ];
    mpc.branch(:, 6) = 1; system('touch ran');
    """
    graph = lw.read_network(write(text, "feeder.m"))
    assert list(graph) == [1, 2, 3, 9] and list(graph.edges) == [(1, 2), (2, 3)]
    assert "2 links left out" in graph.graph["note"] and "not run" in graph.graph["note"]
    assert lw.read_network(write(text, "feeder.m"), keep_closed=True).number_of_edges() == 4
