-- Earlier runs had neither these figures nor fires of any size.
alter table results.operating_rules add column hot_dry_windy_threshold double;
alter table results.plan_years add column risk_removed_low double;
alter table results.plan_years add column risk_removed_high double;
alter table results.plan_years add column weighted_risk_removed double;

create table results.loss_exceedance (
    run_id integer not null,
    method varchar not null,
    return_period_years integer not null,
    loss double not null,
    loss_low double not null,
    loss_high double not null
);
