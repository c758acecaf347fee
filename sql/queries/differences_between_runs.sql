-- Which settings, inputs, decisions and figures differ from those of the plan before?
-- `planner diff` prints these rows, with the variables earlier_run_id, run_id and method set.
-- An empty cell means that the run has no such item. With only one plan there are no rows.
with recursive plans as (
    select list(run_id order by run_id desc) as newest_first
    from results.runs
    where kind = 'plan' and status = 'completed'
),

sides as (
    select
        runs.*,
        chosen.is_earlier,
        -- A run that scored a file has only that plan, and the parts of the run that judged it.
        coalesce(questions.plan_run_id, runs.run_id) as plan_run_id,
        if(runs.kind = 'score', 'scored', coalesce(getvariable('method'), 'robust')) as method
    from plans
    cross join (values (true), (false)) as chosen (is_earlier)
    inner join results.runs
        on runs.run_id = if(
            chosen.is_earlier,
            coalesce(getvariable('earlier_run_id'), plans.newest_first[2]),
            coalesce(getvariable('run_id'), plans.newest_first[1])
        )
    left join results.questions on runs.run_id = questions.run_id
    qualify count(*) over () = 2
),

-- Each entry of the run's three JSON documents, under its dotted name.
entries (is_earlier, subject, item, entry) as (
    select
        is_earlier,
        unnest(['setting', 'input', 'version']) as subject,
        null::varchar as item,
        unnest([settings, input_hashes, versions])::json as entry
    from sides
    union all
    select
        is_earlier,
        subject,
        concat_ws('.', item, unnest(json_keys(entry))) as item,
        unnest(entry -> '$.*') as entry
    from entries
    where json_type(entry) = 'OBJECT'
),

items as (
    select
        is_earlier,
        subject,
        item,
        if(subject = 'setting', entry::varchar, entry ->> '$') as value
    from entries
    where json_type(entry) not in ('OBJECT', 'NULL')
    union all
    select
        sides.is_earlier,
        'decision' as subject,
        decisions.circuit_id as item,
        decisions.option as value
    from results.decisions
    inner join sides using (run_id, method)
    union all
    select
        sides.is_earlier,
        'work' as subject,
        built.circuit_id || ' ' || built.part as item,
        string_agg(
            built.measure || if(built.miles < parts.miles, printf(' %g mi', built.miles), '')
            || ' in ' || built.year,
            ', ' order by built.year, built.measure
        ) as value
    from results.construction as built
    inner join sides using (run_id, method)
    left join results.parts
        on
            sides.plan_run_id = parts.run_id
            and built.circuit_id = parts.circuit_id
            and built.part = parts.part
    group by sides.is_earlier, built.circuit_id, built.part
    union all
    select
        sides.is_earlier,
        'rule' as subject,
        -- The rule at a tree's head goes under the circuit, as that of a circuit without a tree.
        concat_ws(
            ' ', rules.circuit_id, if(rules.upstream_segment_id is null, null, rules.segment_id)
        ) as item,
        coalesce(nullif(concat_ws(
            ', ',
            if(rules.is_seasonal, 'arm through the fire season', null),
            printf('arm from danger %g', printf('%.3g', rules.fast_trip_threshold)::double),
            printf('arm from hot-dry-windy %g', rules.hot_dry_windy_threshold),
            printf('shut off from danger %g', printf('%.3g', rules.psps_threshold)::double)
        ), ''), 'no action') as value
    from results.operating_rules as rules
    inner join sides using (run_id, method)
    -- Each plan's first year, so that plans for different years compare.
    qualify rules.year = min(rules.year) over (partition by sides.is_earlier)
    union all
    select
        sides.is_earlier,
        'work' as subject,
        concat_ws(' ', actions.circuit_id, actions.segment_id, actions.measure) as item,
        string_agg(
            actions.measure || if(actions.quantity < 0, ' off in ', ' in ') || actions.year,
            ', ' order by actions.year
        ) as value
    from results.actions
    inner join sides using (run_id, method)
    inner join results.plans as own using (run_id, method)
    inner join results.measures
        on sides.plan_run_id = measures.run_id and actions.measure = measures.measure
    -- The first year's equipment is the decision.
    where
        measures.unit = 'segment'
        or (measures.unit = 'circuit' and actions.year > year(own.period_start))
    group by sides.is_earlier, actions.circuit_id, actions.segment_id, actions.measure
    union all
    select
        sides.is_earlier,
        'metric' as subject,
        metrics.metric as item,
        metrics.value::varchar as value
    from results.metrics
    inner join sides using (run_id, method)
),

compared as (
    select
        subject,
        item,
        max(value) filter (where is_earlier) as before,
        max(value) filter (where not is_earlier) as after,
        try_cast(if(subject = 'metric', before, null) as double) as figure
    from items
    group by subject, item
)

select * exclude (figure) from compared
where
    before is distinct from after
    -- Figures that differ only by rounding are the same.
    and not coalesce(abs(try_cast(after as double) / figure - 1) <= 1e-9, false)
order by
    list_position(['setting', 'input', 'version', 'decision', 'work', 'rule', 'metric'], subject),
    item;
