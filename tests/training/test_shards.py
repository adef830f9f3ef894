import numpy as np
from numpy.testing import assert_array_equal

from carasr.training.shards import TrainingTake, read_shard, write_shard
from tests.reference.models import random_graph


def test_takes_come_back_as_they_were_written(tmp_path):
    rng = np.random.default_rng(0)
    takes = [
        TrainingTake(
            rng.standard_normal((length, 3), np.float32), rng.random(length) < 0.5, random_graph(rng, 5, nodes), place
        )
        for length, nodes, place in [(7, 4, 30), (0, 9, 2), (12, 2, 11)]
    ]
    write_shard(tmp_path / "shard.npz", takes)
    for read, take in zip(read_shard(tmp_path / "shard.npz"), takes, strict=True):
        assert read.utterance == take.utterance
        for found, given in zip((*read[:2], *read.graph), (*take[:2], *take.graph), strict=True):
            assert_array_equal(found, given, strict=True)
