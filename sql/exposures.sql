-- One row per operator and year (the group is null), and one per year, group of pipes and basis (the operator is
-- null). All sums are of decimals, so they are the same in any order and for any split over files.
with delivered as (
    select
        operator,
        year,
        material,
        band,
        pressure_class,
        install_period,
        completeness,
        laid,
        sum(length_km)::double as length_km
    from lengths
    group by all
),

-- Completeness belongs to an operator and year, so a row without one follows the other rows.
completed as (
    select
        * exclude (completeness),
        coalesce(completeness, min(completeness) over (partition by operator, year), 1) as completeness
    from delivered
),

yearly as (
    select
        operator,
        material,
        band,
        pressure_class,
        install_period,
        completeness,
        year,
        length_km,
        'observed' as basis
    from completed
    where year is not null
    union all
    select
        completed.operator,
        completed.material,
        completed.band,
        completed.pressure_class,
        completed.install_period,
        completed.completeness,
        years.year,
        completed.length_km
        * case when completed.laid = years.year then $first_year_share else 1 end as length_km,  -- noqa: RF02
        'reconstructed' as basis
    from completed
    inner join years on coalesce(completed.laid, 0) <= years.year
    where completed.year is null
),

summed as (
    select
        yearly.operator,
        yearly.year,
        yearly.material,
        yearly.band,
        yearly.pressure_class,
        yearly.install_period,
        yearly.basis,
        sum((yearly.length_km * sign(yearly.completeness))::decimal(38, 12)) as length_km,
        sum((yearly.length_km * yearly.completeness)::decimal(38, 12)) as exposure
    from yearly
    anti join left_out on yearly.operator = left_out.operator and yearly.year = left_out.year
    group by
        grouping sets (
            (yearly.operator, yearly.year),
            (yearly.year, yearly.material, yearly.band, yearly.pressure_class, yearly.install_period, yearly.basis)
        )
)

select
    summed.operator,
    summed.year,
    summed.material,
    summed.pressure_class,
    summed.install_period,
    summed.basis as undivided_basis,
    coalesce(summed.band, shares.band) as band,
    case when shares.share is null then summed.basis else 'apportioned' end as basis,
    coalesce((summed.length_km::double * shares.share)::decimal(38, 12), summed.length_km) as length_km,
    coalesce((summed.exposure::double * shares.share)::decimal(38, 12), summed.exposure) as exposure
from summed
left join shares on summed.material = shares.material and summed.band is null
