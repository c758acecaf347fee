"""The control room's sheet: what changed, who is affected, the allowance used, and the list.

It is laid out whole, or cut to about a screen. Whatever is cut is counted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice

import polars as pl

from planner.common.text import amount, paragraphs, some, table, wrapped
from planner.evaluate.advice import NO_ADVICE
from planner.evaluate.allowance import DAYS_OFF, allowance_used
from planner.evaluate.changes import RESTORE, SHUT_OFF, DayList, changes, compared_with
from planner.hazard.forecast.periods import ONE_DAY, Period
from planner.planning.case import SAIDI, SAIFI, Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.feeders import LINE_DEVICES, Feeders
from planner.questions.phrases import in_three_digits

_SCREEN_LINES = 50
_CIRCUITS_NEVER_CUT = 30
# What a cut sheet keeps.
_DAYS_IN_DETAIL, _DAYS = 2, 7
_ROWS, _CAUSES = 5, 2
# In characters. Orders that cut the power or bring it back get more.
_ROOM, _ROOM_FOR_POWER = 66, 240
_LIMITS = {SAIFI: "SAIFI", SAIDI: "SAIDI, minutes", DAYS_OFF: "days shut off"}


@dataclass(frozen=True, eq=False)
class Sheet:
    case: Case
    days: Sequence[DayList]
    """The new list, by day."""
    lists: Sequence[DayList]
    """The stored lists that count and then the new one's days with any advice, oldest first."""
    years: Sequence[tuple[Period, Case]]
    """Each period of the plan's limits in which the new list has a day."""
    head: Sequence[str]
    foot: Sequence[str]

    @cached_property
    def whole(self) -> str:
        return paragraphs(
            *self.head,
            *(self._day(own, is_cut=False) for own in self.days),
            *self._allowances,
            *(self._list(own, is_cut=False) for own in self.days),
            self._unbuilt,
            *self.foot,
        )

    def on_screen(self, where: str) -> str:
        """The whole sheet if it is short or the utility is small. `where` tells of the rest."""
        if len(self.case.circuits) <= _CIRCUITS_NEVER_CUT or self.whole.count("\n") < _SCREEN_LINES:
            return self.whole
        shown = self.days[:_DAYS]
        return paragraphs(
            *self.head,
            *(self._day(own, is_cut=True) for own in shown[:_DAYS_IN_DETAIL]),
            [line for own in shown[_DAYS_IN_DETAIL:] for line in self._later_day(own)],
            _other_days(self.days[_DAYS:]),
            *self._allowances,
            self._list(shown[0], is_cut=True),
            f"THIS IS NOT THE WHOLE LIST. {where}",
            self._unbuilt,
            *self.foot,
        )

    @cached_property
    def _unbuilt(self) -> str:
        """Which orders are to equipment that the plan buys."""
        case, feeders = self.case, self._feeders
        rows, lacking = pl.concat(own.rows for own in self.days), []
        for action, device in ((PSPS, "switch"), (FAST_TRIP.name, "recloser")):
            at = feeders.positions(own := rows.filter(action=action))
            is_owned = case.holds[action][case.installed][feeders.circuit[at]]
            is_owned &= feeders.installed[at] >= LINE_DEVICES[device]
            lacking += own["circuit_id"].filter(~is_owned).to_list()
        return (
            "This list takes the plan's equipment as in place, though it was yet to be bought for "
            f"{some(list(dict.fromkeys(lacking)))}."
        ) * bool(lacking)

    @cached_property
    def _feeders(self) -> Feeders:
        case = self.case
        return case.feeders or Feeders.of(case.circuits, case.segments.clear(), case.parts.clear())

    def _day(self, own: DayList, *, is_cut: bool) -> list[str]:
        lines = self._headline(own)
        for since, found in self._comparisons(own):
            lines += wrapped(since if found else f"{since}no change.", "  ")
            for change, names in found.items():
                verb, *rest = change.partition(" (")
                room = _ROOM_FOR_POWER if change in (SHUT_OFF, RESTORE) else _ROOM
                listed = _some(names, room if is_cut else None)
                title = f"{verb.upper()}{''.join(rest)}, {_circuits(names)}"
                lines += wrapped(f"{title}: {listed}", "    ")
        if own in self.lists and not compared_with(own, self.lists):
            lines.append("  No earlier list is stored to compare with.")
        return lines + self._no_advice(own, is_cut=is_cut)

    def _later_day(self, own: DayList) -> list[str]:
        first = islice(self._comparisons(own), 1)
        counts = (wrapped(f"{since}{_counts(found)}.", "  ") for since, found in first)
        return self._headline(own) + next(counts, [])

    def _comparisons(self, own: DayList) -> Iterator[tuple[str, dict[str, list[str]]]]:
        """What a day with any advice is compared with, in words, and the circuits by change."""
        for other in compared_with(own, self.lists) if own in self.lists else ():
            found = changes(other.rows, own.rows, self._feeders).partition_by("change")
            yield _since(other, own), {rows["change"][0]: _names(rows, "{} [{}]") for rows in found}

    def _headline(self, own: DayList) -> list[str]:
        rows, count = own.rows, len(self.case.circuits)
        unadvised = rows.filter(action=NO_ADVICE)
        lacking = unadvised["circuit_id"].n_unique()
        parts = [
            f"{_circuits(each)} {verb}{' in whole or in part' * _has_trees(each)}, {_people(each)}"
            for action, verb in ((PSPS, "off"), (FAST_TRIP.name, "armed"))
            if len(each := rows.filter(action=action))
        ]
        if lacking == count and not parts:
            parts = ["NO ADVICE for any circuit"]
        elif lacking:
            parts.append(f"NO ADVICE for {lacking:,} of {count:,} circuits, {_people(unadvised)}")
        first, *rest = wrapped(f"{own.day:%A} {own.day}: {'; '.join(parts) or 'no action'}.")
        return [first, *(f"  {line}" for line in rest)]

    def _no_advice(self, own: DayList, *, is_cut: bool) -> list[str]:
        unadvised, lines = own.rows.filter(action=NO_ADVICE), []
        causes = sorted(unadvised.partition_by("reasons"), key=len, reverse=True)
        for rows in causes[: _CAUSES if is_cut else None]:
            names = _names(rows, "{} ({} and below)")
            is_all = len(names) == len(self.case.circuits)
            listed = "all" if is_all else _some(names, _ROOM if is_cut else None)
            lines += wrapped(f"NO ADVICE: {rows['reasons'][0]}. Circuits: {listed}", "  ")
        if is_cut and (rest := causes[_CAUSES:]):
            lines.append(f"  NO ADVICE for other reasons: {_circuits(pl.concat(rest))}")
        return lines

    def _list(self, own: DayList, *, is_cut: bool) -> list[str]:
        rows = own.rows.filter(pl.col("action") != NO_ADVICE)
        if rows.is_empty():
            return []
        ids = rows["circuit_id"].unique(maintain_order=True)
        is_shown = pl.col("circuit_id").is_in(ids[: _ROWS if is_cut else None].to_list())
        lines = _action_lines(rows.filter(is_shown), is_cut=is_cut)
        if len(rest := rows.filter(~is_shown)):
            off = rest.filter(action=PSPS)["circuit_id"].n_unique()
            lines.append(f"  and {len(ids) - _ROWS:,} more, of which {off:,} to shut off")
        return [f"The list for {own.day:%A} {own.day}:", *lines]

    @cached_property
    def _allowances(self) -> list[list[str]]:
        return [self._allowance(*each) for each in self.years]

    def _allowance(self, year: Period, case: Case) -> list[str]:
        so_far = Period(year.start, min(year.end, self.days[-1].day))
        newest = {own.day: own.rows for own in self.lists if so_far.start <= own.day <= so_far.end}
        columns = ["day", "action", "circuit_id", "segment_id", "trip_interruptions"]
        rows = pl.concat(each[columns] for each in (self.days[0].rows.clear(), *newest.values()))
        before = Period(year.start, min(so_far.end, self.days[0].day - ONE_DAY))
        earlier, uses = (allowance_used(case, self._feeders, rows, p) for p in (before, so_far))
        was = {(each.unit, each.circuit_id is None): each.used for each in earlier}
        cells = [
            (
                _LIMITS[unit] + f", worst circuit ({circuit})" * (circuit is not None),
                *map(_figure, (was.get((unit, circuit is None), 0), used)),
                "none" if allowed is None else amount(allowed),
                f"{used / allowed:.0%}" if allowed else "",
            )
            for unit, circuit, used, allowed in uses
        ]
        header = "", f"before {self.days[0].day}", f"through {so_far.end}", "limit", "used"
        unlisted = so_far.days - len(newest)
        unsure = rows.filter(action=NO_ADVICE)["day"].n_unique()
        gaps = [f"{unlisted:,} with NO LIST"] * bool(unlisted)
        gaps += [f"{unsure:,} with no advice for some circuits"] * bool(unsure)
        note = (
            f"Days so far: {so_far.days:,}, of which {' and '.join(gaps)}. The true use may be "
            "higher."
        )
        return [
            f"The allowance for {year.start} to {year.end}, by the outages to expect of the lists:",
            *table([header, *cells]),
            *wrapped(note if gaps else "Every day so far has a list.", "  "),
        ]


def _figure(value: float) -> str:
    return amount(float(f"{value:.3g}"))


def _since(other: DayList, own: DayList) -> str:
    gap = (own.day - other.day).days
    which = {0: "the last list for this day", 1: "the day before"}.get(
        gap, f"{other.day}, {gap:,} days before, with NO LIST between"
    )
    if other.run_id is None:
        return f"Since {which}: "
    plan = f", by the plan of run {other.plan_run_id}" * (other.plan_run_id != own.plan_run_id)
    return f"Since {which} (run {other.run_id} of {other.stored_at:%Y-%m-%d %H:%M} UTC{plan}): "


def _counts(found: dict[str, list[str]]) -> str:
    return "; ".join(f"{change} {len(names):,}" for change, names in found.items()) or "no change"


def _other_days(days: Sequence[DayList]) -> str:
    off, armed, unadvised = (
        sum(action in own.rows["action"] for own in days)
        for action in (PSPS, FAST_TRIP.name, NO_ADVICE)
    )
    return (
        f"Later days of the file: {len(days):,}, of which {off:,} with shutoffs, "
        f"{armed:,} with arming and {unadvised:,} with NO ADVICE for some circuit."
    ) * bool(days)


def _has_trees(rows: pl.DataFrame) -> bool:
    return bool(rows["segment_id"].count())


def _circuits(own: pl.DataFrame | list[str]) -> str:
    count = len(own) if isinstance(own, list) else own["circuit_id"].n_unique()
    return f"{count:,} circuit{'s' * (count != 1)}"


def _people(rows: pl.DataFrame) -> str:
    medical, words = rows["medical_customers"], f"with {rows['customers'].sum():,.0f} customers"
    if not medical.count():
        return words
    uncounted = rows.filter(medical.is_null())
    lack = f", and no count for {_circuits(uncounted)}" * bool(len(uncounted))
    return f"{words} ({'about ' * _has_trees(rows)}{medical.sum():,.0f} medical{lack})"


def _names(rows: pl.DataFrame, with_devices: str) -> list[str]:
    named = rows.group_by("circuit_id", maintain_order=True).agg(
        pl.col("segment_id").str.join(", ")
    )
    return [with_devices.format(name, at) if at else name for name, at in named.rows()]


def _some(names: list[str], room: int | None) -> str:
    """As many names as there is room for, and a count of the rest."""
    ends = accumulate(len(name) + 2 for name in names)
    count = max(sum(room is None or end <= room for end in ends), 1)
    return ", ".join(names[:count]) + f" and {len(names) - count:,} more" * (count < len(names))


def _action_lines(rows: pl.DataFrame, *, is_cut: bool) -> list[str]:
    """A line for each circuit. On a tree, it names the devices to open and to arm."""
    circuits = rows.group_by("circuit_id", maintain_order=True).agg(
        pl.col("action", "circuit_name", "danger", "reasons").first(),
        pl.col("danger_threshold").max(),
        open=pl.col("segment_id").filter(action=PSPS).str.join(", "),
        arm=pl.col("segment_id").filter(action=FAST_TRIP.name).str.join(", "),
    )
    lines = [("action", "circuit", "name", "danger", "acts from")]
    reasons = ["devices and " * _has_trees(rows) + ("first reason" if is_cut else "reasons")]
    for row in circuits.to_dicts():
        verbs = [verb for verb in ("open", "arm") if row[verb]]
        action = ", ".join(verbs) or ("shut off" if row["action"] == PSPS else "arm")
        figures = (
            "" if row[n] is None else in_three_digits(row[n])
            for n in ("danger", "danger_threshold")
        )
        lines.append((action, row["circuit_id"], row["circuit_name"] or "", *figures))
        why = row["reasons"].partition("; ")[0] if is_cut else row["reasons"]
        reasons.append("".join(f"[{verb} {row[verb]}] " for verb in verbs) + why)
    columns = table(lines, text_columns=3)
    width = max(map(len, columns))
    return [f"{line:{width}}  {why}" for line, why in zip(columns, reasons, strict=True)]
