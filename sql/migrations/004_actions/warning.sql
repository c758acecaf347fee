-- Earlier plans keep their figures, of which some now go by a name that means something else.
create table results.plan_notes (
    run_id integer not null,
    note_number integer not null,
    is_warning boolean not null,
    note varchar not null
);

insert into results.plan_notes
with notes as (
    select * from retired.plan_notes
    union all by name
    select
        run_id,
        0 as note_number,
        true as is_warning,
        'An earlier release made this plan, and understated its outages. '
        || 'Its day-ahead shares of risk removed are weighted by '
        || 'any fitted severity, so a backtest cannot check them. Its trips do not rise with '
        || 'danger, so its day-ahead outages are too low. Plan again.' as note
    from results.cases
    where has_daily_weather
)

select
    run_id,
    row_number() over (partition by run_id order by note_number) as place,
    is_warning,
    note
from notes
order by run_id, place;
