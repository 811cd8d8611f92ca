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
    inner join classes on asked.source = classes.source and classes.cause in ('all', asked.cause)
    where
        (asked.diameter_mm is not null or not classes.by_diameter)
        and (asked.pressure_bar is not null or not classes.by_pressure)
        and (asked.install_year is not null or not classes.by_decade)
    qualify row_number() over (
        partition by asked.pipe
        order by
            classes.cause = 'all' desc,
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
        own.cause = 'non_external' as non_external,
        own.material = cells.material as same_material,
        in_class(own.diameter_mm, cells.diameter_from_mm, cells.diameter_to_mm, cells.diameter_rule) as same_diameter,
        in_class(own.pressure_bar, cells.pressure_from_bar, cells.pressure_to_bar, 'upper_included') as same_pressure,
        own.install_year between cells.laid_from and cells.laid_to as same_decade
    from narrowest_breakdowns as own
    inner join cells on own.source = cells.source and own.breakdown = cells.breakdown
),

-- A cell without exposure has no row, so its rate of similar pipes is rebuilt from the others. At the maximum of the
-- fit, each factor is 1 + (incidents - expected incidents) / prior_incidents, summed over the cells that have it.
found as (
    select
        pipe,
        source,
        min_length_km,
        non_external,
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
    group by pipe, source, min_length_km, non_external
)

-- Without damage by third parties, the cell has the incidents that are left. If the source does not say, all are left.
select
    cells.* exclude (source, level) replace (  -- noqa: AM04,RF02
        coalesce(rest.incidents, cells.incidents) as incidents,
        coalesce(rest.exposure, cells.exposure) as exposure,
        coalesce(rest.frequency, cells.frequency) as frequency,
        case when not found.non_external then cells.outlook end as outlook,
        case when not found.non_external then cells.outlook_lower end as outlook_lower,
        case when not found.non_external then cells.outlook_upper end as outlook_upper
    ),
    found.non_external,
    found.pipe,
    found.source,
    found.level,
    case
        when found.cell is null and found.level is null and not found.non_external then found.fitted_frequency
    end as fitted_frequency,
    coalesce(cells.mean_length_km < found.min_length_km, false) as is_short
from found
left join cells on found.cell = cells.cell
left join cells as rest
    on
        found.non_external
        and cells.source = rest.source
        and cells.breakdown || '+non_external' = rest.breakdown
        and cells.material = rest.material
        and cells.diameter_class = rest.diameter_class
        and cells.pressure_class = rest.pressure_class
        and cells.install_period = rest.install_period
