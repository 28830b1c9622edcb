"""Models of our own, of the kinds that D-Wave's CQM examples have."""

from itertools import combinations, product

import dimod
import networkx as nx
import numpy as np


def _model(objective):
    cqm = dimod.ConstrainedQuadraticModel()
    objective = list(objective)
    cqm.add_variables("BINARY", (label for term in objective for label in term[:-1]))
    cqm.set_objective(objective)
    return cqm


def _add(cqm, terms, sense, bound, **softness):
    terms = list(terms)
    cqm.add_variables("BINARY", (label for term in terms for label in term[:-1]))
    label = f"c{len(cqm.constraints)}"
    cqm.add_constraint_from_iterable(terms, sense, float(bound), label, **softness)


def _count(cqm, labels, sense, bound, **softness):
    _add(cqm, ((label, 1) for label in labels), sense, bound, **softness)


def knapsack(items=500, sacks=10, seed=1):
    """Values follow the weights, as in Chu and Beasley's hard problems."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 1000, (sacks, items))
    values = weights.mean(axis=0).round() + rng.integers(500, size=items)
    cqm = _model(enumerate(-values))
    for row in weights:
        _add(cqm, enumerate(row), "<=", row.sum() // 4)
    return cqm


def colouring(nodes=150, density=0.2, colours=14, seed=1):
    """Use few colours, where neighbours differ."""
    cqm = _model((("used", colour), 1) for colour in range(colours))
    for node in range(nodes):
        _count(cqm, product([node], range(colours)), "==", 1)
    for colour in range(colours):
        for u, v in nx.gnp_random_graph(nodes, density, seed).edges:
            _add(cqm, [((u, colour), (v, colour), 1)], "==", 0)
        for node in range(nodes):
            _add(cqm, [((node, colour), 1), (("used", colour), -1)], "<=", 0)
    return cqm


def staff(people=40, days=28, seed=1):
    """Even out the work, with wishes, no lone days off, a soft head count and a trainee."""
    rng = np.random.default_rng(seed)
    usual = 5 * days // 8
    wishes = rng.choice([0, 1, 2], (people, days), p=[0.1, 0.7, 0.2])
    shifts = [list(product([person], range(days))) for person in range(people)]
    terms = [(shift, 1 - 2 * usual - (wishes[shift] == 2)) for own in shifts for shift in own]
    terms += [(*pair, 2) for own in shifts for pair in combinations(own, 2)]
    cqm = _model([*terms, (people * usual**2,)])
    for own in shifts:
        _count(cqm, [shift for shift in own if wishes[shift] == 0], "==", 0)
        for day in range(days - 5):
            _count(cqm, own[day : day + 6], "<=", 5)
        for before, today, after in zip(own, own[1:], own[2:], strict=False):
            _add(cqm, [(before, after, 1), (today, -1)], "<=", 0)
    for day in range(days):
        wanted = round(people * rng.uniform(0.5, 0.75))
        _count(cqm, product(range(people), [day]), "==", wanted, weight=2, penalty="quadratic")
        _count(cqm, product(range(2, 8), [day]), ">=", 2)
        _add(cqm, [((0, day), 1), ((0, day), (1, day), -1)], "==", 0)
    return cqm


def separator(nodes=600, seed=1):
    """Immunize few people, so that the others fall into two equal groups with no contact."""
    cqm = _model(((node, 2), 1) for node in range(nodes))
    for node in range(nodes):
        _count(cqm, product([node], range(3)), "==", 1)
    _add(cqm, (((node, k), 1 - 2 * k) for node in range(nodes) for k in (0, 1)), "==", 0)
    edges = nx.barabasi_albert_graph(nodes, 2, seed).edges
    _add(cqm, (((u, k), (v, 1 - k), 1) for u, v in edges for k in (0, 1)), "==", 0)
    return cqm


def hubs(cities=20, count=3, seed=1):
    """Route all passengers through a few hubs, between which flights are cheaper."""
    rng = np.random.default_rng(seed)
    places = rng.random((cities, 2))
    fares = np.rint(20 * np.linalg.norm(places[:, None] - places, axis=2))
    flows = np.triu(rng.integers(1, 10, (cities, cities)), 1)
    travellers = flows.sum(axis=0) + flows.sum(axis=1)
    links = list(product(range(cities), repeat=2))
    terms = [((city, hub), 5 * travellers[city] * fares[city, hub]) for city, hub in links]
    terms += [
        (a, b, 2 * flows[a[0], b[0]] * fares[a[1], b[1]])
        for a, b in combinations(links, 2)
        if a[0] != b[0]
    ]
    cqm = _model(terms)
    _count(cqm, ((hub, hub) for hub in range(cities)), "==", count)
    for city in range(cities):
        _count(cqm, product([city], range(cities)), "==", 1)
    for city, hub in links:
        if city != hub:
            _add(cqm, [((city, hub), 1), ((city, hub), (hub, hub), -1)], "==", 0)
    return cqm


def tour(legs=300, seed=1):
    """Walk, cycle, ride or drive each leg, for the most exercise within soft limits."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(2, 30, legs)
    slopes = rng.integers(0, 8, legs)
    choices = list(product(range(legs), range(4)))
    cqm = _model(((k, m), -lengths[k] * (1 + slopes[k]) * (1, 2, 0, 0)[m]) for k, m in choices)
    for leg in range(legs):
        _count(cqm, product([leg], range(4)), "==", 1)
        _add(cqm, [((leg, 1), slopes[leg])], "<=", 4, weight=6, penalty="quadratic")
    for rates, usual, weight in (((0, 2, 3, 5), 2, 20), ((21, 7, 5, 3), 6, 3)):
        terms = (((k, m), lengths[k] * rates[m]) for k, m in choices)
        _add(cqm, terms, "<=", usual * lengths.sum(), weight=weight)
    return cqm


def balancing(machines=300, hosts=15, seed=1):
    """Move few virtual machines, so that no host has more than its share."""
    rng = np.random.default_rng(seed)
    homes = rng.choice(hosts, machines, p=rng.dirichlet(np.full(hosts, 5)))
    places = product(range(machines), range(hosts))
    cqm = _model(((machine, host), int(host != homes[machine])) for machine, host in places)
    for machine in range(machines):
        _count(cqm, product([machine], range(hosts)), "==", 1)
    for softness in ({}, {"weight": 1}):
        loads = rng.integers(1, 100, machines)
        for host in range(hosts):
            terms = (((machine, host), load) for machine, load in enumerate(loads))
            _add(cqm, terms, "<=", 1.01 * loads.sum() // hosts, **softness)
    return cqm


def portfolio(stocks=40, seed=1):
    """Buy whole shares at the least risk, for a least return within a budget."""
    rng = np.random.default_rng(seed)
    prices = rng.integers(10, 100, stocks)
    gains = np.rint(prices * rng.uniform(0, 0.3, stocks))
    factors = rng.integers(-1, 4, (stocks, 4))
    risks = factors @ factors.T + np.diag(rng.integers(1, 10, stocks))
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("INTEGER", range(stocks), upper_bound=30)
    cqm.set_objective((*pair, risks[pair]) for pair in product(range(stocks), repeat=2))
    cqm.add_constraint_from_iterable(enumerate(prices), "<=", 250 * stocks, "budget")
    cqm.add_constraint_from_iterable(enumerate(gains), ">=", 50 * stocks, "return")
    return cqm


KINDS = (knapsack, colouring, staff, separator, hubs, tour, balancing, portfolio)
