-- Which ignitions matched no circuit, and where do they stand in the files?
-- They count toward no circuit's risk. This reads the inputs as last loaded.
select
    source_file,
    source_sheet,
    source_row,
    ignition_date,
    stated_circuit_id,
    stated_circuit_name,
    latitude,
    longitude
from features.ignitions
where exclusion_reason = 'unmatched'
order by source_file, source_sheet, source_row;
