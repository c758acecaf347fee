-- The plans of record: one row for each adoption. The last is in force.
create table meta.adoptions (
    -- The adoption's number in this warehouse, counting from 1.
    adoption_number integer not null,
    run_id integer not null,
    -- When the run was adopted, in UTC.
    adopted_at timestamp not null,
    -- Who adopted it, as given, or else the name of the login.
    adopted_by varchar not null,
    -- Why it was adopted. Empty if no reason was given.
    adoption_reason varchar not null,
    -- A SHA-256 of this row, of the run's checksums and of the seal before it.
    seal varchar not null
);

create view meta.adopted_run as
select run_id from meta.adoptions
order by adoption_number desc
limit 1;

comment on view meta.adopted_run is 'The plan of record: one row, or none if no plan is adopted.';
comment on column meta.adopted_run.run_id is 'The run that was adopted last.';

-- The runs that `planner prune` deleted: one row for each. Their ids are never used again.
create table meta.pruned_runs (
    run_id integer not null,
    -- When the run was deleted, in UTC.
    pruned_at timestamp not null
);
