"""Forward-backward over a graph, in scaled probabilities and under a beam."""

from typing import NamedTuple

import numpy as np

from carasr.hmm.graph import JUNCTION, Graph, Transitions
from carasr.hmm.likelihood import Scorer, padded, score_states
from carasr.kernels import kernel, with_room
from carasr.units import Floats, Ints

_CELL = np.dtype([("node", "i4"), ("frame", "i4"), ("alpha", "f8"), ("emission", "f8")])
#: Doubles end at e^-708, which leaves room for one more frame's fall.
WIDEST_BEAM = 500.0
_NEGLIGIBLE = 1e-6


class Occupancy(NamedTuple):
    """For each (frame, node) that matters: the probability of being there, and of also staying for the next frame."""

    frames: Ints
    nodes: Ints
    probabilities: Floats
    staying: Floats
    log_likelihood: float


@kernel
def _forward(
    graph: Graph,
    stay: Floats,
    leave: Floats,
    odds: Floats,
    scorer: Scorer,
    frames: Floats,
    beam: float,
    cells: np.ndarray,
) -> tuple[np.ndarray, Ints, float]:
    """The cells of each frame (its junctions last), where each frame's cells begin, and the log of all scaling."""
    states, first_arcs, targets = graph.states, graph.first_arcs, graph.targets
    mass, reached = np.zeros(len(states)), np.empty(len(states), np.int32)
    asked_at, asked = np.full(len(stay), -1), np.empty(len(stay), np.int32)
    scores, scratch = np.empty(len(stay), np.float32), np.empty(len(scorer.constants), np.float32)
    emissions = np.empty(len(stay))
    bounds = np.zeros(len(frames) + 2, np.int64)
    cells[0].node, cells[0].alpha = 0, 1.0
    end = bounds[1] = 1
    log_scale, cutoff = 0.0, np.exp(-beam)
    for t in range(len(frames)):
        count = 0
        for index in range(bounds[t], end):
            node, alpha = cells[index].node, cells[index].alpha
            if states[node] != JUNCTION:
                if mass[node] == 0:
                    reached[count] = node
                    count += 1
                mass[node] += alpha * stay[states[node]]
                alpha *= leave[states[node]]
            for arc in range(first_arcs[node], first_arcs[node + 1]):
                if states[targets[arc]] != JUNCTION:
                    if mass[targets[arc]] == 0:
                        reached[count] = targets[arc]
                        count += 1
                    mass[targets[arc]] += alpha * odds[arc]

        wanted = 0
        for node in reached[:count]:
            if asked_at[states[node]] != t:
                asked_at[states[node]], asked[wanted] = t, states[node]
                wanted += 1
        score_states(scorer, frames[t], asked[:wanted], scratch, scores)
        top, total = -np.inf, 0.0
        for state in asked[:wanted]:
            top = max(top, scores[state])
        for state in asked[:wanted]:
            emissions[state] = np.exp(scores[state] - top)
        for node in reached[:count]:
            total += mass[node] * emissions[states[node]]
        if not total > 0:
            return cells[:0], bounds, -np.inf
        log_scale += top + np.log(total)

        cells = with_room(cells, end + count + len(states))
        for node in reached[:count]:
            emission = emissions[states[node]] / total
            if mass[node] * emission > cutoff:
                cell = cells[end]
                cell.node, cell.frame, cell.alpha, cell.emission = node, t, mass[node] * emission, emission
                end += 1
            mass[node] = 0
        emitting_end = end
        for index in range(bounds[t + 1], emitting_end):
            node = cells[index].node
            for arc in range(first_arcs[node], first_arcs[node + 1]):
                if states[targets[arc]] == JUNCTION:
                    if mass[targets[arc]] == 0:
                        cells[end].node = targets[arc]
                        end += 1
                    mass[targets[arc]] += cells[index].alpha * leave[states[node]] * odds[arc]
        for index in range(emitting_end, end):
            cells[index].alpha, mass[cells[index].node] = mass[cells[index].node], 0
        bounds[t + 2] = end
    return cells[:end], bounds, log_scale


@kernel
def _backward(
    graph: Graph, stay: Floats, leave: Floats, odds: Floats, cells: np.ndarray, bounds: Ints
) -> tuple[Floats, Floats, float]:
    """Each cell's probability, and that of staying in it; and the forward mass that reaches an ending."""
    states, first_arcs, targets = graph.states, graph.first_arcs, graph.targets
    probabilities, staying = np.zeros(len(cells)), np.zeros(len(cells))
    last = len(bounds) - 2
    ending = 0.0
    for index in range(bounds[last], len(cells)):
        ending += cells[index].alpha * np.exp(np.float64(graph.endings[cells[index].node]))
    if not ending > 0:
        return probabilities, staying, 0.0
    # What an arc into a node is worth: beta of this frame for a junction, emission times beta of the next otherwise.
    worth, betas = np.zeros(len(states)), np.empty(len(cells))
    for step in range(last, 0, -1):
        for index in range(bounds[step + 1] - 1, bounds[step] - 1, -1):
            node, onward = cells[index].node, 0.0
            for arc in range(first_arcs[node], first_arcs[node + 1]):
                onward += odds[arc] * worth[targets[arc]]
            if states[node] == JUNCTION:
                worth[node] = np.exp(np.float64(graph.endings[node])) / ending if step == last else onward
                continue
            betas[index] = stay[states[node]] * worth[node] + leave[states[node]] * onward
            probabilities[index] = cells[index].alpha * betas[index]
            staying[index] = cells[index].alpha * stay[states[node]] * worth[node]
        for index in range(bounds[step], bounds[min(step + 2, last + 1)]):
            worth[cells[index].node] = 0
        for index in range(bounds[step], bounds[step + 1]):
            if states[cells[index].node] != JUNCTION:
                worth[cells[index].node] = betas[index] * cells[index].emission
    return probabilities, staying, ending


def occupancy(
    graph: Graph, transitions: Transitions, scorer: Scorer, frames: Floats, *, beam: float = WIDEST_BEAM
) -> Occupancy | None:
    """None if no path within the beam fits the frames."""
    chances = np.exp(transitions.stay), np.exp(transitions.leave), np.exp(graph.weights, dtype=np.float64)
    room = np.empty(32 * len(frames) + 1, _CELL)
    cells, bounds, log_scale = _forward(graph, *chances, scorer, padded(frames), beam, room)
    if len(cells) <= 1:
        return None
    probabilities, staying, ending = _backward(graph, *chances, cells, bounds)
    if not ending or not np.isfinite(probabilities).all():
        return None
    kept = np.flatnonzero(probabilities > _NEGLIGIBLE)
    return Occupancy(
        cells["frame"][kept], cells["node"][kept], probabilities[kept], staying[kept], log_scale + np.log(ending)
    )
