"""Write a placement together with a proof of its lower bound."""

import gzip
import json
from dataclasses import replace

import numpy as np

from linkwatch.core.checker.certificate.claims import MOST_UNIONS, fingerprint
from linkwatch.core.checker.certificate.reading import SCHEMA
from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError
from linkwatch.core.names import to_json
from linkwatch.core.output import PathLike, check_output, whole_file
from linkwatch.core.problem import BASIC_FEATURES, ProblemData
from linkwatch.core.results.placement import Placement, sites_of
from linkwatch.core.values import plain_below
from linkwatch.milp.proof.prover import Proof, prove
from linkwatch.milp.solve import ExactSolver

SOLVING_SHARE = 0.5  # of a time limit; the proof has the rest
_PROVABLE = BASIC_FEATURES | {"isolate", "margin", "redundancy", "sensor_types"}


def check_request(problem: ProblemData, path: PathLike) -> None:
    problem.require_only(_PROVABLE, "a certificate")
    if problem.failures.unions > MOST_UNIONS:
        raise InputError(f"a certificate covers up to {MOST_UNIONS:,} simultaneous failures")
    check_output(path)


def write(
    path: PathLike, solver: ExactSolver, placement: Placement, deadline: Deadline
) -> Placement:
    """Returns the placement, with a note if the proof falls short of its cost."""
    problem, clock = solver.problem, Deadline()
    proof = Proof(problem.least_cost)
    if (search := solver.stages.cheapest) is not None:
        proof = prove(search, Deadline(0) if solver.stopped == "interrupt" else deadline)
    placement = replace(placement, seconds=placement.seconds + clock.elapsed)
    placement, text = _document(problem, placement, proof)
    with whole_file(path) as draft:
        is_packed = draft.suffix.lower() == ".gz"
        draft.write_bytes(gzip.compress(text, compresslevel=3, mtime=0) if is_packed else text)
    return replace(placement, stopped="interrupt") if proof.interrupted else placement


def _document(problem: ProblemData, placement: Placement, proof: Proof) -> tuple[Placement, bytes]:
    sites, bound = problem.sites, proof.bound * problem.prices.unit
    shown = placement.cost
    if bound < problem.prices.total(sites.mask(sites_of(placement), "the placement")):
        shown = plain_below(bound)
        note = f"the certificate proves only a bound of {shown:,}, which is less than the cost"
        placement = replace(placement, notes=(*placement.notes, note))
    content = {
        "schema": SCHEMA,
        "placement": placement.to_dict(),
        "lower_bound": shown,
        "proof": {
            "nodes": to_json(sites.nodes),
            "network": fingerprint(problem.failures, np.arange(sites.size)),
            "rows": proof.rows,
            **({"less": proof.less} if proof.less else {}),
            "reductions": proof.reductions,
            "parts": proof.parts,
        },
    }
    return placement, json.dumps(content, separators=(",", ":")).encode()
