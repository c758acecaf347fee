-- What happens in the worst scenario found for the plan?
-- Each circuit that ignites, the shutoffs that answer, and the loss that is left.
select
    circuit_id,
    circuit_name,
    option,
    worst_case_ignitions,
    worst_case_psps_events,
    worst_case_loss,
    loss_unit
from reporting.circuit_plans
where is_latest and is_recommended and worst_case_ignitions > 0
order by worst_case_loss desc, circuit_id asc;
