"""Small random feeder trees, and every plan on them, scored a band of days at a time."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import polars as pl

from planner.hazard.danger.profile import DangerProfile, Days
from planner.hazard.utility import TREES_SCHEMA
from planner.tables.cases import resolve_case
from tests.planning.small import IS_SEASON, PAST, SEASON, Small

DEVICES = {"recloser": {"cost_usd": 2.0}, "switch": {"cost_usd": 1.2}}


@dataclass
class Grove:
    """A Small utility whose parts are the segments of trees."""

    small: Small
    trees: pl.DataFrame

    @classmethod
    def drawn(cls, seed, count, segments, dangers=None):
        """With `dangers`, the days have only those, so that few rules differ."""
        small, random = Small.drawn(seed, count, segments), np.random.default_rng([seed, 1])
        if dangers:
            steps = np.quantile(small.danger, [0.7, 0.985][: len(dangers) - 1])
            small.danger = np.array(dangers, float)[np.searchsorted(steps, small.danger)]
        place = np.tile(np.arange(segments), count)
        parents = (random.random(len(place)) ** 0.5 * place).astype(int)
        kinds = random.choice(["", "", "", "recloser", "switch", "fuse"], len(place))
        trees = small.parts.select(
            "circuit_id",
            "risk_share",
            segment_id="part",
            parent_id=pl.Series(
                [f"p{p:02}" if n else None for p, n in zip(parents, place, strict=True)],
                dtype=pl.String,
            ),
            hftd_tier=pl.Series(random.choice([0, 2, 3], len(place))),
            overhead_miles="miles",
            customers=pl.Series(
                (random.lognormal(2, 2, len(place)) * (random.random(len(place)) < 0.85)).round()
                + (place == 0)
            ),
            device=pl.Series(np.where(place, kinds, "breaker")).replace("", None),
            is_device_site=random.random(len(place)) < 0.85,
        )
        return cls(small, trees.select(TREES_SCHEMA.names()).cast(TREES_SCHEMA))

    @property
    def whole(self):
        """The same utility without its trees."""
        return Grove(self.small, self.trees.clear())

    @property
    def trips(self):
        """To two decimals, as a profile keeps their sums."""
        return self.small.trips.round(2)

    def case(self, settings):
        small = self.small
        days = Days(slice(None), small.danger, small.danger, self.trips, small.hot_dry_windy)
        profile = DangerProfile.of_days(small.circuits["harm"].to_numpy(), days, PAST, SEASON)
        hazard = replace(small.hazard, profile=profile)
        return resolve_case(small.circuits, small.parts, hazard, settings, self.trees)

    def every_plan(self, case, circuit):
        """For each plan of a circuit: the loss from one ignition, its SAIFI and its cost."""
        rows = self.trees.filter(circuit_id=case.circuit_ids[circuit]).rows(named=True)
        parents = [int(row["parent_id"][1:]) if row["parent_id"] else None for row in rows]
        paths = []
        for node, parent in enumerate(parents):
            paths.append([node, *(paths[parent] if parent is not None else [])])
        customers, miles, risk = (
            np.array([row[key] for row in rows])
            for key in ("customers", "overhead_miles", "risk_share")
        )
        customers /= customers.sum()
        below = [
            sum(c for c, path in zip(customers, paths, strict=True) if node in path)
            for node in range(len(rows))
        ]
        installed = [{"breaker": 2, "recloser": 2, "switch": 1}.get(r["device"], 0) for r in rows]

        def reach(devices):
            return np.array([below[next(n for n in path if devices[n] == 2)] for path in paths])

        danger, trips = self.small.danger[:, circuit], self.trips[:, circuit]
        rate = case.column("fast_trip_interruptions_per_day")[circuit] / (miles @ reach(installed))
        beta = case.column("effectiveness", "fast_trip")[circuit]
        keys = "effectiveness", "effectiveness_with_fast_trip", "outage_reduction", "cost_usd"
        measures = [
            (0, beta, 0, 0),
            *([case.column(k, n)[circuit] for k in keys] for n in case.line_measures),
        ]
        work = np.array(list(product(measures, repeat=len(rows)))).transpose(2, 0, 1)
        never, days = np.zeros(len(danger), bool), [danger >= each for each in np.unique(danger)]
        may_be_off = [each for each in days if each.sum() <= case.most_psps_days * len(PAST)]
        prices = [
            0,
            *(
                DEVICES[n]["cost_usd"] if n in case.line_devices else None
                for n in ("switch", "recloser")
            ),
        ]
        found = []
        for added in product(range(3), repeat=len(rows)):
            devices = np.maximum(added, installed)
            is_possible = all(
                not new or (new > old and row["is_device_site"] and prices[new])
                for new, old, row in zip(added, installed, rows, strict=True)
            )
            if not is_possible or any(
                new == 2 and added[next(n for n in path[1:] if devices[n] == 2)] == 2
                for new, path in zip(added, paths, strict=True)
            ):
                continue
            by_danger = [
                list(product([never, *days * (int(d) == 2)], [never, *may_be_off * (int(d) > 0)]))
                for d in devices
            ]
            by_season = [[(never, never), *[(IS_SEASON, never)] * (int(d) == 2)] for d in devices]
            seen, reached = set(), reach(devices)
            for rules in (*product(*by_danger), *product(*by_season)):
                arm, off = (
                    np.array([np.any([rules[n][k] for n in path], axis=0) for path in paths])
                    for k in range(2)
                )
                arm &= ~off
                if (key := arm.tobytes() + off.tobytes()) in seen:
                    continue
                seen.add(key)
                armed, dark = arm @ danger / danger.sum(), off @ danger / danger.sum()
                unarmed = 1 - armed - dark * case.column("psps_effectiveness")[circuit]
                left = ((1 - work[0]) * unarmed + (1 - work[1]) * armed) @ risk
                tripped = (1 - work[2]) @ (rate * miles * reached * (arm @ trips))
                years = np.split(off, [365, 730], axis=1)
                spells = sum(np.diff(1 * each, prepend=0).clip(0).sum(axis=1) for each in years)
                saifi = (tripped + customers @ spells) / len(PAST) * case.customer_shares[circuit]
                usd = work[3] @ miles + sum(prices[new] for new in added)
                found.append([left * case.consequence[circuit], saifi, usd])
        return np.hstack(found)
