-- One row per source and material, over the whole span, for all causes.
select
    release,
    source,
    medium,
    period_start,
    period_end,
    material,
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
    and material <> 'all'
    and diameter_class = 'all'
    and pressure_class = 'all'
    and install_period = 'all'
    and cause = 'all'
    and leak_size = 'all'
