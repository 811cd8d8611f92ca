-- One row per row of `pipes`: the cell of `frequencies` that the pipe falls in, or why there is none.
-- `pipes` has pipe, medium, material, diameter_mm, pressure_bar, install_year, source, cause and min_length_km.
-- Its install_year is null unless the decade is wanted. The macros come from frequencies/cell_choice.py.
with sourced as (
    select
        pipes.pipe,
        pipes.medium,
        pipes.material,
        pipes.diameter_mm,
        pipes.cause,
        pipes.min_length_km,
        pipes.source as named_source,
        sources.source,
        rate_by_cause(pipes.medium) as by_cause,
        case when cell_by_pressure(pipes.medium) then pipes.pressure_bar end as pressure_bar,
        case when not rate_by_cause(pipes.medium) then pipes.install_year end as install_year
    from pipes
    left join sources
        on
            pipes.medium = sources.medium
            and sources.exposure_unit = 'km_year'
            and coalesce(pipes.source = sources.source, sources.serves_medium)
),

spans as (
    select
        *,
        -- A cell never counts for less than it would without incidents: a first leak must not lower a rate.
        case
            when incidents = 0 then frequency_upper
            when incidents < least_incidents() and not rate_by_cause(medium)
                then frequency * least_incidents() / incidents
            else frequency
        end as frequency_used,
        coalesce(diameter_to_mm, 'infinity'::double) as diameter_top,
        bool_or(cause not in ('all', 'non_external')) over same_pipes as has_causes,
        bool_or(cause not in ('all', 'non_external') and leak_size <> 'all') over same_pipes as has_leak_sizes
    from frequencies
    where period_kind = 'span'
    window same_pipes as (partition by source, material, diameter_class, pressure_class, install_period)
),

classes as (
    select distinct
        source,
        diameter_class,
        diameter_from_mm,
        diameter_to_mm,
        diameter_top,
        diameter_rule
    from spans
    where diameter_class <> 'all'
),

-- A class that has a narrower one inside it is a second choice.
coarse_classes as (
    select distinct
        wide.source,
        wide.diameter_class
    from classes as wide
    inner join classes as narrow
        on
            wide.source = narrow.source
            and wide.diameter_from_mm <= narrow.diameter_from_mm
            and wide.diameter_top >= narrow.diameter_top
            and (wide.diameter_from_mm < narrow.diameter_from_mm or wide.diameter_top > narrow.diameter_top)
),

reach as (
    select
        source,
        bool_or(diameter_class <> 'all') as has_diameters,
        max(coalesce(pressure_to_bar, 'infinity'::double)) filter (where pressure_class <> 'all') as top_bar
    from spans
    group by source
),

within_classes as (
    select distinct sourced.pipe
    from sourced
    inner join classes on sourced.source = classes.source
    where in_class(sourced.diameter_mm, classes.diameter_from_mm, classes.diameter_to_mm, classes.diameter_rule)
),

screened as (
    select
        sourced.*,
        reach.top_bar,
        case
            when sourced.source is null and sourced.named_source is not null then 'no_such_source'
            when sourced.source is null then 'no_source'
            when sourced.by_cause and sourced.material <> 'steel' then 'not_steel'
            when round(sourced.pressure_bar, 6) > reach.top_bar then 'pressure'
            when reach.has_diameters and within_classes.pipe is null then 'diameter'
        end as obstacle
    from sourced
    left join reach on sourced.source = reach.source
    left join within_classes on sourced.pipe = within_classes.pipe
),

-- The method's order of preference. A cell that splits in another way is never taken.
ranked_cells as (
    select
        *,
        case
            when install_period <> 'all' and pressure_class <> 'all' then null
            when install_period <> 'all' and diameter_class <> 'all' then 1
            when install_period <> 'all' then 2
            when pressure_class <> 'all' and diameter_class <> 'all' then 3
            when pressure_class <> 'all' then null
            when diameter_class <> 'all' then 4
            else 5
        end as preference,
        -- A gas transmission source that names no material is taken to be steel.
        case when rate_by_cause(medium) and material = 'all' then 'steel' else material end as pipe_material,
        try_cast(split_part(install_period, '-', 1) as integer) as laid_from,
        try_cast(split_part(install_period, '-', 2) as integer) as laid_to,
        row_number() over (
            order by
                rate_by_cause(medium) and has_causes desc,
                diameter_top - diameter_from_mm asc,
                diameter_from_mm desc,
                pressure_to_bar - pressure_from_bar asc,
                -- Steel goes before all materials, unless these are the same pipes and split in more detail.
                case when rate_by_cause(medium) then round(exposure, 3) end asc,
                rate_by_cause(medium) and has_leak_sizes desc,
                material = 'all' asc,
                incidents is null asc,
                frequency_used desc,
                source asc, breakdown asc, material asc, pressure_class asc, install_period asc, cause asc
        ) as cell
    from spans
    where leak_size = 'all' and cause in ('all', 'non_external') and frequency_used > 0
),

best as (
    select
        screened.pipe,
        min([ranked_cells.preference, ranked_cells.cell])[2] as cell
    from screened
    inner join ranked_cells
        on
            screened.source = ranked_cells.source
            and screened.material = ranked_cells.pipe_material
            and screened.cause = ranked_cells.cause
    where
        screened.obstacle is null
        and screened.material not in ('all', 'unknown')
        and ranked_cells.preference is not null
        and (ranked_cells.mean_length_km is null or ranked_cells.mean_length_km >= screened.min_length_km)
        and (
            ranked_cells.install_period = 'all'
            or screened.install_year between ranked_cells.laid_from and ranked_cells.laid_to
        )
        and (
            ranked_cells.pressure_class = 'all'
            or in_class(
                screened.pressure_bar, ranked_cells.pressure_from_bar, ranked_cells.pressure_to_bar, 'upper_included'
            )
        )
        and (
            ranked_cells.diameter_class = 'all'
            or in_class(
                screened.diameter_mm, ranked_cells.diameter_from_mm, ranked_cells.diameter_to_mm,
                ranked_cells.diameter_rule
            )
        )
    group by screened.pipe
)

select
    screened.pipe,
    screened.source,
    best.cell,
    ranked_cells.breakdown,
    ranked_cells.period_start,
    ranked_cells.period_end,
    ranked_cells.material,
    ranked_cells.diameter_class,
    ranked_cells.diameter_from_mm,
    ranked_cells.pressure_class,
    ranked_cells.install_period,
    ranked_cells.cause,
    ranked_cells.leak_size,
    ranked_cells.incidents,
    ranked_cells.exposure,
    ranked_cells.exposure_unit,
    ranked_cells.frequency,
    ranked_cells.frequency_lower,
    ranked_cells.frequency_upper,
    ranked_cells.frequency_used,
    ranked_cells.basis,
    ranked_cells.reliability,
    ranked_cells.unknown_share,
    ranked_cells.synthetic,
    screened.medium,
    screened.top_bar as top_pressure,
    -- These codes are keys in messages/*/notes.toml.
    case when best.cell is null then coalesce(screened.obstacle, 'material') end as obstacle,
    screened.install_year is not null and ranked_cells.install_period = 'all' as other_decades,
    (screened.pressure_bar is not null or crater_by_pressure(screened.medium))
    and ranked_cells.pressure_class = 'all' as other_pressures,
    ranked_cells.diameter_class = 'all' as other_diameters,
    coarse_classes.source is not null as wide_class
from screened
left join best on screened.pipe = best.pipe
left join ranked_cells on best.cell = ranked_cells.cell
left join coarse_classes
    on ranked_cells.source = coarse_classes.source and ranked_cells.diameter_class = coarse_classes.diameter_class
order by screened.pipe
