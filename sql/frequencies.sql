-- One row per cell: a source, a period, a group of pipes, a cause and a leak size.
-- Reads `cells`, `sources`, and `count_bounds`: the exact Poisson bounds of every count that occurs.
with rated as (
    select
        cells.*,
        count_bounds.count_lower,
        count_bounds.count_upper,
        coalesce(cells.incidents / cells.exposure, cells.printed_frequency) as frequency,
        -- A printed rate with its count implies an exposure, which scales the bounds.
        coalesce(cells.exposure, cells.incidents / nullif(cells.printed_frequency, 0)) as divisor
    from cells
    left join count_bounds on cells.incidents = count_bounds.incidents
)

select
    rated.source,
    sources.register,
    sources.medium,
    rated.breakdown,
    rated.period_kind,
    rated.period_start,
    rated.period_end,
    rated.material,
    rated.diameter_class,
    rated.diameter_from_mm,
    rated.diameter_to_mm,
    rated.diameter_rule,
    rated.pressure_class,
    rated.pressure_from_bar,
    rated.pressure_to_bar,
    rated.install_period,
    rated.cause,
    rated.leak_size,
    rated.incidents,
    rated.exposure,
    sources.exposure_unit,
    rated.frequency,
    rated.basis,
    rated.unknown_share,
    rated.mean_length_km,
    rated.printed_frequency,
    rated.reference,
    sources.synthetic,
    rated.count_lower / rated.divisor as frequency_lower,
    rated.count_upper / rated.divisor as frequency_upper,
    case
        when rated.incidents is null then 'unknown'
        when rated.incidents < $low_below_incidents or rated.mean_length_km < $min_length_km then 'low'
        when rated.incidents < $good_from_incidents then 'limited'
        else 'good'
    end as reliability
from rated
inner join sources on rated.source = sources.source
