-- One row per pipe that gets a stand-in: the answer of cell_choice.sql with the highest rate that it could get.
with tried as (
    select
        answers.cell,
        answers.frequency_used,
        descriptions.of_pipe,
        descriptions.pipe as tried_as,
        -- An attempt counts if each of its materials has a cell. The last counts in any case.
        case
            when descriptions.attempt = 3 then 3
            when not coalesce(bool_or(answers.obstacle = 'material') over same_attempt, false) then descriptions.attempt
        end as attempt
    from descriptions
    inner join answers on descriptions.pipe = answers.pipe
    window same_attempt as (partition by descriptions.of_pipe, descriptions.attempt)
),

highest as (
    select
        of_pipe,
        first(tried_as order by attempt asc, frequency_used desc, tried_as asc) as tried_as
    from tried
    where cell is not null and attempt is not null
    group by of_pipe
)

select answers.* replace (highest.of_pipe as pipe, true as stand_in, null::varchar as obstacle)  -- noqa: AM04,RF04
from highest
inner join answers on highest.tried_as = answers.pipe
