-- One row per cell of `frequencies` that a pipe could be assessed on, numbered in order of preference.
-- The macros come from frequencies/cell_choice.py.
with spans as (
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
    from known_frequencies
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
    where leak_size = 'all' and cause in ('all', 'non_external')
)

select
    ranked_cells.*,  -- noqa: AM04
    coarse_classes.source is not null as wide_class
from ranked_cells
left join coarse_classes
    on ranked_cells.source = coarse_classes.source and ranked_cells.diameter_class = coarse_classes.diameter_class
