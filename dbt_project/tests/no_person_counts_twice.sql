-- The shares of a tract add up to its people.
select tracts.tract_id
from {{ ref('tract_shares') }} as shares
inner join {{ ref('tracts') }} as tracts using (source_file, source_sheet, source_row)
group by
    tracts.source_file, tracts.source_sheet, tracts.source_row, tracts.tract_id, tracts.population
having abs(sum(shares.population) - tracts.population) > 1e-9 * abs(tracts.population)
