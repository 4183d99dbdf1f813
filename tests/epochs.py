"""Two surveys of one simulated network, with known moves in millimetres between them."""

import numpy as np
from netadjust.core import compare
from networks import Net, both_ways, by_id, mesh


def distances_and_directions(net, edges):
    return net.observe("distance", *edges, sd=1.0).observe("direction", *both_ways(edges), sd=2.0)


def levelling(net, edges):
    return net.observe("dh", *edges, sd=1.0)


def spatial(net, edges):
    net.observe("slope", *edges, sd=1.0).observe("zenith", *edges, sd=2.0)
    return net.observe("direction", *both_ways(edges), sd=2.0)


def layout(count, dimensions=2, seed=0):
    net, edges = mesh(count, seed, dimensions)
    return {name: place[:dimensions] for name, place in net.truth.items()}, edges


def survey(truth, edges, moves=None, observe=distances_and_directions, seed=0, motion=lambda place: place, **others):
    moved = {name: motion(place + np.array((moves or {}).get(name, 0)) / 1000) for name, place in truth.items()}
    return observe(Net(moved, seed, **others), edges)


def compared(truth, edges, moves, observe=distances_and_directions, seed=0, noise=1.0, **options):
    before = survey(truth, edges, None, observe, 2 * seed, noise=noise).run()
    return compare(before, survey(truth, edges, moves, observe, 2 * seed + 1, noise=noise).run(), **options)


def moved(result):
    return {name for name, row in by_id(result, "displacements").items() if row["moved"]}


def western(truth, count):
    return sorted(truth, key=lambda name: truth[name][0])[:count]
