-- Where the paths of input files start: one row for each run. --output keeps off those files.
create table meta.run_folders (
    run_id integer not null,
    -- The folder of the settings, or for a question the current one, as an absolute path.
    folder varchar not null,
    -- The same from the warehouse's folder, which still holds after both are moved.
    relative_folder varchar not null
);
