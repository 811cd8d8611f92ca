-- One row per pipe that fails or is incomplete, in order of priority.
select  -- noqa: ST06
    assessments.priority,
    assessments.crossing_id,
    assessments.medium,
    crossings.material,
    round(crossings.diameter_mm)::integer as diameter,
    assessments.stand_in,
    assessments.verdict,
    assessments.next_step,
    assessments.p_at_least,
    assessments.p_at_most,
    assessments.p_required
from assessments
inner join crossings on assessments.crossing_id = crossings.crossing_id
where assessments.priority is not null
order by assessments.priority
