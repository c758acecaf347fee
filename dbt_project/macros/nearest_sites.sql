{#
    For each network and circuit, the nearest sites and their distances.
    Reads `network_sites` (network, site_key) from the calling query.
#}
{% macro nearest_sites() %}
    {% set site_count = setting('weather_sites') %}

    with pairs as not materialized (
        select pairs.*
        from {{ ref('circuit_sites') }} as pairs
        where exists (select 1 from network_sites)
    ),

    -- A circuit's first few sites nearly always suffice, whichever of them a network lacks.
    shortlists as (
        select
            circuit_id,
            unnest(min(nearness_order, 2 * {{ site_count }})) as nearness_order
        from pairs
        group by circuit_id
    ),

    shortlisted as (
        select
            network_sites.network,
            pairs.*
        from pairs
        inner join shortlists using (circuit_id, nearness_order)
        inner join network_sites using (site_key)
    ),

    settled as (
        select
            network,
            circuit_id
        from shortlisted
        group by all
        having count(*) >= {{ site_count }}
    ),

    all_networks as (
        select distinct network from network_sites
    ),

    all_circuits as (
        select distinct circuit_id from shortlists
    ),

    unsettled as (
        select
            all_networks.network,
            all_circuits.circuit_id
        from all_networks
        cross join all_circuits
        anti join settled using (network, circuit_id)
    ),

    candidates as (
        select shortlisted.*
        from shortlisted
        semi join settled using (network, circuit_id)
        union all
        select
            unsettled.network,
            pairs.*
        from pairs
        inner join unsettled using (circuit_id)
        semi join network_sites using (network, site_key)
    )

    -- Unlike an aggregate into lists, a window can spill to disk.
    select network, circuit_id, site_key, distance_m
    from candidates
    qualify rank() over (partition by network, circuit_id order by nearness_order) <= {{ site_count }}
{% endmacro %}
