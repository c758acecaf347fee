-- The tables and views last built from the folder that the setting dbt.models names.
create table meta.own_models (
    -- The folder, as an absolute path. Commands that read no settings build from it again.
    folder varchar not null,
    -- The schema of the table or view.
    schema_name varchar not null,
    -- Its name.
    relation_name varchar not null
);
