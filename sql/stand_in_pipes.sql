-- One row per way in which a pipe that no cell holds could be described in full, for cell_choice.sql to choose from.
-- `wanting` has the columns of `pipes`, with the medium and source to look in, and wants_pressure and wants_decade.
with recursive lineage as (
    select distinct
        source,
        source as looked_in
    from wanting
    union
    select
        lineage.source,
        known_sources.reference_source as looked_in
    from lineage
    inner join known_sources on lineage.looked_in = known_sources.source
    where known_sources.reference_source is not null
),

-- The cells of each source, and those of its reference.
spans as (
    select
        lineage.source,
        candidates.material,
        candidates.diameter_from_mm,
        candidates.diameter_to_mm,
        candidates.pressure_from_bar,
        candidates.pressure_to_bar,
        candidates.laid_from
    from lineage
    inner join candidates on lineage.looked_in = candidates.source
),

-- The pipe's own material goes first; then both kinds, for cast iron; then any material.
materials as (
    select
        pipe,
        material,
        1 as attempt
    from wanting
    union all
    select
        pipe,
        unnest(['grey_cast_iron', 'ductile_iron']) as material,
        2 as attempt
    from wanting
    where material = 'cast_iron'
    union all
    select distinct
        wanting.pipe,
        case when spans.material = 'all' then 'steel' else spans.material end as material,
        3 as attempt
    from wanting
    inner join spans on wanting.source = spans.source
),

-- A value on each side of every class edge, so that each stretch between two edges has one.
diameters as (
    select distinct
        source,
        unnest([
            diameter_from_mm - 1, diameter_from_mm, diameter_from_mm + 1, diameter_to_mm, diameter_to_mm + 1
        ]) as diameter_mm
    from spans
),

pressures as (
    select distinct
        source,
        coalesce(pressure_to_bar, pressure_from_bar + 1) as pressure_bar
    from spans
),

decades as (
    select distinct
        source,
        laid_from as install_year
    from spans
),

described as (
    select
        wanting.pipe as of_pipe,
        materials.attempt,
        wanting.medium,
        materials.material,
        wanting.source,
        wanting.cause,
        wanting.min_length_km,
        coalesce(wanting.diameter_mm, diameters.diameter_mm) as diameter_mm,
        case
            when cell_by_pressure(wanting.medium) then coalesce(wanting.pressure_bar, pressures.pressure_bar)
        end as pressure_bar,
        coalesce(wanting.install_year, decades.install_year) as install_year
    from wanting
    inner join materials on wanting.pipe = materials.pipe
    left join diameters
        on wanting.source = diameters.source and wanting.diameter_mm is null and diameters.diameter_mm > 0
    left join pressures on wanting.source = pressures.source and wanting.wants_pressure and pressures.pressure_bar > 0
    left join decades on wanting.source = decades.source and wanting.wants_decade
)

select
    *,
    -- Equal descriptions get one number, so that their cell is chosen once.
    dense_rank() over (
        order by source, medium, cause, min_length_km, material, diameter_mm, pressure_bar, install_year
    ) as pipe  -- noqa: RF04
from described
