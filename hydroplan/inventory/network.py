"""The flow of greatest gain through a network, by the network simplex method, compiled.

Each arc's gain is concave and piecewise linear in its flow. A spanning tree of arcs fixes the worth of one more unit
at every node: that at an arc's tail is the arc's gain plus that at its head. Every other arc rests on a corner of its
curve. One that would gain by moving closes a cycle with the tree. Flow goes round that cycle, past corner after
corner, until no more is gained; the arc that stops it leaves the tree (Ahuja, Magnanti and Orlin, 1993, chapter 11).

A day of three stores takes some microseconds this way. HiGHS needs some hundreds, and a plan has 200,000 such days.
"""

from typing import NamedTuple

import numpy as np

from hydroplan.inventory.jit import compiled

#: The node into which everything drains. A unit is worth nothing there.
ROOT = 0
# A gain under this share of the figures that it comes from is rounding.
_ROUNDING = 1e-12
# Rounding could make the method circle. Real problems take about one pivot for each arc.
_MOST_PIVOTS_AN_ARC = 100


_ARC = np.dtype(
    [
        ("tail", int),
        ("head", int),
        ("first", int),  # its corners run from this one to the `last`
        ("last", int),
        ("at", int),  # the corner on which it rests or, in the tree, at which its piece begins
        ("flow", float),
        ("rise", float),  # the gain of one unit more
        ("fall", float),  # the loss from one unit less
    ]
)
# Each corner has the gain of the piece that begins there.
_CORNER = np.dtype([("flow", float), ("gain", float)])
# `link` is the arc to the parent. A node's children are its `child` and that one's siblings; -1 stands for none.
_NODE = np.dtype(
    [("worth", float), *((name, int) for name in ("parent", "link", "depth", "child", "next", "previous"))]
)


class Network(NamedTuple):
    """Arcs, the corners of their curves, and nodes, as arrays of records. `add_arc` fills them."""

    arcs: np.ndarray
    corners: np.ndarray
    nodes: np.ndarray


def empty_network(nodes: int, arcs: int, corners: int) -> Network:
    """Returns a network with room for so many nodes, arcs and corners."""
    return Network(np.zeros(arcs, _ARC), np.zeros(corners, _CORNER), np.zeros(nodes, _NODE))


@compiled
def begin_curve(network: Network, arc: int, least_flow: float) -> int:
    """Begins the curve of the next arc, and returns its first corner. Arc 0 begins a new network."""
    if arc == 0:
        network.nodes[ROOT]["child"] = -1
    corner = network.arcs[arc]["first"] = network.arcs[arc - 1]["last"] + 1 if arc else 0
    network.corners[corner]["flow"] = least_flow
    return corner


@compiled
def add_piece(corners: np.ndarray, corner: int, end: float, gain: float) -> int:
    """Continues a curve from its last `corner` up to the flow `end`, and returns the new last corner.

    A piece of no length is left out.
    """
    if end <= corners[corner]["flow"]:
        return corner
    corners[corner]["gain"], corners[corner + 1]["flow"] = gain, end
    return corner + 1


@compiled
def add_arc(network: Network, number: int, tail: int, head: int, last_corner: int, flow: float, in_tree: bool) -> None:
    """Completes the arc whose curve has just been written.

    An arc in the tree leads from a new node to one that the tree has already, and must be able to carry more. The
    flow of any other must be that of a corner.
    """
    arc, corners, nodes = network.arcs[number], network.corners, network.nodes
    arc["tail"], arc["head"], arc["flow"], arc["last"] = tail, head, flow, last_corner
    low, high = arc["first"], last_corner
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if corners[middle]["flow"] <= flow else (low, middle - 1)
    if in_tree:
        _run_on(arc, low)
        _attach(nodes, tail, head, number)
        node = nodes[tail]
        node["child"], node["depth"] = -1, nodes[head]["depth"] + 1
        node["worth"] = nodes[head]["worth"] + corners[low]["gain"]
    else:
        _rest_on(arc, corners, low)


@compiled
def solve(network: Network, count: int) -> bool:
    """Moves the flows of the first `count` arcs to their best, and returns whether it got there.

    The flows balance at every node as they did before, whether or not it did.
    """
    arcs, corners, nodes = network
    number = idle = pivots = 0
    while idle < count and pivots < _MOST_PIVOTS_AN_ARC * count:
        arc = arcs[number]
        here, there = nodes[arc["tail"]]["worth"], nodes[arc["head"]]["worth"]
        forwards, backwards = arc["rise"] + there - here, here - there - arc["fall"]
        gain = max(forwards, backwards) - _ROUNDING * (abs(here) + abs(there))
        idle += 1
        if gain > 0:
            _pivot(arcs, corners, nodes, number, 1 if forwards > backwards else -1, gain)
            idle, pivots = 0, pivots + 1
        number = number + 1 if number + 1 < count else 0
    return idle >= count


@compiled
def _pivot(arcs: np.ndarray, corners: np.ndarray, nodes: np.ndarray, entering: int, way: int, gain: float) -> None:
    """Sends flow through the `entering` arc, forwards (`way` 1) or backwards, and back through the tree.

    At first each unit has this `gain`.
    """
    new = arcs[entering]
    source, target = (new["tail"], new["head"]) if way > 0 else (new["head"], new["tail"])
    apex, other = source, target
    while apex != other:
        if nodes[apex]["depth"] >= nodes[other]["depth"]:
            apex = nodes[apex]["parent"]
        else:
            other = nodes[other]["parent"]
    _run_on(new, new["at"] - (way < 0))

    stale = -1  # the node under which worths no longer follow from the tree
    while True:
        # Of arcs that block alike, the last from the apex is taken. That keeps the method from circling.
        amount = way * (corners[new["at"] + (way > 0)]["flow"] - new["flow"])
        blocking, its_way, blocked, blocked_side = new, way, -1, 0
        for side, node in ((-1, source), (1, target)):
            while node != apex:
                arc = arcs[nodes[node]["link"]]
                along = side if arc["tail"] == node else -side
                room = along * (corners[arc["at"] + (along > 0)]["flow"] - arc["flow"])
                if room < amount or (room == amount and side > 0):
                    amount, blocking, its_way, blocked, blocked_side = room, arc, along, node, side
                node = nodes[node]["parent"]
        if amount > 0:
            new["flow"] += way * amount
            for side, node in ((-1, source), (1, target)):
                while node != apex:
                    arc = arcs[nodes[node]["link"]]
                    arc["flow"] += side * amount if arc["tail"] == node else -side * amount
                    node = nodes[node]["parent"]

        corner, beyond = blocking["at"] + (its_way > 0), blocking["at"] + its_way
        blocking["flow"] = corners[corner]["flow"]
        if not blocking["first"] <= beyond < blocking["last"]:
            break
        gain -= abs(corners[beyond]["gain"] - corners[blocking["at"]]["gain"])
        if gain <= 0:
            break
        _run_on(blocking, beyond)
        if blocked >= 0:
            stale = blocked if stale in (-1, blocked) else apex

    _rest_on(blocking, corners, corner)
    if blocked >= 0:
        inside, outside = (target, source) if blocked_side > 0 else (source, target)
        _rehang(nodes, inside, outside, entering, blocked)
        _renew(arcs, corners, nodes, inside)
    if stale >= 0:
        _renew(arcs, corners, nodes, stale)


@compiled
def _run_on(arc: np.void, piece: int) -> None:
    """Puts an arc of the tree on a piece of its curve. It is then never chosen to enter."""
    arc["at"], arc["rise"], arc["fall"] = piece, -np.inf, np.inf


@compiled
def _rest_on(arc: np.void, corners: np.ndarray, corner: int) -> None:
    arc["at"] = corner
    arc["rise"] = corners[corner]["gain"] if corner < arc["last"] else -np.inf
    arc["fall"] = corners[corner - 1]["gain"] if corner > arc["first"] else np.inf


@compiled
def _attach(nodes: np.ndarray, number: int, parent: int, arc: int) -> None:
    node, sibling = nodes[number], nodes[parent]["child"]
    node["parent"], node["link"], node["next"], node["previous"] = parent, arc, sibling, -1
    nodes[parent]["child"] = number
    if sibling >= 0:
        nodes[sibling]["previous"] = number


@compiled
def _rehang(nodes: np.ndarray, number: int, parent: int, arc: int, top: int) -> None:
    """Cuts off the branch under `top`, and hangs it by one of its nodes from a new parent. The path between turns."""
    while parent != top:
        node = nodes[number]
        old_parent, old_arc = node["parent"], node["link"]
        if node["previous"] >= 0:
            nodes[node["previous"]]["next"] = node["next"]
        else:
            nodes[old_parent]["child"] = node["next"]
        if node["next"] >= 0:
            nodes[node["next"]]["previous"] = node["previous"]
        _attach(nodes, number, parent, arc)
        number, parent, arc = old_parent, number, old_arc


@compiled
def _renew(arcs: np.ndarray, corners: np.ndarray, nodes: np.ndarray, top: int) -> None:
    """Works out the worth and the depth of `top` and of every node under it, depth first."""
    number = top
    while True:
        node = nodes[number]
        if number != ROOT:
            parent, arc = nodes[node["parent"]], arcs[node["link"]]
            gain = corners[arc["at"]]["gain"]
            node["worth"] = parent["worth"] + (gain if arc["tail"] == number else -gain)
            node["depth"] = parent["depth"] + 1
        if node["child"] >= 0:
            number = node["child"]
            continue
        while number != top and nodes[number]["next"] < 0:
            number = nodes[number]["parent"]
        if number == top:
            return
        number = nodes[number]["next"]
