import pytest
import torch

from carasr.errors import CarasrError
from data_prep.networks.replicas import Replicas


def regression():
    torch.manual_seed(0)
    network = torch.nn.Sequential(torch.nn.Linear(5, 8), torch.nn.Tanh(), torch.nn.Linear(8, 1))
    optimiser, batches = torch.optim.Adam(network.parameters(), 0.05), torch.randn(8, 6, 6)

    def loss(rows):
        return (network(rows[:, 1:]) - 5 * rows[:, :1]).square().mean()

    loss(batches[0]).backward()
    optimiser.step()
    optimiser.zero_grad()
    return network, optimiser, batches, loss


@pytest.mark.parametrize("count", [1, 2, 3])
def test_replicas_learn_as_one_process_does_from_the_whole_batch(count):
    expected, optimiser, batches, loss = regression()
    losses, tallied = [], []
    for rows in batches:
        losses.append(loss(rows))
        losses[-1].backward()
        torch.nn.utils.clip_grad_norm_(expected.parameters(), 6)
        optimiser.step()
        optimiser.zero_grad()

    network, optimiser, batches, loss = regression()
    replicas = Replicas(count, [optimiser], tallies=1)

    def work(rank):
        for rows in batches:
            (own := loss(rows[rank::count])).backward()
            tallied.append(replicas.step(rank, own.detach()[None], longest_gradient=6))

    replicas.run(work)
    torch.testing.assert_close(network.state_dict(), expected.state_dict())
    torch.testing.assert_close(torch.cat(tallied), torch.stack(losses))


def test_a_replica_that_fails_ends_the_others():
    replicas = Replicas(2, [regression()[1]], tallies=1)

    def work(rank):
        if rank:
            raise MemoryError
        replicas.step(rank, torch.zeros(1), longest_gradient=1)

    with pytest.raises(CarasrError, match="died"):
        replicas.run(work)
