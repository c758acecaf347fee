-- How much of each input did the plan use, how was it matched, and what was left out?
-- For another plan, or for a refresh, `set variable run_id = 3`.
with newest as (
    select max(run_id) as run_id from results.latest_plans
),

outcomes as (
    select
        *,
        starts_with(outcome, 'matched_') as is_match,
        format('{:,} ', round(count)::bigint)
        || replace(regexp_replace(outcome, '^matched_', ''), '_', ' ') as words
    from results.input_accounting
    where
        count > 0
        and run_id = coalesce(getvariable('run_id'), (select newest.run_id from newest))
)

select
    kind,
    unit,
    sum(if(is_used, count, 0)) as used,
    string_agg(words, ', ' order by count desc, outcome asc) filter (where is_match) as matched,
    string_agg(words, ', ' order by count desc, outcome asc) filter (where not is_used) as left_out
from outcomes
group by kind, unit
order by kind, unit;
