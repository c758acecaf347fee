"""Columns that were surely meant for the plan, but whose names it does not know."""

from planner.settings.measures import MeasureSettings
from planner.warehouse.connection import literal
from planner.warehouse.validation.check import Check, Subject, absent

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
        "planning_columns_are_named",
        _COLUMNS,
        absent("resembles"),
        "A column of the circuits nearly has the name of one that the plan reads, but is not read "
        "as that. If it is meant to be, rename it with inputs.columns, and check its unit.",
        severity="warning",
    ),
)
