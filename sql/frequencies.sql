-- One row per cell: a source, a period, a group of pipes, a cause and a leak size.
-- Reads `cells`, `sources`, and `count_bounds`: the exact Poisson bounds of every count that occurs.
with graded as (
    select
        *,
        case
            when incidents is null then 'unknown'
            when incidents < $low_below_incidents or mean_length_km < $min_length_km then 'low'
            when incidents < $good_from_incidents then 'limited'
            else 'good'
        end as reliability
    from cells
),

rated as (
    select
        graded.*,
        count_bounds.count_lower,
        count_bounds.count_upper,
        coalesce(graded.incidents / graded.exposure, graded.printed_frequency) as frequency,
        -- A printed rate with its count implies an exposure, which scales the bounds.
        coalesce(graded.exposure, graded.incidents / nullif(graded.printed_frequency, 0)) as divisor
    from graded
    left join count_bounds on graded.incidents = count_bounds.incidents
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
    rated.reliability,
    rated.count_lower / rated.divisor as frequency_lower,
    rated.count_upper / rated.divisor as frequency_upper
from rated
inner join sources on rated.source = sources.source
