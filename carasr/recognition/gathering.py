"""Small blocks cost far more for each second than large ones."""

import numpy as np

from carasr.channels.blocks import MOST_CHANNELS, Block


class Gathering:
    """Keeps blocks back while nothing can come of them. Only those like the last one, which has been checked."""

    def __init__(self) -> None:
        self._blocks: list[np.ndarray] = []
        self._kind: object = None
        self._room = 0

    def expect(self, like: Block, samples: int) -> None:
        """Fewer than so many samples may be kept."""
        self._kind, self._room = _kind(like), samples

    def keeps(self, block: Block) -> bool:
        if self._kind is None or _kind(block) != self._kind:
            return False
        samples = np.frombuffer(block, np.uint8).reshape(-1, 2) if isinstance(block, bytes) else np.array(block)
        if len(samples) >= self._room:
            return False
        self._blocks.append(samples)
        self._room -= len(samples)
        return True

    def taken(self) -> list[Block]:
        """What was kept, as one block or none."""
        blocks, self._blocks = self._blocks, []
        if not blocks:
            return []
        return [np.concatenate(blocks).tobytes() if self._kind is bytes else np.concatenate(blocks)]


def _kind(block: Block) -> object:
    """None unless its first axis is surely time."""
    if isinstance(block, np.ndarray) and (block.ndim == 1 or (block.ndim == 2 and len(block) > MOST_CHANNELS)):
        return block.dtype, block.shape[1:]
    return bytes if isinstance(block, bytes) and not len(block) % 2 else None
