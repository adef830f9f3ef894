"""Data parallelism on one machine: each core has a process, and all of them share the weights.

Threads would share only the products. Processes also share out the simulation, the sequence loss and the optimiser.
"""

import gc
import multiprocessing
from collections.abc import Callable, Sequence
from threading import BrokenBarrierError

import torch
from threadpoolctl import threadpool_limits
from torch import Tensor

from carasr.errors import CarasrError
from carasr.units import Seconds

# Longer than compiling takes. A replica that was killed cannot say so.
_PATIENCE: Seconds = 900


def _shared_out(sizes: Sequence[int], count: int) -> list[int]:
    """For each size, the rank that has had least so far."""
    loads, owners = [0] * count, []
    for size in sizes:
        owners.append(loads.index(min(loads)))
        loads[owners[-1]] += size
    return owners


class Replicas:
    """Each finds a gradient of its own, and updates its share of the weights by the mean of all of them."""

    def __init__(self, count: int, optimisers: Sequence[torch.optim.Optimizer], tallies: int) -> None:
        """`tallies` is how many more numbers are averaged in each step. The optimisers must have their state."""
        self.count, self._optimisers = count, optimisers
        self._weights: list[Tensor] = [one for own in optimisers for one in own.param_groups[0]["params"]]
        self._sizes = [*(weights.numel() for weights in self._weights), tallies]
        self._owners = _shared_out(self._sizes[:-1], count)
        self._found = torch.zeros(count, sum(self._sizes))
        kept = (part for optimiser in optimisers for state in optimiser.state.values() for part in state.values())
        for tensor in (*self._weights, *kept, self._found):
            tensor.share_memory_()
        self._context = multiprocessing.get_context("fork")
        self._barrier = self._context.Barrier(count, timeout=_PATIENCE)

    def run(self, work: Callable[[int], None]) -> None:
        """Calls it with each rank: 0 in this process, and the others in forks, which share the gigabytes of speech."""
        others = [self._context.Process(target=self._alone, args=(work, rank)) for rank in range(1, self.count)]
        # A fork that collected a dead audio decoder would wait for ever for threads that it does not have.
        gc.collect()
        try:
            for process in others:
                process.start()
            self._alone(work, 0)
        except BrokenBarrierError as error:
            raise CarasrError("a training process died, perhaps for lack of memory: try fewer jobs") from error
        finally:
            for process in filter(lambda process: process.pid, others):
                process.kill()
                process.join()

    def step(self, rank: int, tallies: Tensor, *, longest_gradient: float) -> Tensor:
        """Gives the mean of the replicas' `tallies`. On return, all the weights are updated."""
        own = (torch.zeros_like(weights) if weights.grad is None else weights.grad for weights in self._weights)
        torch.cat([*(gradient.ravel() for gradient in own), tallies], out=self._found[rank])
        self._barrier.wait()
        *gradients, tallies = self._found.mean(dim=0).split(self._sizes)
        shortening = (longest_gradient / torch.nn.utils.get_total_norm(gradients)).clamp(max=1)
        for weights, gradient, owner in zip(self._weights, gradients, self._owners, strict=True):
            weights.grad = shortening * gradient.view_as(weights) if owner == rank else None
        for optimiser in self._optimisers:
            optimiser.step()
            optimiser.zero_grad()
        self._barrier.wait()
        return tallies

    def _alone(self, work: Callable[[int], None], rank: int) -> None:
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            with threadpool_limits(1):
                work(rank)
        except BaseException:
            self._barrier.abort()
            raise
        finally:
            torch.set_num_threads(threads)
