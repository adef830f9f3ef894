"""Weights for the models of earlier formats, for the evidence that they were fitted without."""

from collections.abc import Mapping, Sequence
from typing import Any

from carasr.decision.confidence import CONSTANT

# Format 1 had one factor, and stored only its weights, in this order.
_FORMAT_1 = ("mean_llr", "worst_llr", "total_llr", "audibility", "log_seconds", CONSTANT)
#: They hold for any model, since they ask only for what no right word lacks.
GENERAL_FACTORS: tuple[dict[str, float], ...] = (
    {"presence": 3.0, CONSTANT: 4.5},
    {"damage": -12.0, CONSTANT: 9.0},
)
NEIGHBOUR_FACTORS: tuple[dict[str, float], ...] = (
    {"opposite": -6.0, CONSTANT: 2.0},
    {"other_form": -6.0, CONSTANT: 3.0},
    {"remark": -5.0, "over_talk": 8.0, CONSTANT: 5.0},
)


def from_format_3(description: dict[str, Any]) -> dict[str, Any]:
    search = description["search"]
    confidence = {"factors": [*search["confidence"]["factors"], *NEIGHBOUR_FACTORS]}
    return description | {"search": search | {"confidence": confidence}}


def from_format_2(description: dict[str, Any]) -> dict[str, Any]:
    """The model's own factors stay, and the general ones join them."""
    search = description["search"]
    commands, spotting = (_factors(search.get(name, ())) for name in ("confidence", "spotting_confidence"))
    confidences = {
        "confidence": {"factors": [*commands, *GENERAL_FACTORS]},
        "spotting_confidence": {"factors": spotting},
    }
    return description | {"search": search | confidences}


def _factors(stored: Mapping[str, Any] | Sequence[float]) -> list[dict[str, float]]:
    if isinstance(stored, Mapping):
        return stored["factors"]
    return [dict(zip(_FORMAT_1, stored, strict=True)) if stored else {}]


MIGRATIONS = {2: from_format_2, 3: from_format_3}
