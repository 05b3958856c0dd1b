"""Seeded networks with candidate upgrades, and their best plan by trying every one."""

import json
import random
from dataclasses import replace

import numpy as np
from gridsage.kb.planning.upgrades import study_upgrades
from gridsage.kb.protections.blocks import duties
from gridsage.kb.results import Results
from gridsage.schemes.planning.model import upgraded
from network_support import network_reliability
from scipy.optimize import Bounds, LinearConstraint, milp


def feeders(seed, count, sections, candidates, *, ties="pairs", trunk=False, rated=False, stuck=False):
    """A scheme as plain data: feeders with a lateral at each section, from a firm bus or through a transformer."""
    rng = random.Random(seed)
    top = {"id": "T", "from": "HV", "to": "BUS", "type": "transformer"}
    network = {"sources": [{"id": "GRID", "bus": "HV" if trunk else "BUS"}], "branches": [top] * trunk}
    network |= {"switches": [{"id": "QT", "kind": "breaker", "branch": "T", "at": "BUS"}] * trunk, "loads": []}
    offers = {"spare": {"change": {"T": {"repair_time": "12 h"}}}} if trunk else {}
    local = {}
    for f in range(count):
        breaker = {"id": f"Q{f}", "kind": "breaker", "branch": f"M{f}.0", "at": "BUS"}
        network["switches"].append(breaker | ({"demand_failure": 0.02} if stuck else {}))
        for s in range(sections):
            before, bus, end = f"B{f}.{s - 1}" if s else "BUS", f"B{f}.{s}", f"E{f}.{s}"
            for name, one, other in ((f"M{f}.{s}", before, bus), (f"L{f}.{s}", bus, end)):
                length = f"{rng.uniform(0.3, 2):.2f} km"
                network["branches"].append({"id": name, "from": one, "to": other, "type": "line", "length": length})
            load = {"id": f"P{f}.{s}", "bus": end, "power": f"{rng.randint(50, 900)} kW"}
            load |= {"damage_rate": f"{rng.uniform(0.3, 0.75):.2f}/kWh"}
            network["loads"].append(load | ({"category": 2} if sections < 6 and rng.random() < 0.15 else {}))
            local[f"fuse{f}.{s}"] = _switch(id=f"F{f}.{s}", kind="fuse", branch=f"L{f}.{s}", at=bus)
            if s:
                kind = rng.choice(["disconnector", "disconnector", "breaker"])
                local[f"section{f}.{s}"] = _switch(id=f"D{f}.{s}", kind=kind, branch=f"M{f}.{s}", at=before)
        local[f"cable{f}"] = {"change": {f"M{f}.0": {"failure_rate": "0.02/yr/km"}}}
    for f in range(0, count - 1, 2 if ties == "pairs" else 1):
        rating = {"rating": f"{rng.randint(150, 450) * sections} kW"} if rated else {}
        ends = {"from": f"B{f}.{sections - 1}", "to": f"B{f + 1}.{sections - 1}"}
        offers[f"tie{f}"] = _switch(id=f"TIE{f}", kind="switch", normal="open", **ends, **rating)
    offers |= {name: local[name] for name in rng.sample(sorted(local), candidates - len(offers))}
    for offer in offers.values():
        cost = rng.randint(1, 60) * 3 * sections**2
        offer |= {"cost": cost, "upkeep": f"{cost // 50}/yr"}
    line = {"failure_rate": "0.1/yr/km", "repair_time": "6 h", "switching_time": "1 h"}
    transformer = {"failure_rate": "0.01/yr", "repair_time": "100 h", "switching_time": "1 h"}
    return {
        "order": 1,
        "uncertainty": "30%",
        "types": {"line": line, "transformer": transformer},
        "network": network,
        "upgrades": offers,
        "economics": {"years": 20, "discount_rate": "8%", "load_growth": "3%"},
    }


def _switch(**row):
    return {"add": {"switches": [row]}}


def saved(data, folder):
    (path := folder / "network.json").write_text(json.dumps(data))
    return path


def planned(scheme):
    """The rows of the study, by the name of their type."""
    results = Results(2**16)
    study_upgrades(scheme, scheme.planning.upgrades, scheme.planning.economics, results)
    return {kind.__name__: rows for kind, rows in results.rows.items()}


class EveryPlan:
    """`years` has a row for each plan that is allowed; `totals` and `missed` add an axis for the ends of the ranges."""

    def __init__(self, scheme):
        upgrades, terms = scheme.planning.upgrades, scheme.planning.economics
        names, never = list(upgrades), terms.years
        years = np.indices([never + 1] * len(names), np.int8).reshape(len(names), -1).T
        cost, upkeep = np.array([(each.cost, each.upkeep) for each in upgrades.values()]).T
        allowed = (years < never) @ cost <= (np.inf if terms.budget is None else terms.budget)
        for at, upgrade in enumerate(upgrades.values()):
            allowed &= years[:, at] >= upgrade.earliest
            for other in upgrade.needs:
                allowed &= years[:, names.index(other)] <= years[:, at]
            for other in upgrade.excludes:
                allowed &= (years[:, names.index(other)] == never) | (years[:, at] == never)
        for year in range(never if terms.yearly_budget else 0):
            allowed &= (years == year) @ cost <= terms.yearly_budget
        self.years = years = years[allowed]
        self.totals, self.missed = np.zeros((2, len(years), 3))
        for year in range(never):
            sets, which = np.unique((years <= year) @ (1 << np.arange(len(names))), return_inverse=True)
            found = np.array([_evaluated(scheme, built, (1 + terms.load_growth) ** year) for built in sets])[which]
            outlay = (years == year) @ cost + (years <= year) @ upkeep
            self.totals += (outlay[:, None] + found[:, 0]) / (1 + terms.discount_rate) ** year
            self.missed += found[:, 1]

    def best(self, end):
        return np.lexsort((self.totals[:, end], self.missed[:, end]))[0]


def _evaluated(scheme, built, growth):
    chosen = [each for at, each in enumerate(scheme.planning.upgrades.values()) if built >> at & 1]
    network, components = upgraded(scheme.network, scheme.components, chosen)
    guards = duties(replace(scheme, components=components))
    found = network_reliability(network, components, guards, growth=growth)
    return found.system["damage"] * 8760, found.misses.sum(axis=0)


class SeparateLines:
    """Seeded lines that compete only for money, with two candidates each: half the faults, and a 4 h repair."""

    YEARS, GROWTH, DISCOUNT, UPKEEP = 8, 1.15, 1.08, 100

    def __init__(self, seed, count):
        rng = random.Random(seed)
        network = {"sources": [{"id": "G", "bus": "S"}], "branches": [], "switches": [], "loads": []}
        self.offers, self.damage = {}, []
        for at in range(count):
            line, rate, power = f"L{at}", rng.uniform(0.2, 2), rng.uniform(100, 900)
            figures = {"failure_rate": f"{rate}/yr", "repair_time": "10 h", "switching_time": "1 h"}
            network["branches"].append({"id": line, "from": "S", "to": f"B{at}"} | figures)
            network["switches"].append({"id": f"Q{at}", "kind": "breaker", "branch": line, "at": "S"})
            network["loads"].append({"id": f"P{at}", "bus": f"B{at}", "power": f"{power} kW", "damage_rate": "1/kWh"})
            self.damage.append(rate * 10 * power)
            for name, change in ("a", {"failure_rate": f"{rate / 2}/yr"}), ("b", {"repair_time": "4 h"}):
                money = {"cost": rng.randint(2, 30) * 1000, "upkeep": f"{self.UPKEEP}/yr"}
                self.offers[f"{name}{at}"] = money | {"change": {line: change}}
        names = list(self.offers)
        for _ in range(rng.randint(0, 3)):
            first, second = sorted(rng.sample(range(len(names)), 2))
            self.offers[names[second]][rng.choice(["needs", "excludes"])] = [names[first]]
        self.offers[rng.choice(names)]["earliest"] = 4
        self.economics = {"years": self.YEARS, "discount_rate": "8%", "load_growth": "15%", "yearly_budget": 22000}
        self.economics |= {"budget": 50000} if rng.random() < 0.7 else {}
        self.data = {"order": 1, "network": network, "upgrades": self.offers, "economics": self.economics}

    def least_total(self):
        """By a MILP, with a binary for each candidate that stands in a year, and for each line that has both."""
        names, count = list(self.offers), len(self.damage)
        stands = np.eye(3 * count * self.YEARS).reshape(3 * count, self.YEARS, -1)
        stands, both = stands[: 2 * count], stands[2 * count :]
        new = np.diff(stands, axis=1, prepend=0)
        spent = np.tensordot([offer["cost"] for offer in self.offers.values()], new, 1)
        discount = self.DISCOUNT ** -np.arange(self.YEARS)
        damage = np.outer(self.damage, discount * self.GROWTH ** np.arange(self.YEARS))
        total = discount @ (spent + self.UPKEEP * stands.sum(axis=0))
        total += np.tensordot(damage, 0.3 * both - 0.5 * stands[::2] - 0.6 * stands[1::2], 2)
        limits = [(-new, 0), (stands[::2] + stands[1::2] - both, 1), (spent, self.economics["yearly_budget"])]
        limits.append((spent.sum(axis=0), self.economics.get("budget", np.inf)))
        for own, offer in zip(stands, self.offers.values(), strict=True):
            limits += [(own[year], 0) for year in range(offer.get("earliest", 1) - 1)]
            limits += [(own - stands[names.index(other)], 0) for other in offer.get("needs", ())]
            limits += [(own + stands[names.index(other)], 1) for other in offer.get("excludes", ())]
        constraints = [LinearConstraint(rows.reshape(-1, len(total)), ub=most) for rows, most in limits]
        found = milp(total, integrality=1, bounds=Bounds(0, 1), constraints=constraints, options={"mip_rel_gap": 0})
        return found.fun + damage.sum()
