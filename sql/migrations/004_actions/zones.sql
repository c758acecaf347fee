-- Earlier runs knew no feeder trees.
create table results.segments (
    run_id integer not null,
    circuit_id varchar not null,
    segment_id varchar not null,
    parent_id varchar,
    hftd_tier integer,
    overhead_miles double not null,
    customers double not null,
    device varchar,
    is_device_site boolean not null,
    risk_share double not null
);

alter table results.operating_rules add column segment_id varchar;
alter table results.operating_rules add column device varchar;
alter table results.operating_rules add column upstream_segment_id varchar;
alter table results.operating_rules add column customers_below double;
