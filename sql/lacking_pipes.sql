-- One row per pipe whose material is in its own source and not in the reference, to find the reference's stand-in for.
-- `asked` has the pipes as the reference was asked for them. Reads `answers`, `referred` and `own_cells` too.
select
    asked.pipe,
    asked.medium,
    asked.material,
    asked.diameter_mm,
    asked.pressure_bar,
    asked.install_year,
    asked.source,
    asked.cause,
    asked.min_length_km,
    false as wants_pressure,
    false as wants_decade
from asked
inner join answers on asked.pipe = answers.pipe
inner join referred on asked.pipe = referred.pipe
left join own_cells on asked.pipe = own_cells.pipe
where referred.obstacle = 'material' and asked.diameter_mm is not null and coalesce(answers.cell, own_cells.cell) > 0
