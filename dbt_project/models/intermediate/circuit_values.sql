{% set tolerance = 0.1 %}
{% set tolerated_customers = 10 %}

with drawn as (
    select distinct
        source_file,
        source_sheet,
        source_row
    from {{ source('raw', 'circuit_pieces') }}
    where length_m > 0
),

statements as (
    select
        statements.*,
        drawn.source_row is not null as has_line,
        count(*) over (
            partition by
                statements.circuit_id, statements.attribute,
                statements.source_file, statements.compared_value
        ) as votes
    from {{ ref('circuit_statements') }} as statements
    left join drawn using (source_file, source_sheet, source_row)
),

-- Within a file, a circuit's rows are its pieces.
by_file as (
    select
        circuit_id,
        attribute,
        source_file,
        min(compared_value) as first_compared,
        max(compared_value) as last_compared,
        case
            when coalesce(first_compared = last_compared, true) then 'agreed'
            when attribute = 'hftd_tier' then 'highest'
            when attribute in ('circuit_name', 'region') then 'most_common'
            when ends_with(attribute, '_miles') and bool_and(has_line and value is not null)
                then 'summed'
            else 'none_used'
        end as rule,
        case rule
            when 'summed' then sum(try_cast(value as decimal(38, 9)))::double
            when 'none_used' then null
            else max(value)
        end as settled_value,
        case
            when rule in ('highest', 'summed') then settled_value::varchar
            when rule != 'none_used' then arg_min(text_value, (-votes, text_value))
        end as settled_text
    from statements
    group by circuit_id, attribute, source_file
),

by_circuit as (
    select
        circuit_id,
        attribute,
        min(settled_value) as lowest,
        max(settled_value) as highest,
        coalesce(min(first_compared) != max(last_compared), false) as is_disputed,
        bool_or(rule = 'none_used') as has_split_file,
        arg_max(
            { 'value': settled_value, 'text_value': settled_text, 'rule': rule },
            (settled_text is not null, if(attribute = 'hftd_tier', settled_value, 0), source_file)
        ) as chosen,
        count(settled_text) as file_count
    from by_file
    group by circuit_id, attribute
)

select
    circuit_id,
    attribute,
    chosen['value'] as value,
    chosen['text_value'] as text_value,
    case
        when not is_disputed then null
        when attribute = 'hftd_tier' then 'highest'
        when file_count > 1 or chosen['rule'] = 'agreed' then 'last_file'
        else chosen['rule']
    end as resolution,
    is_disputed
    and regexp_full_match(
        attribute, 'customers|is_sectionalized|has_fast_trip|(fast_trip|psps)_.*|.*_usd'
    )
    and (
        has_split_file
        or highest is null
        or highest - lowest > greatest(
            {{ tolerance }} * abs(highest),
            if(attribute = 'customers', {{ tolerated_customers }}, 0)
        )
    ) as is_serious
from by_circuit
