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
    -- The SHA-256 of the run's rows when it was adopted, which `planner verify` prints too.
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

-- Checksums of what results.checksums does not cover, itself included: one row for each run and
-- table, and one for each adoption.
create table meta.seals (
    run_id integer not null,
    -- The table in the schema results, or else meta.adoptions.
    table_name varchar not null,
    -- The columns that the checksum covers, separated by commas.
    column_names varchar not null,
    -- The number of rows, and the sum of their MD5 hashes.
    checksum varchar not null,
    -- Whether it was taken when the warehouse was migrated, and not when the rows were written.
    is_from_migration boolean not null
);

-- Holds the rows of the largest result tables, which a rerun shares and does not copy.
create schema if not exists shared;

-- Whose rows in the schema shared a run has: one row for each run and table.
create table meta.shared_rows (
    run_id integer not null,
    -- The table in the schema shared, and its view in the schema results.
    table_name varchar not null,
    -- The run that computed the rows. It may have been pruned since.
    source_run_id integer not null
);

-- Shared: results.simulated_ignitions
-- Shared: results.danger_profiles
-- Shared: results.danger_years
-- Shared: results.danger_sizes
-- Shared: results.danger_circuits
-- Shared: results.fast_trip_rates
-- Shared: results.parts
-- Shared: results.line_measures
-- Shared: results.circuit_losses
-- Shared: results.circuit_years
