-- One row per row of `pipes`: the cell of `frequencies` that the pipe falls in, or why there is none.
-- `pipes` has pipe, medium, material, diameter_mm, pressure_bar, install_year, source, cause and min_length_km.
-- Its install_year is null unless the decade is wanted. A null diameter or pressure asks for a cell for all of them.
-- `candidates`, `source_classes`, `known_sources` and the macros come from frequencies/cell_choice.py.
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
    left join known_sources as sources
        on
            pipes.medium = sources.medium
            and sources.exposure_unit = 'km_year'
            and coalesce(pipes.source = sources.source, sources.serves_medium)
),

reach as (
    select
        source,
        bool_or(diameter_class <> 'all') as has_diameters,
        max(top_bar) as top_bar
    from source_classes
    group by source
),

within_classes as (
    select distinct sourced.pipe
    from sourced
    inner join source_classes as classes on sourced.source = classes.source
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
            when reach.has_diameters and sourced.diameter_mm is not null and within_classes.pipe is null then 'diameter'
        end as obstacle
    from sourced
    left join reach on sourced.source = reach.source
    left join within_classes on sourced.pipe = within_classes.pipe
),

best as (
    select
        screened.pipe,
        min([candidates.preference, candidates.cell])[2] as cell
    from screened
    inner join candidates
        on
            screened.source = candidates.source
            and screened.material = candidates.pipe_material
            and screened.cause = candidates.cause
    where
        screened.obstacle is null
        and screened.material not in ('all', 'unknown')
        and candidates.preference is not null
        and candidates.frequency_used > 0
        and (candidates.mean_length_km is null or candidates.mean_length_km >= screened.min_length_km)
        and (
            candidates.install_period = 'all'
            or screened.install_year between candidates.laid_from and candidates.laid_to
        )
        and (
            candidates.pressure_class = 'all'
            or in_class(
                screened.pressure_bar, candidates.pressure_from_bar, candidates.pressure_to_bar, 'upper_included'
            )
        )
        and (
            candidates.diameter_class = 'all'
            or in_class(
                screened.diameter_mm, candidates.diameter_from_mm, candidates.diameter_to_mm,
                candidates.diameter_rule
            )
        )
    group by screened.pipe
)

select
    screened.pipe,
    screened.source,
    screened.source as asked_source,
    best.cell,
    candidates.breakdown,
    candidates.period_start,
    candidates.period_end,
    candidates.material,
    candidates.diameter_class,
    candidates.diameter_from_mm,
    candidates.pressure_class,
    candidates.install_period,
    candidates.cause,
    candidates.leak_size,
    candidates.incidents,
    candidates.exposure,
    candidates.exposure_unit,
    candidates.frequency,
    candidates.frequency_lower,
    candidates.frequency_upper,
    candidates.frequency_used,
    candidates.frequency_used as plain_frequency,
    candidates.mean_length_km,
    candidates.basis,
    candidates.reliability,
    candidates.unknown_share,
    candidates.synthetic,
    screened.medium,
    screened.top_bar as top_pressure,
    -- assessed_rates.sql fills these three and `own`, may raise frequency_used, and may give a reference's stand-in.
    null::double as own_lower,
    null::double as own_upper,
    null::double as own_from_mm,
    false as stand_in,
    -- These codes are keys in messages/*/notes.toml.
    case when best.cell is null then coalesce(screened.obstacle, 'material') end as obstacle,
    screened.install_year is not null and candidates.install_period = 'all' as other_decades,
    (screened.pressure_bar is not null or crater_by_pressure(screened.medium))
    and candidates.pressure_class = 'all' as other_pressures,
    candidates.diameter_class = 'all' as other_diameters,
    coalesce(candidates.wide_class, false) as wide_class,
    case when candidates.frequency_used > candidates.frequency then 'floor' else 'frequency' end as decided_by,
    no_own_cell() as own
from screened
left join best on screened.pipe = best.pipe
left join candidates on best.cell = candidates.cell
