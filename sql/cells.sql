-- One row per breakdown, period, group of pipes with exposure, cause and leak size.
-- Each breakdown counts from the smallest of three summaries that serves it, which keeps large sources fast.
with facts as (
    select
        'pipes' as facts,
        year,
        material,
        band,
        pressure_class,
        install_period,
        case when cause = 'external_interference' then cause else 'non_external' end as cause,
        'all' as leak_size,
        sum(incidents)::bigint as incidents
    from counts
    group by all
    union all
    select
        'span_kinds' as facts,
        $first_year as year,  -- noqa: RF04
        material,
        band,
        pressure_class,
        install_period,
        cause,
        leak_size,
        sum(incidents)::bigint as incidents
    from counts
    group by material, band, pressure_class, install_period, cause, leak_size
    union all
    select
        'yearly_kinds' as facts,
        year,
        material,
        null as band,
        null as pressure_class,
        null as install_period,
        cause,
        leak_size,
        sum(incidents)::bigint as incidents
    from counts
    group by year, material, cause, leak_size
),

-- A dimension is 'all' where the breakdown does not split by it, and null where it does but the value is unknown.
yearly_counts as (
    select
        b.breakdown,
        b.every_period,
        f.year,
        case when b.by_material then f.material else 'all' end as material,
        case when b.diameter_set is null then 'all' else bands.diameter_class end as diameter_class,
        case when b.by_pressure then f.pressure_class else 'all' end as pressure_class,
        case when b.by_install then f.install_period else 'all' end as install_period,
        case when b.split in ('', 'leak_size') then 'all' else f.cause end as cause,
        case when b.split in ('leak_size', 'cause+leak_size') then f.leak_size else 'all' end as leak_size,
        sum(f.incidents)::bigint as incidents
    from facts as f
    inner join breakdowns as b on f.facts = b.facts
    left join bands on f.band = bands.band and b.diameter_set = bands.diameter_set
    where b.split <> 'non_external' or f.cause = 'non_external'
    group by all
),

period_counts as (
    select
        c.breakdown,
        c.material,
        c.diameter_class,
        c.pressure_class,
        c.install_period,
        c.cause,
        c.leak_size,
        p.period_start,
        p.period_end,
        sum(c.incidents)::bigint as incidents
    from yearly_counts as c
    inner join periods as p on c.year between p.period_start and p.period_end
    where c.every_period or p.period_kind = 'span'
    group by all
),

groupings as (
    select distinct
        by_material,
        diameter_set,
        by_pressure,
        by_install
    from breakdowns
),

yearly_exposures as (
    select
        g.*,
        e.year,
        case when g.by_material then e.material else 'all' end as material,
        case when g.diameter_set is null then 'all' else bands.diameter_class end as diameter_class,
        case when g.by_pressure then e.pressure_class else 'all' end as pressure_class,
        case when g.by_install then e.install_period else 'all' end as install_period,
        bool_or(g.diameter_set is not null and e.basis = 'apportioned') as is_apportioned,
        bool_or(e.undivided_basis = 'reconstructed') as is_reconstructed,
        sum(e.length_km) as length_km,
        sum(e.exposure) as exposure
    from exposures as e
    cross join groupings as g
    left join bands on e.band = bands.band and g.diameter_set = bands.diameter_set
    group by all
),

-- Length with an unknown detail makes no group: it is unrelated to the incidents with that detail unknown.
pipe_groups as (
    select
        b.breakdown,
        b.diameter_set,
        b.split,
        p.period_kind,
        p.period_start,
        p.period_end,
        e.material,
        e.diameter_class,
        e.pressure_class,
        e.install_period,
        case
            when bool_or(e.is_apportioned) then 'apportioned'
            when bool_or(e.is_reconstructed) then 'reconstructed'
            else 'observed'
        end as basis,
        sum(e.length_km)::double / min(p.years) as mean_length_km,
        sum(e.exposure)::double as exposure
    from yearly_exposures as e
    inner join breakdowns as b
        on
            e.by_material = b.by_material and e.diameter_set is not distinct from b.diameter_set
            and e.by_pressure = b.by_pressure and e.by_install = b.by_install
    inner join periods as p on e.year between p.period_start and p.period_end
    where
        (b.every_period or p.period_kind = 'span')
        and e.material is not null and e.diameter_class is not null
        and e.pressure_class is not null and e.install_period is not null
    group by all
),

-- Per material, and with a null material over the whole breakdown: what found no group, and what found no group or
-- has no known cause or leak size.
unplaced as (
    select
        c.breakdown,
        c.period_start,
        c.period_end,
        c.material,
        grouping(c.material) = 1 as is_overall,
        sum(case when g.exposure is null then c.incidents else 0 end) / sum(c.incidents) as without_group,
        sum(case when g.exposure is null or 'unknown' in (c.cause, c.leak_size) then c.incidents else 0 end)
        / sum(c.incidents) as without_cell
    from period_counts as c
    left join pipe_groups as g
        on
            c.breakdown = g.breakdown and c.period_start = g.period_start and c.period_end = g.period_end
            and c.material = g.material and c.diameter_class = g.diameter_class
            and c.pressure_class = g.pressure_class and c.install_period = g.install_period
    group by c.breakdown, c.period_start, c.period_end, rollup (c.material)
),

grid as (
    select
        g.*,
        kinds.cause,
        kinds.leak_size
    from pipe_groups as g
    inner join kinds on g.split = kinds.split
),

counted as (
    select
        g.*,
        coalesce(c.incidents, 0) as incidents,
        case
            when 'unknown' in (g.cause, g.leak_size) then greatest(overall.without_group, own.without_group, 0)
            else greatest(overall.without_cell, own.without_cell, 0)
        end as unknown_share
    from grid as g
    left join period_counts as c
        on
            g.breakdown = c.breakdown and g.period_start = c.period_start and g.period_end = c.period_end
            and g.material = c.material and g.diameter_class = c.diameter_class
            and g.pressure_class = c.pressure_class and g.install_period = c.install_period
            and g.cause = c.cause and g.leak_size = c.leak_size
    left join unplaced as overall
        on
            g.breakdown = overall.breakdown and g.period_start = overall.period_start
            and g.period_end = overall.period_end and overall.is_overall
    left join unplaced as own on
        g.breakdown = own.breakdown and g.period_start = own.period_start and g.period_end = own.period_end
        and g.material = own.material
),

diameters as (
    select distinct * exclude (band) from bands
)

select
    c.breakdown,
    c.period_kind,
    c.period_start,
    c.period_end,
    c.material,
    c.diameter_class,
    d.diameter_from_mm,
    d.diameter_to_mm,
    d.diameter_rule,
    c.pressure_class,
    pressures.lower as pressure_from_bar,
    pressures.upper as pressure_to_bar,
    c.install_period,
    c.cause,
    c.leak_size,
    c.incidents,
    c.exposure,
    c.basis,
    c.unknown_share,
    c.mean_length_km,
    null::double as printed_frequency,
    null::varchar as reference
from counted as c
left join diameters as d on c.diameter_set = d.diameter_set and c.diameter_class = d.diameter_class
left join pressures on c.pressure_class = pressures.label
-- Where the split placed none of the incidents, a zero would say nothing.
where c.unknown_share < 1
