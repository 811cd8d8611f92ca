-- One row per incident, in the order given: a key that rows with the same operator, id and year share.
-- The high 52 bits hash operator and id, and the low 12 hold the year. Null without an id.
select
    case
        when incidents.id is not null
            then (hash(incidents.operator || chr(31) || incidents.id) // 4096) * 4096 + incidents.year::ubigint
    end as key  -- noqa: RF04
from incidents
