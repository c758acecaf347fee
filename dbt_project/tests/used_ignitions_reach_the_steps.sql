select sum(ignitions) as ignitions
from {{ ref('circuit_steps') }}
having coalesce(sum(ignitions), 0) != (select count(*) from {{ ref('ignitions') }} as fires where fires.is_used)
