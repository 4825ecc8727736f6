"""No weights can be chosen against the checker's primes, or the solvers'."""

import math
import subprocess
import sys

import networkx as nx
import pytest

from helpers.relations import assert_all_agree
from linkwatch.core.agent import Agent
from linkwatch.core.checker.arithmetic import _is_prime, _prime, agent_degree, weight_residues
from linkwatch.core.network import Network


def test_each_process_draws_other_primes():
    script = (
        "from linkwatch.core.checker.arithmetic import _prime\n"
        "from linkwatch.core.relation.waves import _primes\n"
        "print(_prime(40, 0), *_primes(40, 1))"
    )
    assert (
        len(
            {
                n
                for _ in "12"
                for n in subprocess.check_output([sys.executable, "-c", script]).split()
            }
        )
        == 4
    )


@pytest.mark.parametrize("rest", [87, 167])
def test_two_paths_whose_weights_differ_by_a_prime_do_not_cancel(rest):
    """2^40 - 87 and 2^40 - 167 are primes."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        [("p", "a", 2**20), ("a", "i", 2**20), ("i", "j", 1), ("j", "b", rest), ("b", "p", 1)]
    )
    assert_all_agree(graph, "two-way", 3, "weight")


def test_the_degree_of_an_agent_with_enormous_numbers_is_quick_and_exact():
    chain = [
        [(1.5e300, 1.5e-300)[(i + j) % 2] * (j >= i - 1) for j in range(50)] for i in range(50)
    ]
    assert agent_degree(Agent.create((chain, [1] + [0] * 49, [0] * 49 + [1]))) == 50


def test_an_agents_terms_that_cancel_do_not_count():
    """C B and C A B are 0 only as differences, and C A^2 B is not."""
    agent = [[1, 0, 0], [0, 2, 0], [0, 0, 3]], [1, 1, 1], [1, -2, 1]
    assert agent_degree(Agent.create(agent)) == 3


def test_no_step_overflows_at_a_node_that_listens_to_many():
    star = nx.DiGraph((leaf, 0, {"w": 2**20}) for leaf in range(1, 300))
    star[1][0]["w"] = 1
    network = Network.from_graph(star, "one-way", "w")
    for weights, prime in weight_residues(network):
        assert 2 * sum(weights.tolist()) * prime < 2**63


def test_the_moduli_are_primes():
    for draw in range(20):
        assert all(_prime(24, draw) % factor for factor in range(2, 2**12)), draw


def test_primes_are_told_from_composites_that_pass_simpler_tests():
    """The range has Carmichael numbers, such as 561, which pass Fermat's test to every base."""
    for number in range(39, 30_000, 2):
        is_prime = all(number % factor for factor in range(2, math.isqrt(number) + 1))
        assert _is_prime(number) == is_prime, number
    assert not _is_prime(149_491 * 747_451 * 34_233_211)  # only the last base finds it out
    assert _is_prime(2**127 - 1)
