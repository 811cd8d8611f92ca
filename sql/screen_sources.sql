-- One row per source, for the screen that a refresh ends on.
select  -- noqa: ST06
    sources.source,
    sources.synthetic,
    sources.medium,
    coalesce(sources.first_year || '-' || sources.last_year, '') as span,
    sources.incidents,
    (
        select count(*) from frequencies
        where frequencies.source = sources.source
    ) as cells,
    sources.serves_medium
from sources
order by not sources.serves_medium, sources.medium, sources.source
