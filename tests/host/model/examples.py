"""Small models of each kind, with seeded random weights."""

import json
from functools import cache

import numpy as np

from coughcount.model import Model
from coughcount.model.files import content_checksum
from coughcount.model.parameters import LEAF, Head, Layer, Parameters, Tree

CENTRES = np.full(960, 64.0)


def random_features(count, seed=0):
    return np.random.default_rng(seed).integers(0, 140, (count, 960)).astype(np.uint8)


def _tree(rng):
    features = np.array([0, 0, LEAF, LEAF, 0, LEAF, LEAF])
    is_leaf = features == LEAF
    values = np.where(is_leaf, rng.normal(0, 0.7, 7).round(4), rng.integers(30, 110, 7))
    return Tree(np.where(is_leaf, LEAF, rng.integers(0, 960, 7)), values)


@cache
def trees():
    rng = np.random.default_rng(1)
    return Model.build("trees", Parameters(tuple(_tree(rng) for _ in range(4))))


@cache
def logistic():
    head = Head(768, np.random.default_rng(2).normal(0, 0.004, 192).round(5), 0.5)
    return Model.build("logistic", Parameters(head=head, centres=CENTRES))


@cache
def cascade():
    rng = np.random.default_rng(3)
    layers = (
        Layer(0, 96, 8, 960, rng.normal(0, 0.004, (48, 8)).round(4), rng.normal(0, 0.3, 8).round(4)),
        Layer(960, 16, 3, 1024, rng.normal(0, 0.2, (24, 16)).round(3), rng.normal(0, 0.3, 16).round(4)),
    )
    head = Head(1024, rng.normal(0, 0.3, 48).round(4), 0.25)
    parameters = Parameters(trees().parameters.trees, layers, head, -1.0, 0.5, CENTRES)
    return Model.build("cascade", parameters, (-100, 20, 300), figures={"balanced": {"f1": 0.5}})


def resealed(document):
    """The text of an edited model file, with a checksum that is valid again."""
    return json.dumps(document | {"sha256": content_checksum(document.get("model"))})
