-- Two raw tables that format 1 lacks. The next run loads every file again, and until then maps
-- and `planner docs` read these.
create schema if not exists raw;

create or replace table raw.circuit_unusable_cells as
select
    '' as source_file,
    '' as source_sheet,
    0::bigint as source_row,
    '' as column_name
where false;

-- A warehouse that never loaded a file has no pieces.
set variable pieces = (
    select if(count(*) > 0, 'raw.circuit_pieces', 'no_pieces')
    from duckdb_tables()
    where schema_name = 'raw' and table_name = 'circuit_pieces'
);

-- The pieces' ends are earth-centered, and lie on the WGS84 ellipsoid.
create temporary macro in_degrees(x, y, z) as printf(
    '%.7f %.7f', degrees(atan2(y, x)), degrees(atan2(z, 0.99330562000986 * sqrt(x * x + y * y)))
);

create or replace table raw.circuit_lines as
with no_pieces as (  -- noqa: ST03
    select
        '' as source_file,
        '' as source_sheet,
        0::bigint as source_row,
        0 as piece,
        0 as length_m,
        0 as start_x_m,
        0 as start_y_m,
        0 as start_z_m,
        0 as end_x_m,
        0 as end_y_m,
        0 as end_z_m
),

ends as (
    select
        *,
        in_degrees(start_x_m, start_y_m, start_z_m) as head,
        in_degrees(end_x_m, end_y_m, end_z_m) as tail,
        lag(tail) over (partition by source_file, source_sheet, source_row order by piece)
            as last_tail
    from query_table(getvariable('pieces'))
    where length_m > 0
),

numbered as (
    select
        *,
        count_if(head != coalesce(last_tail, ''))
            over (partition by source_file, source_sheet, source_row order by piece) as line
    from ends
)

select
    source_file,
    source_sheet,
    source_row,
    format('LINESTRING ({}, {})', arg_min(head, piece), string_agg(tail, ', ' order by piece))
        as wkt
from numbered
group by source_file, source_sheet, source_row, line;

drop macro in_degrees;

comment on table raw.circuit_lines is 'One row for each line of a circuit''s record, whole.';
comment on column raw.circuit_lines.source_file is 'The input file.';
comment on column raw.circuit_lines.source_sheet is 'Its sheet or layer.';
comment on column raw.circuit_lines.source_row is 'The row in it, from 1.';
comment on column raw.circuit_lines.wkt is 'The line as well-known text, in degrees (WGS84).';
comment on table raw.circuit_unusable_cells is 'One row for each cell that could not be read.';
comment on column raw.circuit_unusable_cells.source_file is 'The input file.';
comment on column raw.circuit_unusable_cells.source_sheet is 'Its sheet or layer.';
comment on column raw.circuit_unusable_cells.source_row is 'The row in it, from 1.';
comment on column raw.circuit_unusable_cells.column_name is 'The column of the circuit file.';
