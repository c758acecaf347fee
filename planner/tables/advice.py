"""The control room's stored lists, a day at a time, and the circuits that no list covers."""

from collections.abc import Sequence
from datetime import date

from planner.evaluate.changes import DayList
from planner.hazard.forecast.periods import Period
from planner.warehouse.connection import Connection

_DAYS = """
with listed as (
    select
        days.day,
        questions.plan_run_id,
        days.run_id,
        runs.finished_at,
        contains(runs.input_hashes::varchar, $sha256) as is_same_file
    from results.advice_days as days
    join results.questions using (run_id)
    join results.runs using (run_id)
    where (days.method, days.is_rehearsal) = ($method, $is_rehearsal)
    and questions.plan_run_id = coalesce(
        (
            select arg_max(adoptions.run_id, adoptions.adoption_number) from meta.adoptions
            where adoptions.adopted_at <= runs.started_at
        ),
        questions.plan_run_id
    )
)
from listed
where day between coalesce((select max(day) from listed where day < $first), $first) and $last
qualify is_same_file or run_id = max(run_id) over (partition by day, is_same_file)"""
_ROWS = f"""
select run_id, day, action, circuit_id, segment_id, trip_interruptions
from results.advice semi join ({_DAYS}) using (run_id, day)
order by customers desc, circuit_id, segment_id"""


def read_lists(
    connection: Connection, method: str, days: Period, sha256: str, is_rehearsal: bool
) -> list[DayList]:
    """The lists that may still count, for these days and the last one before them, oldest first.

    One by another plan than that of record at the time was a trial, and is left out. Rehearsals
    on past days count only among themselves, since nobody carried them out.
    """
    asked: dict[str, str | date | bool] = {"first": days.start, "last": days.end}
    asked |= {"method": method, "sha256": sha256, "is_rehearsal": is_rehearsal}
    rows = connection.execute(_ROWS, asked).pl()
    by_list = rows.partition_by("run_id", "day", as_dict=True)
    found = connection.execute(f"{_DAYS} order by run_id, day", asked).fetchall()
    return [
        DayList(day, by_list.get((run_id, day), rows.clear()), plan_run_id, run_id, *rest)
        for day, plan_run_id, run_id, *rest in found
    ]


def read_unplanned(connection: Connection, planned: Sequence[str]) -> list[str]:
    """The circuits on file that the plan lacks, with why, but for those outside its tiers."""
    found = connection.execute(
        """
        select circuit_id, replace(coalesce(exclusion_reason, 'new to the scope'), '_', ' ')
        from features.circuits
        where exclusion_reason is distinct from 'outside_hftd_tiers'
            and circuit_id not in (select unnest(?))
        order by customers desc, circuit_id""",
        [list(planned)],
    ).fetchall()
    return [f"{circuit} ({why})" for circuit, why in found]
