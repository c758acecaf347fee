"""Why a purchase is made or missed, and why on one circuit and not on another, in words."""

import math
from collections.abc import Sequence

from planner.common.text import amount, table, wrapped
from planner.planning.case import Case
from planner.planning.cut_offs import CutOff


def cut_off_lines(case: Case, rows: Sequence[CutOff]) -> list[str]:
    if not rows:
        return []
    has_two = len({row.circuit_id for row in rows}) > 1
    scale = (case.loss_usd or 1) if case.has_net_benefit else 1
    cells = [
        (
            *[row.circuit_id] * has_two,
            row.measure + f" on {row.part}" * bool(row.part),
            _verdict(row),
            "" if math.isnan(row.cost_usd) else f"${row.cost_usd:,.0f}",
            *(
                "$" * case.has_net_benefit + amount(scale * each)
                for each in (row.removes, row.cut_off)
            ),
        )
        for row in rows
    ]
    header = (*["circuit"] * has_two, "purchase", "", "cost", "removes", "cut-off")
    over = f" over all {len(case.years)} years" * (len(case.years) > 1)
    what, cost = f"the expected loss that it would remove{over}", ""
    if case.has_net_benefit:
        what, cost = (
            "the present value of the harm that it would remove",
            "its cost with renewals, plus ",
        )
    title = (
        f"Each purchase in {case.year}, with {what}, net of its outages at their price. The "
        f"cut-off is {cost}what its share of the budgets and caps would remove elsewhere:"
    )
    lines = [*wrapped(title), *table([header, *cells], text_columns=2 + has_two)]
    if case.feeders:
        lines += wrapped("Each is judged with all other purchases as planned, and its best rules.")
    if any(not row.is_bought and row.removes > row.cut_off for row in rows):
        lines += wrapped(
            "A purchase can clear its cut-off and still not be made: another measure or year gains "
            "more, it does not fit what is left of a budget, or the plan guards the worst case."
        )
    return lines


def why_this_one(case: Case, rows: Sequence[CutOff], one: int, other: int) -> str:
    """The two circuits compared on the purchase that parts them, or else on the best for both."""
    ours, theirs = (
        {row.measure: row for row in rows if row.circuit_id == case.circuit_ids[each]}
        for each in (one, other)
    )
    pairs = [(ours[name], theirs[name]) for name in ours if name in theirs]
    if not pairs:
        return "No purchase is open to both circuits, so the prices cannot compare them."
    pair = max(pairs, key=lambda p: (p[0].is_bought != p[1].is_bought, p[0].merit + p[1].merit))
    standing = " and ".join(f"{_standing(row)} on {row.circuit_id}" for row in pair)
    return f"The purchase {pair[0].measure} removes {standing}. {_causes(case, one, other)}"


def _standing(row: CutOff) -> str:
    if row.cut_off > 0:
        return f"{row.merit:z.2f} times its cut-off"
    return "something, with no cut-off to meet," if row.removes > 0 else "nothing"


def _verdict(row: CutOff) -> str:
    if row.is_bought:
        return "bought"
    if row.removes <= 0:
        return "gains nothing"
    return "clears it" if row.merit >= 1 else f"misses by {1 - row.merit:.0%}"


def _causes(case: Case, one: int, other: int) -> str:
    miles = case.circuits["overhead_miles"].fill_null(0).to_numpy()
    figures = {
        "ignitions": case.hazard.forecast,
        "loss from each": case.consequence,
        "overhead miles": miles,
        "customers": case.column("customers"),
    }
    times = [
        f"{amount(float(f'{own[one] / own[other]:.3g}'))} times the {name}"
        for name, own in figures.items()
        if own[other] > 0
    ]
    return f"The first has {', '.join(times)}." if times else ""
