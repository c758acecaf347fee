-- The comment above a table or a column becomes its comment in the database.
-- A column without one takes that of the last column of its name.

create schema meta;

-- Marks the file as a wildfire-planner warehouse. One row.
create table meta.warehouse (
    -- The number of the last migration applied.
    format_version integer not null,
    -- A hash of the product that loaded the raw tables and built the features.
    product_fingerprint varchar,
    -- A hash of all that the feature tables were built from.
    features_fingerprint varchar,
    -- A hash of the raw tables and the dbt models as they were built. An edit changes it.
    contents_fingerprint varchar
);

insert into meta.warehouse (format_version) values (0);

create schema results;

-- One row for each run. Runs are appended and never changed.
create table results.runs (
    -- The run's number in this warehouse, counting from 1.
    run_id integer not null,
    -- What was run, such as plan or refresh.
    kind varchar not null,
    -- The label from the setting run.name.
    name varchar not null,
    -- completed, or failed if validation stopped it.
    status varchar not null,
    -- When it began, in UTC.
    started_at timestamp not null,
    -- When it ended, in UTC.
    finished_at timestamp not null,
    -- The seed of every random draw.
    seed bigint not null,
    -- Every setting, defaults included, as JSON.
    settings varchar not null,
    -- Each input file's SHA-256, as JSON.
    input_hashes varchar not null,
    -- The versions of the product and its libraries, as JSON.
    versions varchar not null
);

-- One row for each run and stage.
create table results.stages (
    run_id integer not null,
    -- load, features, validation, forecast or plan; or else the kind of the run.
    stage varchar not null,
    -- A hash of all that the stage's result depends on. Null if it may not be reused.
    fingerprint varchar,
    -- Whether the stage was skipped because nothing that it depends on had changed.
    is_reused boolean not null,
    -- The result tables that it wrote, separated by commas.
    table_names varchar not null,
    -- Its wall time.
    duration_s double not null
);

-- What shows a later edit of a run's rows: one row for each run and table that it wrote.
create table results.checksums (
    run_id integer not null,
    -- The table in the schema results.
    table_name varchar not null,
    -- The columns that the checksum covers, separated by commas. A later format may add others.
    column_names varchar not null,
    -- The number of the run's rows, and the sum of their MD5 hashes.
    checksum varchar not null
);

-- The days between which the ignition record was taken as complete: one row for each run.
create table results.histories (
    run_id integer not null,
    -- The first day of the history.
    first_day date not null,
    -- The last day of the history.
    last_day date not null,
    -- Whether the first day was inferred from the ignitions' dates.
    is_first_day_inferred boolean not null,
    -- Whether the last day was inferred from the ignitions' dates.
    is_last_day_inferred boolean not null
);

-- What became of the input: one row for each run, kind of input, unit and outcome.
create table results.input_accounting (
    run_id integer not null,
    -- The kind of input.
    kind varchar not null,
    -- How these were used, or why they were left out.
    outcome varchar not null,
    -- Whether they entered the features.
    is_used boolean not null,
    -- How many.
    count double not null,
    -- What is counted.
    unit varchar not null
);

-- One row for each run and check of the feature tables.
create table results.validation_findings (
    run_id integer not null,
    -- The check's name.
    check_name varchar not null,
    -- The table that was checked.
    table_name varchar not null,
    -- The Great Expectations expectation behind the check.
    expectation varchar not null,
    -- error, which stops the run, or warning.
    severity varchar not null,
    -- Whether the check held.
    is_passed boolean not null,
    -- How many rows were checked.
    row_count bigint not null,
    -- How many of them offend.
    offending_count bigint not null,
    -- The first offending rows, as JSON.
    offending_rows varchar not null,
    -- What a failure means, and its cure.
    message varchar not null
);
