-- The edges of the High Fire-Threat Districts as last loaded, with each polygon's number from 0.
select
    dense_rank() over (order by source_file, source_sheet, source_row, edges.polygon) - 1 as owner,
    hftd.hftd_tier::varchar as tier,
    edges.start_longitude,
    edges.start_latitude,
    edges.end_longitude,
    edges.end_latitude
from raw.hftd_edges as edges
inner join raw.hftd using (source_file, source_sheet, source_row)
where hftd.hftd_tier > 0
order by all;
