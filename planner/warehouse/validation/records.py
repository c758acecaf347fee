"""What must hold of the records of ignitions, outages and weather."""

from dataclasses import replace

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

# In a file's year with fewer ignitions, the share that match is mostly chance.
_FEWEST_JUDGED = 20
_SURE_DISTANCE_M = 250
_SHOULD_MATCH = "coalesce(exclusion_reason, '') in ('', 'unmatched', 'circuit_out_of_scope')"
_UNMATCHED = (
    "Check that both inputs spell the circuits' ids alike. Ignitions that have only a position "
    "need the circuits' lines, not their midpoints."
)
_IGNITION = f"{RECORD}, ignition_date, circuit_id, stated_circuit_id, problem"
_IGNITIONS = Subject("features.ignitions", "ignitions", row_label(), _IGNITION)
_OUTAGES = Subject(
    "features.outages",
    "outages",
    row_label("coalesce(stated_circuit_id, stated_circuit_name)"),
    "*",
)
_WINDOW = Subject("features.history_window", "histories", "first_day || ' to ' || last_day", "*")
_THIN_ENDS = Subject(
    "intermediate.thin_ends",
    "ends of the record",
    "format('{} to {} has {:,} ignitions against a usual {:,.0f}; the history is {}', "
    "first_day, last_day, ignitions, usual_ignitions, history)",
    "first_day::varchar as first_day, last_day::varchar as last_day, ignitions, usual_ignitions, "
    "history",
    """select *, (select first_day || ' to ' || last_day from features.history_window) as history
    from intermediate.thin_ends""",
)
_DOUBTS = Subject(
    "raw.files",
    "remarks on files",
    "source_file || ': ' || doubt",
    "*",
    """select source_file, rtrim(replace(remark, 'Warning: ', ''), '.') as doubt
    from (select source_file, unnest(string_split(remarks, chr(10))) as remark from raw.files)
    where contains(remark, 'Warning: ') order by all""",
)
_YEARS = Subject("features.history_years", "years", "year", "*")
# A small utility has years without a fire. `chance` is about the chance of the quiet years, if the
# weeks with an ignition fell anywhere in the history: of so many, or of so many at one of its ends.
_QUIET_YEARS = replace(
    _YEARS,
    source="""
    with years as (
        select recorded_days / sum(recorded_days) over () as share, ignitions = 0 as is_quiet,
            sum(ignitions) over (order by year) = 0 as is_before,
            sum(ignitions) over (order by year desc) = 0 as is_after
        from features.history_years where recorded_days >= 90
    ), fires as (
        select count(distinct date_trunc('week', ignition_date)) filter (
                is_used or exclusion_reason = 'circuit_out_of_scope') as weeks,
            count(*) filter (exclusion_reason = 'outside_history') as outside
        from features.ignitions
    ), quiet as (
        select exp(lgamma(count(*) + 1) - lgamma(count(*) filter (is_quiet) + 1)
                - lgamma(count(*) filter (not is_quiet) + 1)) as ways,
            sum(share * is_quiet::int) as share,
            greatest(sum(share * is_before::int), sum(share * is_after::int)) as at_an_end
        from years
    )
    select history_years.*, if(weeks = 0, 0.5 ** outside, least(
        ways * (1 - quiet.share) ** weeks, 2 * (1 - at_an_end) ** weeks)) as chance
    from features.history_years, fires, quiet""",
    columns="* exclude (chance)",
)
_STEPS = Subject(
    "features.circuit_steps",
    "steps of circuits",
    "circuit_id || ' on ' || step_start",
    "circuit_id, step_start, ignitions",
)
_VARIABLES = Subject("features.weather_variables", "weather variables", "variable", "*")
_MATCHING = Subject(
    "features.ignitions",
    "files and years",
    "concat(source_file, ' in ' || year, ' (', unmatched, ' of ', ignitions, ' unmatched)')",
    "source_file, year, ignitions, unmatched, first_unmatched_row, matched_share",
    f"""select source_file, year(ignition_date)::varchar as year, count(*) as ignitions,
        count(*) - count(circuit_id) as unmatched,
        min(source_row) filter (where circuit_id is null) as first_unmatched_row,
        round(count(circuit_id) / count(*), 4) as matched_share
    from features.ignitions where {_SHOULD_MATCH}
    group by grouping sets ((source_file, year), (source_file))
    having count(*) >= {_FEWEST_JUDGED} or grouping(year) = 1
    qualify count(year) over (partition by source_file) != 1 or year is null
        or count(*) < max(count(*)) over (partition by source_file)
    order by matched_share, source_file, year""",
)
_LEAST_SHARE = "(select least_matched_share from raw.settings)"
# One slip in a file of a few rows is no reason to stop, unless the whole record is as short.
_IS_TELLING = (
    f"(ignitions >= {_FEWEST_JUDGED} or 2 * unmatched >= "
    f"(select count(*) from features.ignitions where {_SHOULD_MATCH}))"
)

CHECKS = (
    Check(
        "files_are_read_as_meant",
        _DOUBTS,
        absent("doubt"),
        "Some files may not be read as you mean them. Settle each point with a declaration.",
        severity="warning",
    ),
    Check(
        "history_has_days",
        _WINDOW,
        between("recorded_days", min_value=1),
        "The history holds no day. Check history.start, history.end and history.exclude against "
        "the ignitions' dates.",
        where="(select has_record from raw.settings)",
        columns="first_day, last_day, "
        "(select count(*) from intermediate.recorded_days) as recorded_days",
    ),
    Check(
        "no_year_is_missing",
        _QUIET_YEARS,
        untrue("is_missing"),
        "A year of the history has no ignition on a circuit, so its records seem to be missing. "
        "Add them, change history.start or history.end, or list the year in history.exclude.",
        # A few days at the edge of the history may well pass without a fire.
        where="recorded_days >= 90",
        columns=f"{_QUIET_YEARS.columns}, ignitions = 0 and chance < 0.001 as is_missing",
    ),
    Check(
        "record_is_whole_at_its_ends",
        _THIN_ENDS,
        absent("ignitions"),
        "The ignition record seems incomplete in its first year or its last months, which are "
        "left out of the history. To choose the days yourself, set history.start and history.end.",
        severity="warning",
    ),
    Check(
        "no_year_is_thin",
        _QUIET_YEARS,
        untrue("is_thin"),
        "A year of the history has far fewer ignitions than the others. If its record is "
        "incomplete, change history.start or history.end, or list it in history.exclude.",
        where="recorded_days >= 300",
        # As in intermediate.thin_ends, it must fall short by five Poisson standard deviations.
        columns=f"{_QUIET_YEARS.columns}, median(ignitions) over () as usual_ignitions, "
        "(ignitions = 0 and chance < 0.05) or (ignitions < 0.3 * usual_ignitions "
        "and 2 * (sqrt(usual_ignitions) - sqrt(ignitions)) >= 5) as is_thin",
        severity="warning",
    ),
    Check(
        "ignitions_are_not_repeated",
        _IGNITIONS,
        untrue("is_repeat"),
        "Some ignitions repeat the date and place of another in their file. All are counted; "
        "delete those that are the same fire.",
        where="is_used",
        columns=f"{_IGNITION}, is_repeat",
        severity="warning",
    ),
    Check(
        "ignition_values_are_usable",
        _IGNITIONS,
        absent("problem"),
        "Some ignitions have a value that cannot be used, which was treated as missing.",
        severity="warning",
    ),
    Check(
        "most_ignitions_match",
        _MATCHING,
        untrue("is_too_few"),
        f"Too few ignitions match a circuit for the record to carry a plan. {_UNMATCHED} To plan "
        "on those that match, lower features.least_matched_share.",
        columns=f"{_MATCHING.columns}, "
        f"matched_share < {_LEAST_SHARE} and {_IS_TELLING} as is_too_few",
    ),
    Check(
        "nearly_all_ignitions_match",
        _MATCHING,
        between("matched_share", min_value=0.9),
        f"Over a tenth of the ignitions match no circuit, so risk is understated. {_UNMATCHED}",
        severity="warning",
    ),
    Check(
        "matches_by_distance_are_sure",
        _IGNITIONS,
        untrue("is_doubtful", mostly=0.9),
        "Many ignitions were given to the nearest circuit, though that is only a point or lies "
        f"over {_SURE_DISTANCE_M} m away, and so it is often the wrong one. Add each ignition's "
        "circuit_id, or give the circuits' lines.",
        where="is_used",
        columns=f"{RECORD}, circuit_id, round(match_distance_m) as match_distance_m, "
        f"match_method = 'nearest' and (match_distance_m > {_SURE_DISTANCE_M} or circuit_id in "
        "(select circuit_id from intermediate.circuit_locations where line_miles is null)"
        ") as is_doubtful",
        severity="warning",
    ),
    Check(
        "most_outages_match",
        _OUTAGES,
        present("circuit_id", mostly=0.7),
        "Many outages match no circuit, so interruptions may be understated. Check that both "
        "inputs spell the circuits' ids or names alike.",
        where=_SHOULD_MATCH,
        columns=f"{RECORD}, circuit_id, stated_circuit_id, stated_circuit_name",
        severity="warning",
    ),
    Check(
        "outages_span_a_year",
        Subject("features.outages_today", "years", "today_year", "*"),
        untrue("is_partial"),
        "The outage files span no whole fire season, so they understate today's outages. A limit "
        'of "today" would be too low. Add the rest of the year\'s reports.',
        columns="distinct today_year, not is_full_year as is_partial",
        severity="warning",
    ),
    Check(
        "few_readings_are_impossible",
        _VARIABLES,
        between("impossible_share", max_value=0.02),
        "Over 2% of a weather variable's readings are impossible. Check that it is in the unit "
        "that its name states, and that missing readings are empty and not a code such as -999.",
        columns="*, set_aside_count / greatest(reading_count, 1) as impossible_share, "
        "(select min(source_file || ', row ' || source_row || ': ' || value)"
        " from features.weather_set_aside as readings"
        " where readings.variable = checked.variable) as example",
    ),
    Check(
        "counts_are_plausible",
        _STEPS,
        between("ignitions", min_value=0, max_value=100),
        "One circuit has over 100 ignitions in one step. Look for a stand-in date or circuit id.",
        where="recorded_days > 0",
    ),
)
