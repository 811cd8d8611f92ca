-- One row per source and diameter class ('all' too), with the upper edge of the source's pressure classes.
select distinct
    source,
    diameter_class,
    diameter_from_mm,
    diameter_to_mm,
    diameter_rule,
    max(case when pressure_class <> 'all' then coalesce(pressure_to_bar, 'infinity'::double) end)
        over (partition by source) as top_bar
from frequencies
where period_kind = 'span'
