"""Fit the slope and the intercept that turn `context.with_context` into log odds of AF.

They are fitted on the people set aside, since the network is too sure of those it was trained on.
"""

import numpy as np
from sklearn.linear_model import LogisticRegression

from rhythmfeatures.core.batch import Batch
from rhythmfeatures.core.compiled import Singles
from rhythmfeatures.methods.network.context import with_context
from rhythmfeatures.methods.network.forward import Weights, log_odds

from .corpus import AF, UNKNOWN, Corpus

#: Thousands of beats from each source. Most come from a real detector, as users' beats do.
DRAWS = {
    "ltafdb raw": 550, "vitaldb": 150, "svdb": 50, "incartdb": 50, "ltstdb": 50, "chf2db": 50,
    "nsr2db": 50, "fantasia": 50,
}  # fmt: skip


def fit_calibration(weights: Weights, corpus: Corpus) -> Singles:
    """A logistic regression on the sources that the corpus has."""
    rng, tables = np.random.default_rng(0), []
    for source in filter(corpus.__contains__, DRAWS):
        examples = corpus[source]
        rr = np.concatenate([np.append(np.nan, example.rr[1:]) for example in examples])
        beats = Batch(rr, np.cumsum([0, *map(len, examples)]))
        odds = np.concatenate([found[:, AF] for _, found in log_odds(beats, weights)])
        truth = np.concatenate([example.targets[:, AF] for example in examples])
        table = np.column_stack((with_context(odds, beats), truth))
        tables.append(rng.choice(table[(truth != UNKNOWN) & ~np.isnan(rr)], 1000 * DRAWS[source]))
    table = np.concatenate(tables).astype(np.float64)
    fit = LogisticRegression(solver="newton-cholesky").fit(table[:, :1], table[:, 1])
    return np.append(fit.coef_, fit.intercept_).astype(np.float32)
