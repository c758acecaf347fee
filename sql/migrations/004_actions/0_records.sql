-- One store of checksums takes the place of results.checksums and meta.seals.
create table meta.checksums (
    run_id integer not null,
    schema_name varchar not null,
    table_name varchar not null,
    column_names varchar not null,
    checksum varchar not null,
    origin varchar not null,
    quick_checksum varchar
);

insert into meta.checksums by name
select
    run_id,
    table_name,
    column_names,
    checksum,
    'results' as schema_name,
    'stage' as origin
from retired.checksums
union all by name
select
    run_id,
    column_names,
    checksum,
    if(table_name = 'meta.adoptions', 'meta', 'results') as schema_name,
    replace(table_name, 'meta.', '') as table_name,
    case
        when table_name = 'meta.adoptions' then 'adoption'
        when is_from_migration then 'migration'
        else 'run'
    end as origin
from meta.seals;

drop table meta.seals;

create table results.runs (
    run_id integer not null,
    kind varchar not null,
    name varchar not null,
    status varchar not null,
    started_at timestamp not null,
    finished_at timestamp not null,
    seed bigint not null,
    settings varchar not null,
    input_hashes varchar not null,
    versions varchar not null
);

-- A run of format 1 gains the keys that it lacks, at the values with which it was in effect made,
-- so that it takes no later default. This edits the text, as json_merge_patch cannot add a null.
insert into results.runs
with patched as (
    select
        run_id,
        replace(settings, '"inputs":{', '"inputs":{"segments":[],"built":[],"files":[],') as inputs,
        replace(inputs, '"features":{', '"features":{"least_matched_share":0.5,') as features,
        replace(features, '"forecast":{', '"forecast":{"candidates":"any",') as forecast,
        replace(forecast, '"value":{', '"value":{"loss_usd":null,"least_benefit_cost_ratio":null,')
            as valued,
        replace(
            valued,
            '"plan":{',
            '"built":{"removed_measures":["underground"],"effectiveness":{},'
            || '"has_fast_trip_where_tripped":false},'
            || '"operations":{"operator":"foresight","severity":null,"index_column":null,'
            || '"fast_trip_interruptions_per_day":null,"most_psps_days":null,'
            || '"fire_season_months":[6,7,8,9,10]},'
            || '"measures":{},"dbt":{"models":null},'
            || '"plan":{"start":null,"years":1,"missing_consequence":"refuse",'
            || '"sectionalize_cost_usd":null,"fast_trip_cost_usd":null,"capital_budget_usd":null,'
            || '"capital_equipment":[],"saidi_limit_minutes":null,'
            || '"stay_near":null,"least_gain":null,'
        ) as whole
    from retired.runs
    where not contains(settings, '"operations":{')
)

-- Every earlier run held its limits in the mean, and gave large fires no further weight.
select
    runs.* replace (  -- noqa: AM04
        json_merge_patch(
            coalesce(patched.whole, runs.settings),
            '{"plan":{"limit_confidence":"mean"},"value":{"large_fire_weight":1.0},'
            || '"operations":{"largest_fire_acres":1000000.0}}'
        ) as settings
    )
from retired.runs as runs
left join patched using (run_id)
order by runs.run_id;
