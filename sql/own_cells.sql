-- One row per pipe whose source is assessed with its outlook: the pipe's narrowest cell there, however short.
-- Reads `pipes`, `answers` (from cell_choice.sql), `candidates` and `known_sources`.
with asked as (
    select
        pipes.pipe,
        pipes.material,
        pipes.diameter_mm,
        pipes.install_year,
        pipes.cause,
        pipes.min_length_km,
        known_sources.source,
        case when cell_by_pressure(pipes.medium) then pipes.pressure_bar end as pressure_bar
    from pipes
    inner join answers on pipes.pipe = answers.pipe
    inner join known_sources on answers.asked_source = known_sources.source and known_sources.uses_outlook
),

cells as (
    select
        *,
        incidents - similar_frequency * exposure as excess
    from candidates
    where preference is not null and material not in ('all', 'unknown')
),

classes as (
    select distinct
        source,
        breakdown,
        cause,
        preference,
        diameter_from_mm,
        diameter_to_mm,
        diameter_top,
        diameter_rule,
        diameter_class <> 'all' as by_diameter,
        pressure_class <> 'all' as by_pressure,
        install_period <> 'all' as by_decade,
        count(distinct diameter_class) over (partition by source, breakdown) as class_count
    from cells
),

narrowest_breakdowns as (
    select
        asked.*,
        classes.breakdown
    from asked
    inner join classes on asked.source = classes.source and asked.cause = classes.cause
    where
        (asked.diameter_mm is not null or not classes.by_diameter)
        and (asked.pressure_bar is not null or not classes.by_pressure)
        and (asked.install_year is not null or not classes.by_decade)
    qualify row_number() over (
        partition by asked.pipe
        order by
            classes.preference asc,
            in_class(asked.diameter_mm, classes.diameter_from_mm, classes.diameter_to_mm, classes.diameter_rule) desc,
            classes.diameter_top - classes.diameter_from_mm asc,
            classes.diameter_from_mm desc,
            -- Of a class that is in two sets, the finer set counts: that is the one that is back-tested.
            classes.class_count desc,
            classes.breakdown asc
    ) = 1
),

-- A comparison is null where the breakdown does not split by that detail.
compared as (
    select
        own.pipe,
        own.source,
        own.min_length_km,
        cells.cell,
        cells.incidents,
        cells.exposure,
        cells.excess,
        cells.level,
        own.material = cells.material as same_material,
        in_class(own.diameter_mm, cells.diameter_from_mm, cells.diameter_to_mm, cells.diameter_rule) as same_diameter,
        in_class(own.pressure_bar, cells.pressure_from_bar, cells.pressure_to_bar, 'upper_included') as same_pressure,
        own.install_year between cells.laid_from and cells.laid_to as same_decade
    from narrowest_breakdowns as own
    inner join cells on own.source = cells.source and own.breakdown = cells.breakdown and own.cause = cells.cause
),

-- A cell without exposure has no row, so its rate of similar pipes is rebuilt from the others. At the maximum of the
-- fit, each factor is 1 + (incidents - expected incidents) / prior_incidents, summed over the cells that have it.
found as (
    select
        pipe,
        source,
        min_length_km,
        max(level) as level,  -- noqa: RF04
        min(cell) filter (
            where same_material and coalesce(same_diameter, true) and coalesce(same_pressure, true)
            and coalesce(same_decade, true)
        ) as cell,
        sum(incidents) / sum(exposure)
        * (1 + sum(excess * same_material::integer) / prior_incidents())
        * (1 + coalesce(sum(excess * same_diameter::integer), 0) / prior_incidents())
        * (1 + coalesce(sum(excess * same_pressure::integer), 0) / prior_incidents())
        * (1 + coalesce(sum(excess * same_decade::integer), 0) / prior_incidents()) as fitted_frequency
    from compared
    group by pipe, source, min_length_km
)

select
    cells.* exclude (source, level),  -- noqa: AM04,RF02
    found.pipe,
    found.source,
    found.level,
    found.fitted_frequency,
    coalesce(cells.mean_length_km < found.min_length_km, false) as is_short
from found
left join cells on found.cell = cells.cell
