-- One row per operator, year, group of pipes and completeness in one file. An inventory has no year, but the year
-- laid, where that falls within the source's years. Decimals make the sum the same in any order.
select
    operator,
    year,
    material,
    band,
    pressure_class,
    install_period,
    completeness,
    case when year is null and install_year >= $first_year then install_year end as laid,
    sum(length_km::decimal(38, 12)) as length_km
from pipes
group by all
order by all
