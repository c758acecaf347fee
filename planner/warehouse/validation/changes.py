"""What must hold of a load, beside the one before it."""

from planner.warehouse.validation.check import Check, Subject, untrue

LAST_LOAD = """(
    select max(run_id) from results.stages join results.runs using (run_id)
    where stage = 'features' and status = 'completed'
        and fingerprint != (select features_fingerprint from meta.warehouse))"""
"""The newest run whose features differ from today's. A rerun thus repeats its warnings."""

# A file that is gone has not shrunk if others of its kind make up for it, as when it is renamed.
_FILES = Subject(
    "raw.files",
    "files",
    "format('{} ({:,} records in run {}, {:,} now)', source_file, rows_before, run_id, rows_now)",
    "*",
    f"""select kind, source_file, run_id, before.row_count as rows_before,
        coalesce(now.row_count, 0) as rows_now,
        rows_now < rows_before and (
            now.row_count is not null
            or sum(rows_before) over (partition by kind)
            > (select coalesce(sum(row_count), 0) from raw.files where files.kind = before.kind)
        ) as has_shrunk
    from results.loaded_files as before left join raw.files as now using (kind, source_file)
    where run_id = {LAST_LOAD} order by kind, source_file""",
)
_HISTORY = Subject(
    "features.history_window",
    "histories",
    "format('to {} in run {}, to {} now', last_day_before, run_id, last_day_now)",
    "*",
    f"""select run_id, before.last_day::varchar as last_day_before,
        now.last_day::varchar as last_day_now,
        coalesce(now.last_day < before.last_day, false) as has_moved_back
    from results.histories as before, features.history_window as now where run_id = {LAST_LOAD}""",
)
_ADDED = Subject(
    "features.input_accounting",
    "ignition records",
    "format('{:,} more ignitions outside it', added_outside)",
    "*",
    f"""with changes as (
        select outcome, count from features.input_accounting where kind = 'ignitions'
        union all select outcome, -count from results.input_accounting
        where kind = 'ignitions' and run_id = {LAST_LOAD}
    )
    select sum(count)::bigint as added,
        sum(if(outcome = 'outside_history', count, 0))::bigint as added_outside,
        sum(if(outcome in ('outside_history', 'no_date', 'in_another_file', 'transmission'),
            0, count))::bigint as added_inside,
        added > 0 and added_outside > 0 and added_inside <= 0 as are_all_outside
    from changes having min(count) < 0""",
)

CHECKS = (
    Check(
        "no_file_has_shrunk",
        _FILES,
        untrue("has_shrunk"),
        "Some files have shrunk since the last load. Check that each export is whole.",
        severity="warning",
    ),
    Check(
        "history_has_not_moved_back",
        _HISTORY,
        untrue("has_moved_back"),
        "The history ends earlier than at the last load. The plan's period has moved back with "
        "it, unless plan.start sets it. Check that the latest ignitions are in the files.",
        severity="warning",
    ),
    Check(
        "new_ignitions_are_used",
        _ADDED,
        untrue("are_all_outside"),
        "The ignitions that are new since the last load all fall outside the history, and change "
        "nothing. Move history.end or history.start to take them in.",
        severity="warning",
    ),
)
