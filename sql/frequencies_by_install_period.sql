-- One row per source, material and decade of installation, over the whole span, for all causes.
select
    release,
    source,
    medium,
    period_start,
    period_end,
    material,
    install_period,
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
    and install_period <> 'all'
    and diameter_class = 'all'
    and pressure_class = 'all'
    and cause = 'all'
    and leak_size = 'all'
