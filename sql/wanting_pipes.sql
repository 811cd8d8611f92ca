-- One row per pipe that needs a stand-in: it is not fully described, or no cell of its own medium holds it.
-- `first_answers` is what cell_choice.sql gave for `pipes`.
with water as (
    select
        source,
        serves_medium
    from known_sources
    where medium = 'water' and exposure_unit = 'km_year'
),

looked_for as (
    select
        pipes.pipe,
        pipes.material,
        pipes.diameter_mm,
        pipes.pressure_bar,
        pipes.install_year,
        pipes.cause,
        pipes.min_length_km,
        first_answers.obstacle,
        water.source is not null as as_water,
        case when water.source is not null then 'water' else pipes.medium end as medium,
        coalesce(water.source, first_answers.asked_source) as source,  -- noqa: RF04
        pipes.wants_pressure and pipes.pressure_bar is null as wants_pressure,
        pipes.wants_decade and pipes.install_year is null as wants_decade
    from pipes
    inner join first_answers on pipes.pipe = first_answers.pipe
    left join water
        on
            first_answers.source is null
            and like_water(pipes.medium)
            and coalesce(pipes.source = water.source, water.serves_medium)
)

select * exclude (obstacle, as_water)
from looked_for
where
    source is not null
    and obstacle is distinct from 'not_steel'
    and (as_water or obstacle = 'material' or diameter_mm is null or wants_pressure or wants_decade)
