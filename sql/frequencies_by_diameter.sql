-- One row per source, breakdown, material and diameter class, over the whole span, for all causes.
select
    release,
    source,
    medium,
    breakdown,
    period_start,
    period_end,
    material,
    diameter_class,
    diameter_from_mm,
    diameter_to_mm,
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
    and diameter_class <> 'all'
    and pressure_class = 'all'
    and install_period = 'all'
    and cause = 'all'
    and leak_size = 'all'
