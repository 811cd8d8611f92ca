-- One row per crossing, those that most need attention first. Up to twelve are simply listed by id.
select  -- noqa: ST06
    crossing_id,
    verdict,
    case
        when provisional then 'provisional'
        when decided_at_step = 1 and p_additional > p_required then 'step3_fails'
        when verdict = 'fail' and not coalesce(coalesce(p_additional, p_at_least) > p_required, false)
            then 'strength'
    end as remark,
    decided_at_step,
    if(decided_at_step = 2, p_step2, coalesce(p_additional, if(verdict = 'pass', p_at_most, null))) as probability,
    if(decided_at_step = 2, null, p_additional_lower) as lower_bound,
    if(decided_at_step = 2, null, p_additional_upper) as upper_bound,
    p_required
from assessments
order by
    verdict <> 'fail' asc, verdict <> 'incomplete' asc, if(count(*) over () > 12, probability / p_required, 0) desc,
    crossing_id asc
