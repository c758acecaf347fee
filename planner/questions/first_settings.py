"""The first planner.toml: what the files settle, and examples for what only the user can decide."""

from dataclasses import dataclass, field
from datetime import date

from planner.ingest.drafting import Found
from planner.settings.config import commented_config

_GUESS, _EXAMPLE = "GUESS", "EXAMPLE"
_HEADING = f"A draft. Each {_GUESS} and {_EXAMPLE} is yours to replace."
_INFERRED = f"{_GUESS}: inferred from the ignitions, until you add start and end, as 2015-01-01"
_USD_PER_CUSTOMER = 150
_USD_PER_MILE = 10_000
_USD_WITHOUT_A_SCALE = 1e6
_PLAN = "PG&E's 2026-2028 Wildfire Mitigation Plan, pages 128, 129 and 151"
_SWITCH_USD, _SWITCH_SOURCE = 172_000, "PG&E's; SDG&E paid $119,000 to $204,000"
_UNSOURCED = "made up, as we found no published price"
# docs/decision.md gives the same sources.
_MEASURES = {
    "covered_conductor": (
        f"from {_PLAN}",
        {"cost_usd_per_mile": 1_000_000, "effectiveness": 0.67}
        | {"effectiveness_with_fast_trip": 0.79, "outage_reduction": 0.23},
    ),
    "underground": (
        "from the same pages. SDG&E's mile costs $2.3 million",
        {"cost_usd_per_mile": 3_000_000, "effectiveness": 0.98, "outage_reduction": 1.0},
    ),
}


@dataclass
class Draft:
    values: dict[str, object] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    to_decide: dict[str, None] = field(default_factory=dict)
    """What the user is to look over, in words."""

    def state(self, key: str, value: object, comment: str = "") -> None:
        self.values[key] = value
        self.comments[key] = comment

    def ask(self, question: str) -> None:
        self.to_decide[question] = None

    def text(self) -> str:
        return f"# {_HEADING}\n{commented_config(self.values, self.comments)}"


def draft_settings(found: Found, today: date) -> Draft:
    draft = Draft()
    for kind, names in found.inputs.items():
        draft.state(f"inputs.{kind}", names if len(names) > 1 else names[0])
    _history(draft, found, today)
    if "ignitions_per_year" in found.figures:
        draft.state("forecast.model", "rates", "Your own, from the column ignitions_per_year")
    first_year = max([today.year, *(day.year + 1 for day in found.ignition_days if day <= today)])
    draft.state("plan.start", date(first_year, 1, 1), f"{_EXAMPLE}: the first year to plan")
    draft.state("plan.years", 3, _EXAMPLE)
    draft.ask("plan.start and plan.years, the years to plan.")
    _consequence(draft, found)
    _purchases(draft, found)
    return draft


def _history(draft: Draft, found: Found, today: date) -> None:
    if "ignitions" not in found.inputs:
        return
    draft.ask(
        "history.start and history.end, between which the list of ignitions is complete. Years "
        "without a fire count too."
    )
    # A run allows for ends that it has inferred, and would take guessed ones as true.
    draft.comments["history"] = _INFERRED
    if found.circuit_count and not found.ignition_days:
        draft.comments["history"] = f"{_GUESS}: one quiet year, as the list has no ignition"
        draft.state("history.start", date(today.year - 1, 1, 1))
        draft.state("history.end", date(today.year - 1, 12, 31))


def _consequence(draft: Draft, found: Found) -> None:
    """Take up the circuits' own loss from an ignition. Else the default counts heads."""
    if not (name := found.consequence):
        return
    draft.state("plan.consequence", name, "The loss from an ignition, from your circuits' files")
    if (stated := found.figures[name]) == found.circuit_count:
        return
    share = f"{stated:,} of the {found.circuit_count:,} circuits"
    draft.state("plan.missing_consequence", "median", f'{_GUESS}: only {share} have it. Or "zero"')
    draft.ask(f"plan.missing_consequence, as only {share} have a figure for {name}.")
    if found.has_threat_tiers:
        # Such a table covers the fire country, whose median would send the money to the towns.
        draft.state("scope.hftd_tiers", [2, 3], f"{_GUESS}: the tiers to plan, or [] for all")
        draft.ask("scope.hftd_tiers, the fire-threat tiers to plan.")


def _purchases(draft: Draft, found: Found) -> None:
    # Equipment cuts power, which cannot be weighed without customers.
    has_equipment = not _can_do_without_customers(found) or "customers" in found.figures
    has_miles = found.has_miles or not found.circuit_count
    amount, basis = _USD_WITHOUT_A_SCALE, "made up"
    if found.customers:
        amount, basis = _USD_PER_CUSTOMER * found.customers, f"${_USD_PER_CUSTOMER} a customer"
    elif found.overhead_miles:
        amount, basis = _USD_PER_MILE * found.overhead_miles, f"${_USD_PER_MILE:,} a mile of line"
    amount = int(float(f"{amount:.2g}"))
    draft.state("plan.capital_budget_usd", amount, f"{_EXAMPLE}: for each year, here {basis}")
    draft.ask(f"plan.capital_budget_usd, drafted as ${amount:,} a year.")
    if has_equipment:
        draft.state("plan.capital_equipment", ["sectionalize", "fast_trip"])
        draft.state("plan.sectionalize_cost_usd", _SWITCH_USD, f"{_EXAMPLE}: {_SWITCH_SOURCE}")
        draft.state("plan.fast_trip_cost_usd", 25_000, f"{_EXAMPLE}: {_UNSOURCED}")
        outages = "outages a year for the mean customer, from fast-trip and shutoffs"
        draft.state("plan.saifi_limit", 0.2, f"{_EXAMPLE}: {outages}")
        draft.ask("plan.saifi_limit, the outages that protection may cause.")
        draft.ask(
            "What you own already. The plan buys it anew, unless the circuits have yes in the "
            "columns is_sectionalized and has_fast_trip."
        )
    else:
        for equipment in ("sectionalize", "fast_trip"):
            draft.state(f"plan.{equipment}_share", 0, "None, as the circuits state no customers")
    if has_equipment and found.has_trees:
        draft.state("devices.recloser.cost_usd", 200_000, f"{_EXAMPLE}: {_UNSOURCED}")
        draft.state("devices.switch.cost_usd", _SWITCH_USD, f"{_EXAMPLE}: {_SWITCH_SOURCE}")
    if has_miles or not has_equipment:
        for name, (source, keys) in _MEASURES.items():
            draft.comments[f"measures.{name}"] = f"{_EXAMPLE}: {source}"
            draft.values |= {f"measures.{name}.{key}": value for key, value in keys.items()}
    draft.ask("The costs, which are large utilities' or made up. Yours may be far lower.")


def _can_do_without_customers(found: Found) -> bool:
    return bool(found.consequence) and "ignitions_per_year" in found.figures


def lacks(found: Found, config: str) -> list[str]:
    """What the files lack, and how to come by it. `config` is the settings' path for a shell."""
    needs, fetches = [], []
    if "customers" not in found.figures and not _can_do_without_customers(found):
        needs.append("Customers, which a plan needs: give the circuits a column customers.")
    if not found.has_miles:
        needs.append("Miles, to cover or bury line: give the circuits a column overhead_miles.")
    if "ignitions" not in found.inputs and "ignitions_per_year" not in found.figures:
        needs.append("Ignitions, with a date and a circuit. Until then, the rate is borrowed.")
    if "weather" not in found.inputs:
        fetches.append(f"Weather, to tell dangerous days apart: planner fetch gridmet {config}")
    if "census" not in found.inputs and not found.consequence:
        fetches.append(f"People, to count in place of customers: planner fetch census {config}")
    if fetches and not found.has_positions:
        fetches.append("To fetch, first give the circuits the columns latitude and longitude.")
    return needs + fetches
