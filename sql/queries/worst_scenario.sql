-- What happens in the worst scenario found for the plan?
-- It is a year of many ignitions, each of average size, and no bound on a real year's loss.
-- Each circuit that ignites, and the loss that is left. Only foresight answers ignitions with
-- shutoffs. Those called by the weather come whatever ignites, and the loss allows for them.
with by_weather as (
    select
        circuit_id,
        expected_saifi as events
    from results.latest_circuit_outages
    where method = 'robust' and cause = 'psps' and not is_perfect_foresight
)

select
    circuit_id,
    plans.circuit_name,
    plans.option,
    plans.worst_case_ignitions,
    plans.worst_case_psps_events,
    plans.worst_case_loss,
    plans.loss_unit,
    by_weather.events as weather_psps_events
from reporting.circuit_plans as plans
left join by_weather using (circuit_id)
where plans.is_latest and plans.is_recommended and plans.worst_case_ignitions > 0
order by plans.worst_case_loss desc, circuit_id asc;
