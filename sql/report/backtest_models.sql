-- How well did each kind of forecast foresee all the periods of a backtest? The best comes first.
select
    method as model,
    sum(value) as deviance
from results.trial_metrics
where run_id = getvariable('run_id') and metric = 'deviance'
group by model
order by deviance, model;
