-- One row per incident that a later row replaces, or that shares its id with another incident of its file.
-- noqa: disable=RF06
with described as (
    select
        *,
        -- Within one file, the day tells incidents with one id apart; without days, their details do.
        coalesce(
            date::varchar, [material, band, pressure_class, install_period, cause, leak_size]::varchar
        ) as occasion
    from candidates
),

per_file as (
    select
        *,
        min(occasion) over in_file <> max(occasion) over in_file as is_shared
    from described
    window in_file as (partition by operator, id, year, file)
),

identified as (
    select
        *,
        case when bool_or(is_shared) over (partition by operator, id, year) then occasion else '' end as incident
    from per_file
),

winners as (
    select *
    from identified
    qualify row_number() over (partition by operator, id, year, incident order by file desc, "row" desc) = 1
),

compared as (
    select
        given.file,
        given."row",
        given.id,
        given.is_shared,
        winners.file as by_file,
        winners."row" as by_row,
        (given.file, given."row") <> (winners.file, winners."row") as replaced,
        coalesce(
            given.date <> winners.date,
            given.material <> winners.material or given.band <> winners.band
            or given.install_period <> winners.install_period,
            false
        ) as other_incident,
        concat_ws(
            ',',
            case when given.date is distinct from winners.date then 'date' end,
            case when given.material is distinct from winners.material then 'material' end,
            case when given.band is distinct from winners.band then 'diameter_class' end,
            case when given.pressure_class is distinct from winners.pressure_class then 'pressure_class' end,
            case when given.install_period is distinct from winners.install_period then 'install_period' end,
            case when given.cause <> winners.cause then 'cause' end,
            case when given.leak_size <> winners.leak_size then 'leak_size' end
        ) as differs_in
    from identified as given
    inner join winners on
        given.operator = winners.operator and given.id = winners.id
        and given.year = winners.year and given.incident = winners.incident
)

select
    file,
    "row",
    id,
    replaced,
    by_file,
    by_row,
    differs_in,
    other_incident
from compared
where replaced or is_shared
