"""The floats that torch works in."""

import torch


def quickest_floats() -> torch.dtype:
    """bfloat16 where the processor has it. Most only emulate it, many times slower than float32."""
    return torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
