{{ config(
    materialized='incremental',
    pre_hook={'sql': "{{ delete_stale(ref('steps')) }}", 'transaction': false},
    post_hook="{{ comment_on_weather_features() }}",
) }}

{% set features = weather_features() %}

with pending as (
    {{ not_yet_built(ref('steps')) }}
),

site_weather as (
    select site_weather.*
    from {{ ref('site_weather') }} as site_weather
    semi join pending using (step_start)
),

-- A network is the set of sites that have a feature in a step. Most steps and features share one,
-- so the nearest sites are sought once for each network.
networks as (
    select
        {% for feature in features %}
            {{ fingerprint_of_rows(['if(' ~ feature.quoted ~ ' is null, 0, site_key)']) }}
                as {{ feature.quoted }},
        {% endfor %}
        step_start
    from site_weather
    group by step_start
),

memberships as (
    select
        site_weather.site_key,
        site_weather.step_start,
        unnest(list_distinct([
            {% for feature in features %}
                if(site_weather.{{ feature.quoted }} is null, null, networks.{{ feature.quoted }}),
            {% endfor %}
            null::ubigint
        ])) as network
    from site_weather
    inner join networks using (step_start)
),

network_sites as (
    select distinct
        network,
        site_key
    from memberships
),

network_steps as (
    select distinct
        network,
        step_start
    from memberships
),

nearest as (
    {{ nearest_sites() }}
),

-- Within a kilometer all sites count alike, so that no weight is infinite.
closeness as (
    select
        *,
        pow(1000 / greatest(distance_m, 1000), 2)::decimal(18, 15) as weight
    from nearest
),

shares as (
    select
        network,
        circuit_id,
        site_key,
        weight / sum(weight) over (partition by network, circuit_id) as site_share
    from closeness
)

select
    shares.circuit_id,
    network_steps.step_start,
    {% for feature in features %}
        {{ exact(
            'sum',
            'if(networks.' ~ feature.quoted ~ ' = shares.network, shares.site_share, null)'
            ~ ' * site_weather.' ~ feature.quoted,
            feature.type,
        ) }} as {{ feature.quoted }},
    {% endfor %}
    pending.fingerprint
from shares
inner join network_steps on shares.network = network_steps.network
inner join site_weather
    on
        shares.site_key = site_weather.site_key
        and network_steps.step_start = site_weather.step_start
inner join networks on network_steps.step_start = networks.step_start
inner join pending on network_steps.step_start = pending.step_start
group by shares.circuit_id, network_steps.step_start, pending.fingerprint
