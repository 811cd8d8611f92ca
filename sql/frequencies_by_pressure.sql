-- One row per source, breakdown, pressure class, material and diameter class, over the whole span, for all causes.
select
    release,
    source,
    medium,
    breakdown,
    period_start,
    period_end,
    pressure_class,
    pressure_from_bar,
    pressure_to_bar,
    material,
    diameter_class,
    incidents,
    exposure,
    exposure_unit,
    frequency,
    frequency_lower,
    frequency_upper,
    basis,
    reliability,
    unknown_share,
    synthetic,
    outlook,
    outlook_lower,
    outlook_upper,
    credibility
from frequencies
where
    period_kind = 'span'
    and pressure_class <> 'all'
    and install_period = 'all'
    and cause = 'all'
    and leak_size = 'all'
