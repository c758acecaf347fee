create table if not exists meta.run_folders (
    run_id integer not null,
    folder varchar not null,
    relative_folder varchar not null
);
