"""What must hold of the circuits' parts, and of the work that is already built."""

from planner.warehouse.validation.check import (
    RECORD,
    Check,
    Subject,
    absent,
    between,
    present,
    row_label,
    untrue,
)

MOST_SEGMENTS = 10_000
_SEGMENTS = Subject("features.segments", "segments", row_label("segment_id"), "*")
_WORK = Subject(
    "features.built_work",
    "pieces of built work",
    row_label("coalesce(circuit_id, stated_circuit_id, stated_circuit_name)"),
    "*",
)
_SEGMENTED = Subject(
    "features.segments",
    "circuits with segments",
    "circuit_id",
    "*",
    """select circuit_id, min(source_file) as source_file, count(*) as listed,
        count(risk) as with_risk, count(risk_share) as with_share,
        round(sum(risk_share::decimal(18, 9))::double, 3) as total_share,
        count(coalesce(risk, risk_share)) not in (with_risk, with_share) as is_mixed
    from features.segments where is_used group by circuit_id order by circuit_id""",
)
_LATER_WORK = Subject(
    "features.built_work",
    "rows of built work",
    row_label("circuit_id || ' in ' || year"),
    "*",
    f"""select {RECORD}, circuit_id, year, first_day::varchar as plan_start,
        bool_or(exclusion_reason = 'after_plan_start') is true as is_later
    from features.built_work, intermediate.plan_start group by all order by all""",
)
_LATER_EQUIPMENT = Subject(
    "features.circuit_attributes",
    "dates of fast-trip",
    "circuit_id || ' (' || fast_trip_since || ')'",
    "*",
    """select circuit_id, text_value as fast_trip_since, first_day::varchar as plan_start,
        coalesce(text_value > first_day::varchar, false) as is_later
    from features.circuit_attributes cross join intermediate.plan_start
    semi join (from features.circuits where is_in_scope) using (circuit_id)
    where attribute = 'fast_trip_since' order by circuit_id""",
)
_DIVIDED = Subject(
    "features.circuit_parts",
    "circuits",
    "circuit_id",
    "*",
    """select circuit_id, overhead_miles, sum(miles::decimal(18, 6))::double as parts_miles,
        coalesce(parts_miles > 1.02 * overhead_miles + 0.1, false) as is_too_long
    from features.circuits left join features.circuit_parts using (circuit_id)
    where is_in_scope group by circuit_id, overhead_miles order by circuit_id""",
)

CHECKS = (
    Check(
        "segments_are_usable",
        _SEGMENTS,
        absent("exclusion_reason"),
        "Some segments cannot be used. Each needs a known circuit, an id that it has only once, "
        "overhead_miles, and risk or risk_share. A tree may give no risk at all. Correct these "
        "rows of inputs.segments. If a device has another name, say what it stands for in "
        "`values`.",
        where="exclusion_reason is distinct from 'circuit_out_of_scope'",
        columns=f"{RECORD}, stated_circuit_id, segment_id, exclusion_reason, problem",
    ),
    Check(
        "segments_are_within_the_limit",
        _SEGMENTED,
        between("listed", max_value=MOST_SEGMENTS),
        f"A circuit is past the limit of {MOST_SEGMENTS:,} segments. Check the column circuit_id "
        "of inputs.segments, or join short spans into segments.",
        columns="circuit_id, source_file, listed",
    ),
    Check(
        "segments_state_risk_alike",
        _SEGMENTED,
        untrue("is_mixed"),
        "The segments of a circuit state their risk in different ways. Give them all a risk, or "
        "all a risk_share.",
    ),
    Check(
        "segment_shares_fit",
        _SEGMENTED,
        between("total_share", max_value=1.01),
        "The shares of risk of a circuit's segments add up to more than 1. Correct risk_share, or "
        "name the column risk if it is not a share of the circuit's.",
    ),
    Check(
        "parts_fit_their_circuit",
        _DIVIDED,
        untrue("is_too_long"),
        "Some circuits are shorter than their tiers or segments add up to. Work is planned on the "
        "longer figure. Correct overhead_miles or the parts' miles, whichever is wrong.",
        severity="warning",
    ),
    Check(
        "every_circuit_has_miles",
        _DIVIDED,
        present("parts_miles"),
        "Some circuits have no overhead miles, so no work on the line is planned for them. Fill "
        "in the column overhead_miles.",
        where="(select len(measure_names) > 0 from raw.settings)",
        severity="warning",
    ),
    Check(
        "built_work_is_usable",
        _WORK,
        absent("exclusion_reason"),
        "Some rows of built work cannot be used. Each row of inputs.built needs a year and usable "
        "miles, on a circuit that has overhead_miles, and on a listed segment if it names one. "
        "Correct these rows.",
        where="is_used or exclusion_reason in ('incomplete', 'no_such_part')",
        columns=f"{RECORD}, circuit_id, year, exclusion_reason, problem",
    ),
    Check(
        "built_measures_are_known",
        _WORK,
        present("effectiveness"),
        "Some built work is of a measure with no stated effectiveness. A column NAME_miles of "
        "inputs.built needs one. Give it in [measures.NAME] or built.effectiveness, or leave the "
        "column out with inputs.columns.",
        where="is_used",
        columns=f"{RECORD}, circuit_id, measure, effectiveness",
    ),
    Check(
        "built_work_matches",
        _WORK,
        present("circuit_id"),
        "Some built work matches no circuit, and may be planned again. Check that both inputs "
        "spell the circuits' ids alike.",
        columns=f"{RECORD}, circuit_id, stated_circuit_id, stated_circuit_name",
        severity="warning",
    ),
    Check(
        "built_work_precedes_the_plan",
        _LATER_WORK,
        untrue("is_later"),
        "Some work is dated after the plan's start, so it does not count as built, and may be "
        "planned. If it stands, correct its year, or set a later plan.start.",
        severity="warning",
    ),
    Check(
        "fast_trip_precedes_the_plan",
        _LATER_EQUIPMENT,
        untrue("is_later"),
        "Some circuits' fast-trip begins after the plan's start, so it does not count as "
        "installed. If it is, correct fast_trip_since, or set a later plan.start.",
        severity="warning",
    ),
    Check(
        "built_work_fits",
        _WORK,
        between("excess_miles", max_value=0.1),
        "Some built work is longer than the overhead line that it lies on, and was cut to fit. If "
        "the measure takes line out of the overhead miles, list it in built.removed_measures.",
        where="is_used",
        columns=f"{RECORD}, circuit_id, part, measure, stated_miles - miles as excess_miles",
        severity="warning",
    ),
)
