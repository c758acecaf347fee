"""The fires of 100 acres or more that are left out. A few such hold most of a record's loss."""

from typing import TYPE_CHECKING

from planner.warehouse.validation.check import RECORD, Check, Subject, expect

if TYPE_CHECKING:
    import pyarrow as pa

_LEAST_ACRES = 100
_USED = "used"
_BEYOND_THE_SCOPE = ["transmission", "outside history", "circuit outside hftd tiers"]
_WHERE_LISTED = "The report and `planner check --all` list them all."

_SIZED_FIRES = f"""
with weather_days as (
    select distinct local_date from intermediate.site_days
    where site_key in (select site_key from intermediate.circuit_sites)
),
daily_weather as (
    select min(local_date) as first_day, max(local_date) as last_day
    from (
        select local_date, local_date - lag(local_date) over (order by local_date) as days_apart
        from weather_days
    )
    having 2 * count(*) filter (where days_apart = 1) > count(days_apart)
)
select
    fires.ignition_date::varchar as ignition_date,
    fires.size,
    coalesce(
        nullif(concat_ws(' ', fires.stated_circuit_id, fires.stated_circuit_name), ''),
        fires.circuit_id
    ) as circuit,
    replace(case
        when fires.is_used and fires.ignition_date
            not between daily_weather.first_day and daily_weather.last_day then 'no_daily_weather'
        -- A replay of the days after the history would miss these too.
        when fires.exclusion_reason = 'outside_history' and fires.circuit_id is null
            and fires.ignition_date > (select last_day from features.history_window)
            then 'unmatched'
        when fires.exclusion_reason = 'circuit_out_of_scope'
            then 'circuit_' || regexp_replace(circuits.exclusion_reason, '^no_', 'without_')
        else coalesce(fires.exclusion_reason, '{_USED}')
    end, '_', ' ') as reason,
    fires.source_file,
    nullif(fires.source_sheet, '') as source_sheet,
    fires.source_row
from features.ignitions as fires
left join features.circuits as circuits using (circuit_id)
left join daily_weather on true
where fires.size is not null and fires.exclusion_reason is distinct from 'in_another_file'
"""


def _largest_first(fires: "pa.Table") -> "pa.Table":
    # Imported here, as a rerun with nothing to do must not wait for them.
    import polars as pl

    from planner.hazard.consequence import filed_acres

    rows = pl.DataFrame(fires)
    sizes = {text: float(filed_acres(text) or 0) for text in rows["size"].unique()}
    acres = pl.Series([sizes[text] for text in rows["size"]], dtype=pl.Float64)
    ranked = rows.with_columns(acres=acres).filter(pl.col("acres") >= _LEAST_ACRES)
    return (
        ranked.sort(-pl.col("acres"), "ignition_date", *RECORD.split(", ")).drop("acres").to_arrow()
    )


_LARGE_FIRES = Subject(
    "features.ignitions",
    "large fires",
    "concat(coalesce(ignition_date, 'undated'), ' on ' || circuit, ' (', size, '; ', reason, '; ', "
    "source_file, ' sheet ' || source_sheet, ' row ', source_row, ')')",
    "*",
    _SIZED_FIRES,
    chosen=_largest_first,
    is_listed_whole=True,
)

CHECKS = (
    Check(
        "large_fires_are_used",
        _LARGE_FIRES,
        expect("ExpectColumnValuesToBeInSet", "reason", value_set=[_USED, *_BEYOND_THE_SCOPE]),
        f"Some fires of {_LEAST_ACRES} acres or more are left out for lack of data. Give each the "
        f"date, circuit or weather that it lacks. {_WHERE_LISTED}",
        severity="warning",
    ),
    Check(
        "scope_holds_the_large_fires",
        _LARGE_FIRES,
        expect("ExpectColumnValuesToNotBeInSet", "reason", value_set=_BEYOND_THE_SCOPE),
        f"Some fires of {_LEAST_ACRES} acres or more lie outside the plan's circuits or history. "
        f"See scope.hftd_tiers and [history]. {_WHERE_LISTED}",
        severity="warning",
    ),
)
