-- One row per file, or per source and role where more than eight files would fill the screen.
with accounts as (
    select
        *,
        if(count(*) over () <= 8, file, '') as own_line
    from file_accounts
)

select
    source,
    role,
    count(*) as files,
    min(file) as first_file,
    sum(rows_read) as rows_read,
    sum(used) as used,
    sum(filtered) as filtered,
    sum(duplicate) as duplicate,
    sum(without_exposure) as without_exposure,
    sum(rejected) as rejected
from accounts
group by source, role, own_line
order by source, role, first_file
