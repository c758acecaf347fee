-- Earlier runs stayed near a plan in their first year alone, and planned past work again.
alter table results.stays add column shifted_circuits integer;
alter table results.stays add column year_count integer;
alter table results.stays add column added_net_cost_usd double;

update results.stays set shifted_circuits = 0, year_count = 1;

create table results.missing_work (
    run_id integer not null,
    circuit_id varchar not null,
    part varchar not null,
    year integer not null,
    measure varchar not null,
    miles double not null,
    cost_usd double not null
);
