-- What is each measure taken to cost and to do? Each figure is its least and its most over the
-- circuits. Equipment that neither prevents ignitions nor causes outages is left out.
with figures as (
    select
        measures.measure_number,
        measures.purchase,
        measures.unit,
        own.cost_usd,
        own.effectiveness,
        own.effectiveness_with_fast_trip,
        measures.unit != 'circuit' or own.effectiveness > 0 or own.impact > 0 as has_effect,
        measures.is_removable and cases.operator = 'day_ahead' as is_armed_by_the_day,
        case
            when is_armed_by_the_day then circuits.fast_trip_interruptions_per_day
            -- A shutoff interrupts each customer once, so this ratio counts interruptions.
            else own.impact / nullif(circuits.psps_impact, 0)
        end as interruptions
    from results.circuit_measures as own
    inner join results.measures using (run_id, measure)
    inner join results.circuits using (run_id, circuit_id)
    inner join results.cases using (run_id)
    where own.run_id = getvariable('run_id')
)

select
    purchase,
    unit,
    is_armed_by_the_day,
    is_armed_by_the_day and exists (
        select 1 from results.coefficients
        where
            coefficients.run_id = getvariable('run_id')
            and coefficients.model_part = 'trips'
            and coefficients.estimate > 0
    ) as rises_with_danger,
    max(effectiveness) > 0 and unit != 'segment' as prevents_ignitions,
    list_distinct([min(cost_usd), max(cost_usd)]) as cost_usd,
    list_distinct([min(effectiveness), max(effectiveness)]) as effectiveness,
    list_distinct([min(effectiveness_with_fast_trip), max(effectiveness_with_fast_trip)])
        as effectiveness_with_fast_trip,
    list_distinct([min(interruptions), max(interruptions)]) as interruptions
from figures
group by measure_number, purchase, unit, is_armed_by_the_day
having bool_or(has_effect)
order by measure_number;
