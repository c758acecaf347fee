-- How many offend, of what, and the first of them by name. NULL in an earlier format's runs.
alter table results.validation_findings add column count_in_words varchar;

-- What the checked rows are, such as circuits. NULL in an earlier format's runs.
alter table results.validation_findings add column row_unit varchar;

-- Whether the note casts doubt on the forecast. NULL in an earlier format's runs.
alter table results.forecast_notes add column is_warning boolean;

-- The input files that a run had loaded: one row for each run, kind and file.
create table results.loaded_files (
    run_id integer not null,
    -- The key of [inputs] that names the file.
    kind varchar not null,
    -- The file, relative to the settings.
    source_file varchar not null,
    -- The records read from it.
    row_count bigint not null
);
