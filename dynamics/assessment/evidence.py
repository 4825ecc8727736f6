"""The evidence for a failure whose effect has low rank."""

import numpy as np

from linkwatch.core.arrays import Floats


def score_gains(gram: Floats, cross: Floats, doubt: Floats, match: Floats, mean: Floats) -> Floats:
    """How far -2 log likelihood falls if the readings are A x + K z and not A x, where z = G x.

    The covariance S of the readings gains W C W', with W = [K, A G'] and C = [[G G', I], [I, 0]].
    Woodbury's identity then leaves only small matrices. With P the posterior covariance of x
    under the healthy model, the arguments are these, and any leading axes are kept:

    gram = K' S^-1 K,  cross = K' A P G',  doubt = G P G',
    and, with a column for each log y,  match = K' S^-1 y  and  mean = the posterior mean of z.
    """
    size = gram.shape[-1]
    system = np.empty((*gram.shape[:-2], 2 * size, 2 * size))
    system[..., :size, :size], system[..., size:, size:] = gram, -doubt
    system[..., :size, size:] = np.eye(size) + cross
    system[..., size:, :size] = np.swapaxes(system[..., :size, size:], -1, -2)
    pulls = np.concatenate([match, np.broadcast_to(mean, match.shape)], axis=-2)
    explained = (pulls * np.linalg.solve(system, pulls)).sum(axis=-2)
    return np.asarray(explained - np.linalg.slogdet(system)[1][..., None])
