"""What must hold of the feature tables before anything is fitted."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal


@dataclass(frozen=True)
class Expectation:
    name: str
    """A class of Great Expectations, which is given `arguments`."""
    arguments: dict[str, Any]


@dataclass(frozen=True)
class Check:
    name: str
    table: str
    expectation: Expectation
    message: str
    """What a failure means, and its cure."""
    where: str = "true"
    columns: str = ""
    """Those to test and to show, if not the table's usual ones."""
    severity: Literal["error", "warning"] = "error"

    @property
    def query(self) -> str:
        columns = self.columns or _COLUMNS[self.table]
        return f"select {columns} from {self.table} as checked where {self.where}"


def _expect(name: str, column: str, **arguments: Any) -> Expectation:
    return Expectation(name, {"column": column, **arguments})


_between = partial(_expect, "ExpectColumnValuesToBeBetween")
_present = partial(_expect, "ExpectColumnValuesToNotBeNull")
_absent = partial(_expect, "ExpectColumnValuesToBeNull")
_SOME_ROWS = Expectation("ExpectTableRowCountToBeBetween", {"min_value": 1})

_PLACE = (
    "(select min(source_file || ', row ' || source_row) from staging.stg_circuits as records"
    " where records.circuit_id = checked.circuit_id) as first_found_in"
)
_RECORD = "source_file, source_sheet, source_row"
_CONFLICT = f"circuit_id, attribute, {_RECORD}, value"
_IGNITION = f"{_RECORD}, ignition_date, circuit_id, stated_circuit_id, problem"
_COLUMNS = {
    "staging.stg_circuits": f"{_RECORD}, circuit_id, problem",
    "features.circuits": f"circuit_id, hftd_tier, customers, overhead_miles, {_PLACE}",
    "features.circuit_attributes": f"circuit_id, attribute, value, {_PLACE}",
    "features.circuit_conflicts": _CONFLICT,
    "features.circuit_steps": "circuit_id, step_start, ignitions",
    "features.history_years": "*",
    "features.ignitions": _IGNITION,
}
# A circuit that a bad value has put out of scope counts as one that was to be planned.
_TO_PLAN = (
    "(select circuit_id from features.circuits"
    " where is_in_scope or exclusion_reason in ('no_customers', 'no_hftd_tier'))"
)
_IS_SERIOUS = f"is_serious and circuit_id in {_TO_PLAN}"
_HAS_BAD_VALUE = f"""({_RECORD}) in (
    select ({_RECORD}) from raw.circuit_unusable_cells join staging.stg_circuits using ({_RECORD})
    where column_name = 'circuit_id' or circuit_id in {_TO_PLAN}
        and column_name not in ('latitude', 'longitude', 'x', 'y', 'geometry'))"""
_SHOULD_MATCH = "coalesce(exclusion_reason, '') in ('', 'unmatched', 'circuit_out_of_scope')"
_UNMATCHED = (
    "Check that both inputs spell the circuits' ids alike, or raise features.ignition_distance_km."
)

CHECKS = (
    Check(
        "circuits_agree",
        "features.circuit_conflicts",
        _absent("value"),
        "Rows of the same circuit disagree on a value that the plan reads. Correct or empty the "
        "wrong value, or leave out one file's column with inputs.columns.",
        where=_IS_SERIOUS,
    ),
    Check(
        "circuits_agree_in_detail",
        "features.circuit_conflicts",
        _absent("value"),
        "Rows of the same circuit differ. features.circuit_conflicts shows which value was used.",
        where=f"not ({_IS_SERIOUS}) and resolution not in ('summed', 'most_central')",
        columns=f"{_CONFLICT}, used_value, resolution",
        severity="warning",
    ),
    Check(
        "circuit_rows_lie_together",
        "features.circuit_conflicts",
        _absent("value"),
        "Rows of the same circuit lie far apart. Correct the id or the position of one of them.",
        where="resolution = 'most_central'",
        severity="warning",
    ),
    Check(
        "circuit_values_are_usable",
        "staging.stg_circuits",
        _absent("problem"),
        "Some circuits have values that cannot be used. Correct or empty them.",
        where=_HAS_BAD_VALUE,
    ),
    Check(
        "other_circuit_values_are_usable",
        "staging.stg_circuits",
        _absent("problem"),
        "Some circuits have a position, or are out of scope and have a value, that cannot be used. "
        "It was treated as missing.",
        where=f"problem is not null and not ({_HAS_BAD_VALUE})",
        severity="warning",
    ),
    Check(
        "every_circuit_has_customers",
        "features.circuits",
        _present("customers"),
        "Some circuits have no customer count, and are left out of the plan. Fill in the column "
        "customers, or give inputs.census so that it can be estimated.",
        where="exclusion_reason = 'no_customers'",
        severity="warning",
    ),
    Check(
        "some_circuit_is_in_scope",
        "features.circuits",
        _SOME_ROWS,
        "No circuit is in scope. A circuit needs a location and, if scope.hftd_tiers is set, one "
        "of those tiers, from its column hftd_tier or from inputs.hftd.",
        where="is_in_scope",
    ),
    Check(
        "customers_are_known",
        "features.circuits",
        _present("customers"),
        "Some circuits in scope have no customer count. Fill in the column customers, or give "
        "inputs.census so that it can be estimated.",
        where="is_in_scope and (select needs_customers from raw.settings)",
    ),
    Check(
        "customers_are_plausible",
        "features.circuits",
        _between("customers", min_value=0, max_value=5_000_000),
        "A circuit's customers must lie from 0 to 5 million. Correct the column customers.",
        where="is_in_scope",
    ),
    Check(
        "circuits_are_near_people",
        "features.circuits",
        _between("population", min_value=0, strict_min=True),
        "Some circuits in scope have no census tract within features.population_distance_km, so "
        "their population is 0. Check their location, or raise that distance.",
        where="is_in_scope",
        columns="circuit_id, latitude, longitude, population",
        severity="warning",
    ),
    Check(
        "circuits_are_near_weather",
        "features.circuits",
        _present("has_site"),
        "Some circuits in scope have no weather site within features.weather_distance_km, and "
        "take the weather of the others. Check their location, or raise that distance.",
        where="is_in_scope and exists (from raw.weather_sites)",
        columns="circuit_id, latitude, longitude, nullif("
        "circuit_id in (select circuit_id from intermediate.circuit_sites), false) as has_site",
        severity="warning",
    ),
    Check(
        "miles_are_plausible",
        "features.circuits",
        _between("overhead_miles", min_value=0, max_value=5_000),
        "A circuit's overhead miles must lie from 0 to 5,000. Check the unit and the geometry.",
        where="is_in_scope",
    ),
    Check(
        "effectiveness_is_a_share",
        "features.circuit_attributes",
        _between("value", min_value=0, max_value=1),
        "An effectiveness is a share from 0 to 1. Write 65% as 0.65.",
        where="attribute in ('fast_trip_effectiveness', 'psps_effectiveness')",
    ),
    Check(
        "costs_are_not_negative",
        "features.circuit_attributes",
        _between("value", min_value=0),
        "Costs, interruptions and durations cannot be negative. Correct them.",
        where="ends_with(attribute, '_cost_usd') or attribute = 'fast_trip_interruptions'"
        " or ends_with(attribute, '_duration_minutes')",
    ),
    Check(
        "history_has_days",
        "features.history_window",
        _between("recorded_days", min_value=1),
        "The history holds no day. Check history.start, history.end and history.exclude against "
        "the ignitions' dates.",
        where="(select has_record from raw.settings)",
        columns="first_day, last_day, "
        "(select count(*) from intermediate.recorded_days) as recorded_days",
    ),
    Check(
        "every_year_has_ignitions",
        "features.history_years",
        _between("ignitions", min_value=1),
        "A year of the history has no ignition on a circuit, so its records seem to be missing. "
        "Add them, change history.start or history.end, or list the year in history.exclude.",
        # A few days at the edge of the history may well pass without a fire.
        where="recorded_days >= 90",
    ),
    Check(
        "no_year_is_thin",
        "features.history_years",
        _between("share_of_usual", min_value=0.3),
        "A year of the history has far fewer ignitions than the others. If its record is "
        "incomplete, change history.start or history.end, or list it in history.exclude.",
        where="recorded_days >= 300",
        columns="*, ignitions / greatest(median(ignitions) over (), 1) as share_of_usual",
        severity="warning",
    ),
    Check(
        "ignitions_are_not_repeated",
        "features.ignitions",
        _expect("ExpectColumnValuesToBeInSet", "is_repeat", value_set=[False]),
        "Some ignitions repeat the date and place of another in their file. All are counted; "
        "delete those that are the same fire.",
        where="is_used",
        columns=f"{_IGNITION}, is_repeat",
        severity="warning",
    ),
    Check(
        "ignition_values_are_usable",
        "features.ignitions",
        _absent("problem"),
        "Some ignitions have a value that cannot be used, which was treated as missing.",
        severity="warning",
    ),
    Check(
        "most_ignitions_match",
        "features.ignitions",
        _present("circuit_id", mostly=0.1),
        f"Hardly any ignition matches a circuit. {_UNMATCHED}",
        where=_SHOULD_MATCH,
    ),
    Check(
        "nearly_all_ignitions_match",
        "features.ignitions",
        _present("circuit_id", mostly=0.9),
        f"Over a tenth of the ignitions match no circuit, so risk may be understated. {_UNMATCHED}",
        where=_SHOULD_MATCH,
        severity="warning",
    ),
    Check(
        "most_outages_match",
        "features.outages",
        _present("circuit_id", mostly=0.7),
        "Many outages match no circuit, so interruptions may be understated. Check that both "
        "inputs spell the circuits' ids or names alike.",
        where=_SHOULD_MATCH,
        columns=f"{_RECORD}, circuit_id, stated_circuit_id, stated_circuit_name",
        severity="warning",
    ),
    Check(
        "segments_are_usable",
        "features.segments",
        _absent("exclusion_reason"),
        "Each segment needs a known circuit, an id that it has only once, overhead_miles, and "
        "risk or risk_share. Correct these rows of inputs.segments.",
        where="exclusion_reason is distinct from 'circuit_out_of_scope'",
        columns=f"{_RECORD}, stated_circuit_id, segment_id, exclusion_reason, problem",
    ),
    Check(
        "built_work_is_usable",
        "features.built_work",
        _absent("exclusion_reason"),
        "Each row of inputs.built needs a year and usable miles, on a circuit that has "
        "overhead_miles, and on a listed segment if it names one. Correct these rows.",
        where="is_used or exclusion_reason in ('incomplete', 'no_such_part')",
        columns=f"{_RECORD}, circuit_id, year, exclusion_reason, problem",
    ),
    Check(
        "built_measures_are_known",
        "features.built_work",
        _present("effectiveness"),
        "A column NAME_miles of inputs.built needs that measure's effectiveness. Give it in "
        "[measures.NAME] or built.effectiveness, or leave the column out with inputs.columns.",
        where="is_used",
        columns=f"{_RECORD}, circuit_id, measure, effectiveness",
    ),
    Check(
        "few_readings_are_impossible",
        "features.weather_variables",
        _between("impossible_share", max_value=0.02),
        "Over 2% of a weather variable's readings are impossible. Check that it is in the unit "
        "that its name states, and that missing readings are empty and not a code such as -999.",
        columns="*, set_aside_count / greatest(reading_count, 1) as impossible_share, "
        "(select min(source_file || ', row ' || source_row || ': ' || value)"
        " from features.weather_set_aside as readings"
        " where readings.variable = checked.variable) as example",
    ),
    Check(
        "counts_are_plausible",
        "features.circuit_steps",
        _between("ignitions", min_value=0, max_value=100),
        "One circuit has over 100 ignitions in one step. Look for a stand-in date or circuit id.",
        where="recorded_days > 0",
    ),
)
