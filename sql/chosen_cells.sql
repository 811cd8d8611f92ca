-- One row per row of `pipes`: its stand-in if it wants one, and else the first answer of cell_choice.sql.
with answered as (
    select *
    from stand_ins
    union all by name
    -- A pipe that wants a stand-in and has none is without a rate, whatever coarser cell the first answer gave.
    select
        first_answers.pipe,
        first_answers.medium,
        first_answers.asked_source as source,  -- noqa: RF04
        first_answers.asked_source,
        first_answers.top_pressure,
        false as stand_in,
        coalesce(first_answers.obstacle, 'material') as obstacle
    from first_answers
    inner join wanting on first_answers.pipe = wanting.pipe
    where first_answers.pipe not in (select stand_ins.pipe from stand_ins)
    union all by name
    select *
    from first_answers
    where pipe not in (select wanting.pipe from wanting)
)

select *  -- noqa: AM04
from answered
order by pipe
