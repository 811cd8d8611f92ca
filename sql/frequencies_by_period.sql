-- One row per source, period and material, for all causes.
select
    release,
    source,
    medium,
    period_kind,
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
    synthetic
from frequencies
where
    diameter_class = 'all'
    and pressure_class = 'all'
    and install_period = 'all'
    and cause = 'all'
    and leak_size = 'all'
