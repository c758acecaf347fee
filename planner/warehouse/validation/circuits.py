"""What must hold of the circuits, and of the names of their columns."""

from planner.settings.measures import MeasureSettings
from planner.warehouse.connection import literal
from planner.warehouse.validation.check import (
    RECORD,
    Check,
    Expectation,
    Subject,
    absent,
    between,
    present,
    row_label,
)

_PLACE = (
    "(select min(source_file || ', row ' || source_row) from staging.stg_circuits as records"
    " where records.circuit_id = checked.circuit_id) as first_found_in"
)
CIRCUITS = Subject(
    "features.circuits",
    "circuits",
    "circuit_id",
    f"circuit_id, hftd_tier, customers, overhead_miles, {_PLACE}",
)
_ROWS = Subject(
    "staging.stg_circuits",
    "rows of circuits",
    row_label(),
    f"{RECORD}, circuit_id, problem",
    f"from staging.stg_circuits order by {RECORD}",
)
_CELL = "concat_ws(' of ', attribute, circuit_id)"
_CELLS = Subject(
    "features.circuit_attributes", "values", _CELL, f"circuit_id, attribute, value, {_PLACE}"
)
_CONFLICT = f"circuit_id, attribute, {RECORD}, value"
_CONFLICTS = Subject(
    "features.circuit_conflicts",
    "disputed values",
    f"concat({_CELL}, ' (' || value || ')')",
    _CONFLICT,
)
_SOME_ROWS = Expectation("ExpectTableRowCountToBeBetween", {"min_value": 1})
# A circuit that a bad value has put out of scope counts as one that was to be planned.
_TO_PLAN = (
    "(select circuit_id from features.circuits"
    " where is_in_scope or exclusion_reason in ('no_customers', 'no_hftd_tier'))"
)
_IS_SERIOUS = f"is_serious and circuit_id in {_TO_PLAN}"
_HAS_BAD_VALUE = f"""({RECORD}) in (
    select ({RECORD}) from raw.circuit_unusable_cells join staging.stg_circuits using ({RECORD})
    where column_name = 'circuit_id' or circuit_id in {_TO_PLAN}
        and column_name not in ('latitude', 'longitude', 'x', 'y', 'geometry'))"""

PLANNING_COLUMNS = (
    *("customers", "overhead_miles", "tier2_overhead_miles", "tier3_overhead_miles", "hftd_tier"),
    *("population", "ignitions_per_year", "medical_customers", "critical_customers"),
    *("is_sectionalized", "sectionalize_cost_usd"),
    *("has_fast_trip", "is_fast_trip_locked", "fast_trip_since", "fast_trip_cost_usd"),
    *("fast_trip_effectiveness", "fast_trip_interruptions", "fast_trip_duration_minutes"),
    "fast_trip_interruptions_per_day",
    *("psps_effectiveness", "psps_shutoffs", "psps_duration_minutes"),
)
_FILLER = (
    "is|has|pct|percent|percentage|share|fraction|usd|dollars|k|m|min|mins|minutes|h|hrs|hours"
    "|km|mi|miles?|per|flag|yn|y|n|date|count|total|installed|enabled"
)


def _listed(names: tuple[str, ...]) -> str:
    return f"[{', '.join(map(literal, names))}]"


def _stem(name: str) -> str:
    """A name without its units, fillers and spacing, and with the product's word for fast-trip."""
    words = f"string_split(replace({name}, 'epss', 'fast_trip'), '_')"
    return f"array_to_string([w for w in {words} if not regexp_full_match(w, '{_FILLER}')], '')"


# Columns that were surely meant for the plan, but whose names it does not know.
_COLUMNS = Subject(
    "features.circuit_attributes",
    "further columns",
    "attribute || ' (for ' || resembles || ')'",
    "*",
    f"""with stated as (select distinct attribute from intermediate.circuit_values
        where text_value is not null),
    known as (
        select unnest({_listed(PLANNING_COLUMNS)}) as name
        union select measure || '_' || key
        from (select unnest(measure_names) as measure from raw.settings),
            (select unnest({_listed(tuple(MeasureSettings.model_fields))}) as key)
    ),
    lacking as (select name, {_stem("name")} as stem from known where name not in (from stated)),
    further as (
        select attribute, {_stem("attribute")} as stem from stated
        where attribute not in (from known) and attribute not in ('circuit_name', 'region')
    )
    select attribute, arg_min(name, (damerau_levenshtein(further.stem, lacking.stem), name))
        as resembles
    from further left join lacking
        on damerau_levenshtein(further.stem, lacking.stem) <= least(length(lacking.stem) // 8, 2)
        or ends_with(attribute, 'cost_usd_per_mile') and ends_with(name, 'cost_usd_per_mile')
    group by attribute order by attribute""",
)

CHECKS = (
    Check(
        "circuits_agree",
        _CONFLICTS,
        absent("value"),
        "Rows of the same circuit disagree on a value that the plan reads. Correct or empty the "
        "wrong value, or leave out one file's column with inputs.columns. If the rows are pieces "
        "of the circuit, give it one row, with its totals.",
        where=_IS_SERIOUS,
    ),
    Check(
        "circuits_agree_in_detail",
        _CONFLICTS,
        absent("value"),
        "Rows of the same circuit differ, and only one value was used. features.circuit_conflicts "
        "shows which.",
        where=f"not ({_IS_SERIOUS}) and resolution not in ('summed', 'most_central')",
        columns=f"{_CONFLICT}, used_value, resolution",
        severity="warning",
    ),
    Check(
        "circuit_values_are_usable",
        _ROWS,
        absent("problem"),
        "Some circuits have values that cannot be used. Correct or empty them.",
        columns=f"{RECORD}, circuit_id, if({_HAS_BAD_VALUE}, problem, null) as problem",
    ),
    Check(
        "other_circuit_values_are_usable",
        _ROWS,
        absent("problem"),
        "Some circuits have a value that cannot be used, which was treated as missing. Each is a "
        "position, or belongs to a circuit out of scope.",
        columns=f"{RECORD}, circuit_id, if({_HAS_BAD_VALUE}, null, problem) as problem",
        severity="warning",
    ),
    Check(
        "every_circuit_has_customers",
        CIRCUITS,
        present("customers"),
        "Some circuits have no customer count, and are left out of the plan. Fill in the column "
        "customers, or give inputs.census so that it can be estimated.",
        where="exclusion_reason = 'no_customers' or is_in_scope and customers is not null",
        severity="warning",
    ),
    Check(
        "every_circuit_is_placed",
        CIRCUITS,
        absent("exclusion_reason"),
        "Some circuits lack a location or a tier, and are left out of the plan. Add them to "
        "inputs.circuits; or, to plan circuits of any tier or none, set scope.hftd_tiers = []. "
        "features.circuits lists them all.",
        where="is_in_scope or exclusion_reason in ('no_location', 'no_hftd_tier')",
        columns=f"circuit_id, circuit_name, exclusion_reason, {_PLACE}",
        severity="warning",
    ),
    Check(
        "circuit_rows_lie_together",
        _CONFLICTS,
        absent("value"),
        "Rows of the same circuit lie far apart. Correct the id or the position of one of them.",
        where="resolution = 'most_central'",
        severity="warning",
    ),
    Check(
        "some_circuit_is_in_scope",
        CIRCUITS,
        _SOME_ROWS,
        "No circuit is in scope. A circuit needs a location, and one of the tiers in scope, from "
        "its column hftd_tier or from inputs.hftd. scope.hftd_tiers = [] takes any tier or none.",
        where="is_in_scope",
    ),
    Check(
        "customers_are_known",
        CIRCUITS,
        present("customers"),
        "Some circuits in scope have no customer count. Fill in the column customers, or give "
        "inputs.census so that it can be estimated.",
        where="is_in_scope and (select needs_customers from raw.settings)",
    ),
    Check(
        "customers_are_plausible",
        CIRCUITS,
        between("customers", min_value=0, max_value=5_000_000),
        "Some circuits have fewer than 0 customers, or over 5 million. Correct the column "
        "customers.",
        where="is_in_scope",
    ),
    Check(
        "circuits_are_near_people",
        CIRCUITS,
        between("population", min_value=0, strict_min=True),
        "Some circuits have no census tract nearby, so their population is taken as 0. Check "
        "their location, or raise features.population_distance_km.",
        where="is_in_scope",
        columns="circuit_id, latitude, longitude, population",
        severity="warning",
    ),
    Check(
        "circuits_are_near_weather",
        CIRCUITS,
        present("has_site"),
        "Some circuits have no weather site nearby, and take the weather of the others. Check "
        "their location, or raise features.weather_distance_km.",
        where="is_in_scope and exists (from raw.weather_sites)",
        columns="circuit_id, latitude, longitude, nullif("
        "circuit_id in (select circuit_id from intermediate.circuit_sites), false) as has_site",
        severity="warning",
    ),
    Check(
        "miles_are_plausible",
        CIRCUITS,
        between("overhead_miles", min_value=0, max_value=5_000),
        "Some circuits have fewer than 0 overhead miles, or over 5,000. Check the unit and the "
        "geometry.",
        where="is_in_scope",
    ),
    Check(
        "effectiveness_is_a_share",
        _CELLS,
        between("value", min_value=0, max_value=1),
        "An effectiveness is not a share from 0 to 1. Write 65% as 0.65.",
        where="attribute in ('fast_trip_effectiveness', 'psps_effectiveness') or attribute in "
        "(select unnest(built_measures).measure || '_effectiveness' from raw.settings)",
    ),
    Check(
        "costs_are_not_negative",
        _CELLS,
        between("value", min_value=0),
        "Some costs, interruptions or durations are negative. Correct them.",
        where="ends_with(attribute, '_cost_usd') or attribute = 'fast_trip_interruptions'"
        " or ends_with(attribute, '_duration_minutes')",
    ),
    Check(
        "planning_columns_are_named",
        _COLUMNS,
        absent("resembles"),
        "A column of the circuits nearly has the name of one that the plan reads, but is not read "
        "as that. If it is meant to be, rename it with inputs.columns, and check its unit.",
        severity="warning",
    ),
)
