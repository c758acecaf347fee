-- A run of the kind score has no case of its own, and takes that of the run that judged it.
-- The linter takes the names after exclude and rename for unqualified columns.
-- noqa: disable=AM04,RF02

create table results.circuit_years (
    run_id integer not null,
    method varchar not null,
    year integer not null,
    circuit_id varchar not null,
    equipment varchar[] not null,
    capital_spending_usd double not null,
    ignition_loss double,
    initial_risk double,
    remaining_risk double,
    worst_case_ignitions bigint,
    worst_case_psps_actions bigint,
    worst_case_psps_events bigint,
    expected_saifi double,
    expected_saidi_minutes double
);

insert into results.circuit_years
with outages as (
    select
        run_id,
        method,
        circuit_id,
        max(expected_saifi) filter (cause = 'psps') as shutoffs,
        sum(expected_saifi order by cause) as expected_saifi,
        sum(expected_saidi_minutes order by cause) as expected_saidi_minutes
    from circuit_outages
    group by all
),

first_years as (
    select
        decisions.*,
        year(decisions.period_start) as year,
        coalesce(questions.plan_run_id, run_id) as plan_run_id,
        circuit_losses.ignition_loss,
        outages.* exclude (run_id, method, circuit_id)
    from decisions
    left join questions using (run_id)
    left join circuit_losses using (run_id, method, circuit_id)
    left join outages using (run_id, method, circuit_id)
),

evaluated as (
    select
        run_id,
        simulated_ignitions.circuit_id,
        sum(simulated_ignitions.ignitions) / calibrations.evaluation_period_count as ignitions
    from simulated_ignitions
    inner join calibrations using (run_id)
    where simulated_ignitions.purpose = 'evaluation'
    group by run_id, simulated_ignitions.circuit_id, calibrations.evaluation_period_count
),

-- Formats 1 and 2 kept no risk by circuit. They had foresight, so it follows from their periods.
with_risks as (
    select
        first_years.*,
        coalesce(evaluated.ignitions, 0) * circuits.consequence as initial_risk,
        first_years.ignition_loss * (
            coalesce(evaluated.ignitions, 0)
            - first_years.shutoffs / circuits.psps_shutoffs * circuits.psps_effectiveness
        ) as remaining_risk
    from first_years
    left join circuits
        on
            first_years.plan_run_id = circuits.run_id
            and first_years.circuit_id = circuits.circuit_id
    left join evaluated
        on circuits.run_id = evaluated.run_id and circuits.circuit_id = evaluated.circuit_id
)

select
    run_id,
    method,
    year,
    circuit_id,
    case coalesce(own.equipment, first_year.option)
        when 'none' then []
        when 'sectionalize' then ['sectionalize']
        else ['sectionalize', 'fast_trip']
    end as equipment,
    coalesce(own.capital_spending_usd, 0) as capital_spending_usd,
    first_year.ignition_loss,
    coalesce(own.initial_risk, first_year.initial_risk) as initial_risk,
    coalesce(own.remaining_risk, first_year.remaining_risk) as remaining_risk,
    first_year.worst_case_ignitions,
    first_year.worst_case_psps_actions,
    first_year.worst_case_psps_events,
    first_year.expected_saifi,
    first_year.expected_saidi_minutes
from circuit_years as own
full join with_risks as first_year using (run_id, method, year, circuit_id);

insert into results.plan_years
with minutes as (
    select
        run_id,
        method,
        sum(expected_customer_minutes order by circuit_id, cause)
        / nullif(sum(customers order by circuit_id) filter (cause = 'psps'), 0) as per_customer
    from circuit_outages
    group by all
)

select
    run_id,
    method,
    year(metrics.period_start) as year,
    0 as capital_spending_usd,
    0 as built_miles,
    max(metrics.value) filter (metrics.metric = 'expected_loss') as expected_loss,
    max(metrics.value) filter (metrics.metric = 'risk_removed') as risk_removed,
    null as risk_removed_day_ahead,
    max(metrics.value) filter (metrics.metric = 'worst_case_upper_bound') as worst_case_upper_bound,
    max(metrics.value) filter (metrics.metric = 'expected_saifi') as expected_saifi,
    coalesce(max(minutes.per_customer), 0) as expected_saidi_minutes
from metrics
left join minutes using (run_id, method)
anti join plan_years using (run_id)
group by run_id, method, metrics.period_start
-- A run whose metrics were deleted by hand must not keep the warehouse from opening.
having count(*) filter (
    metrics.metric in ('expected_loss', 'risk_removed', 'worst_case_upper_bound', 'expected_saifi')
) = 4;

create table results.actions (
    run_id integer not null,
    method varchar not null,
    year integer not null,
    circuit_id varchar not null,
    segment_id varchar,
    measure varchar not null,
    quantity double not null,
    cost_usd double
);

insert into results.actions by name
with held as (
    select
        years.*,
        devices.measure,
        list_contains(years.equipment, devices.measure)::integer as count
    from results.circuit_years as years
    cross join (values ('sectionalize'), ('fast_trip')) as devices (measure)
),

changes as (
    select
        run_id,
        method,
        year(period_start) as year,
        circuit_id,
        measure,
        if(change = 'add', 1, -1) as quantity
    from equipment_changes
    union all
    select
        run_id,
        method,
        year,
        circuit_id,
        measure,
        count - lag(count) over (partition by run_id, method, circuit_id, measure order by year)
            as quantity
    from held
    qualify quantity != 0
)

select
    changes.*,
    -- What is switched off, or on again, costs nothing.
    if(
        changes.quantity = 1 and row_number() over (
            partition by changes.run_id, changes.method, changes.circuit_id, changes.measure
            order by changes.year
        ) = 1,
        prices.cost_usd,
        0
    ) as cost_usd
from changes
left join questions on changes.run_id = questions.run_id
left join results.circuit_measures as prices
    on
        coalesce(questions.plan_run_id, changes.run_id) = prices.run_id
        and changes.circuit_id = prices.circuit_id
        and changes.measure = prices.measure
union all by name
select * rename (part as segment_id, miles as quantity) from construction;

create table results.limit_uses (
    run_id integer not null,
    method varchar not null,
    year integer not null,
    limit_number integer not null,
    used double not null
);

insert into results.limit_uses
with limited as (
    select
        plan_years.*,
        limits.* exclude (run_id, year),
        limits.run_id as plan_run_id
    from results.plan_years as plan_years
    left join questions on plan_years.run_id = questions.run_id
    inner join results.limits as limits
        on
            coalesce(questions.plan_run_id, plan_years.run_id) = limits.run_id
            and plan_years.year = limits.year
),

bought as (
    select * from results.actions
    qualify
        row_number() over (
            partition by run_id, method, circuit_id, segment_id, measure order by year
        ) = 1
        and quantity > 0
),

on_work as (
    select
        limited.run_id,
        limited.method,
        limited.year,
        limited.limit_number,
        sum(
            if(limited.unit = 'usd', bought.cost_usd, bought.quantity)
            order by bought.circuit_id, bought.segment_id, bought.measure
        ) as used
    from limited
    inner join bought using (run_id, method, year)
    inner join circuits
        on limited.plan_run_id = circuits.run_id and bought.circuit_id = circuits.circuit_id
    where
        list_contains(limited.measures, bought.measure)
        and (limited.region is null or limited.region = circuits.region)
    group by all
),

-- With weights for customers, only the first year's outages were kept.
weighted as (
    select
        outages.run_id,
        outages.method,
        year(min(outages.period_start)) as first_year,
        sum(
            outages.expected_saifi * circuits.psps_impact
            order by circuits.circuit_id, outages.cause
        ) as saifi,
        sum(
            outages.expected_saidi_minutes * circuits.psps_impact
            order by circuits.circuit_id, outages.cause
        ) as saidi_minutes
    from circuit_outages as outages
    left join questions on outages.run_id = questions.run_id
    inner join circuits
        on
            coalesce(questions.plan_run_id, outages.run_id) = circuits.run_id
            and outages.circuit_id = circuits.circuit_id
    group by all
    having bool_or(circuits.outage_weight != 1)
)

select
    run_id,
    method,
    year,
    limit_number,
    case
        when limited.measures is not null then coalesce(on_work.used, 0)
        when weighted.first_year is null
            then if(limited.unit = 'saifi', limited.expected_saifi, limited.expected_saidi_minutes)
        when year = weighted.first_year
            then if(limited.unit = 'saifi', weighted.saifi, weighted.saidi_minutes)
    end as amount
from limited
left join on_work using (run_id, method, year, limit_number)
left join weighted using (run_id, method)
where amount is not null;

create table results.benefits (
    run_id integer not null,
    scope varchar not null,
    year integer not null,
    circuit_id varchar,
    measure varchar,
    is_chosen boolean not null,
    averted_harm_usd double not null,
    outage_harm_usd double not null,
    cost_usd double,
    benefit_cost_ratio double,
    is_perfect_foresight boolean not null
);

insert into results.benefits by name
select
    present_values.* exclude (subject),
    'plan' as scope,
    year(limits.period_start) as year,
    nullif(present_values.subject, 'plan') as measure,
    true as is_chosen
from present_values
inner join limits using (run_id)
union all by name
select
    *,
    'purchase' as scope,
    true as is_chosen
from purchase_values
union all by name
select
    * exclude (period_start),
    'device' as scope,
    year(period_start) as year
from benefit_costs;
