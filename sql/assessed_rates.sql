-- One row per pipe: the answer of cell_choice.sql, with the highest rate that its reference or its own cell gives.
-- Reads `answers`, `referred` (the answers of the references), `own_cells` and `known_sources`.
with from_references as (
    select
        referred.* replace (
            answers.asked_source as asked_source,
            -- With no usable cell in either source, this rate is only one of those that its stand-in is chosen from.
            case when referred.stand_in and answers.cell is null then 'material' else referred.obstacle end as obstacle
        )
    from referred
    inner join answers on referred.pipe = answers.pipe
    left join own_cells on referred.pipe = own_cells.pipe
    where
        referred.cell is not null
        -- A reference's stand-in gives way to a usable own cell only if that has a rate at least as high.
        and not (
            referred.stand_in
            and answers.cell is not null
            and greatest(answers.frequency_used, own_cells.outlook, own_cells.fitted_frequency)
            >= referred.frequency_used
        )
),

based as (
    select
        *,
        true as is_referred
    from from_references
    union all by name
    select
        answers.* replace (
            -- Where the reference only lacks the material, it can give a stand-in.
            case when answers.cell is null and referred.obstacle = 'material' then 'material' else answers.obstacle end
                as obstacle
        ),
        false as is_referred
    from answers
    left join referred on answers.pipe = referred.pipe
    where answers.pipe not in (select from_references.pipe from from_references)
),

-- A cell without damage by third parties has no published outlook. It gets one here, by the same formulas.
priors as (
    select
        own_cells.*,
        based.is_referred,
        based.frequency_used as base_rate,
        based.frequency_used * greatest(own_cells.level, 1) as referred_rate,
        prior_incidents() / case
            when based.is_referred then based.frequency_used * greatest(own_cells.level, 1)
            else own_cells.similar_frequency
        end as prior_exposure
    from own_cells
    inner join based on own_cells.pipe = based.pipe
    where based.cell is not null
),

own_rates as (
    select
        * replace (
            case when non_external then prior_incidents() / prior_exposure else similar_frequency end
                as similar_frequency,
            case when non_external then exposure / (exposure + prior_exposure) else credibility end as credibility
        ),
        case
            when cell is null and is_referred then referred_rate
            when cell is null then fitted_frequency
            when non_external then (incidents + prior_incidents()) / (exposure + prior_exposure)
            else outlook
        end as own_outlook,
        case when is_referred and not is_short then frequency end as own_frequency
    from priors
),

compared as (
    select
        *,
        greatest(own_outlook, own_frequency) as own_rate,
        -- A difference in the last digits is no reason to raise a rate.
        coalesce(greatest(own_outlook, own_frequency) > base_rate * (1 + 1e-9), false) as decides,
        greatest(outlook_lower, case when own_frequency is not null then frequency_lower end, 0) as own_lower,
        greatest(
            coalesce(outlook_upper, own_outlook * unseen_upper()),
            case when own_frequency is not null then frequency_upper end
        ) as own_upper
    from own_rates
)

select
    based.* exclude (is_referred) replace (  -- noqa: AM04,RF02
        case when compared.decides then compared.own_rate else based.frequency_used end as frequency_used,
        case
            when compared.decides and compared.own_frequency >= compared.own_rate then 'own_frequency'
            when compared.decides then 'outlook'
            else based.decided_by
        end as decided_by,
        greatest(based.own_lower, compared.own_lower) as own_lower,
        greatest(based.own_upper, compared.own_upper, compared.own_rate) as own_upper,
        greatest(based.own_from_mm, compared.diameter_from_mm) as own_from_mm,
        greatest(
            based.unknown_share, case when compared.decides or based.is_referred then compared.unknown_share end
        ) as unknown_share,
        based.synthetic or (based.is_referred and known_sources.synthetic) as synthetic,
        case
            -- The own cell of a reference stays if it decides.
            when compared.pipe is null or (based.decided_by in ('outlook', 'own_frequency') and not compared.decides)
                then based.own
            else {
                'source': compared.source,
                'material': compared.material,
                'diameter_class': compared.diameter_class,
                'pressure_class': compared.pressure_class,
                'install_period': compared.install_period,
                'incidents': compared.incidents,
                'exposure': compared.exposure,
                'length_km': compared.mean_length_km,
                'frequency': compared.frequency,
                'remnant': compared.is_short and compared.incidents > least_incidents(),
                'similar_frequency': coalesce(compared.similar_frequency, compared.own_outlook),
                'credibility': case when compared.cell is null then 0 else compared.credibility end,
                'outlook': compared.own_outlook,
                'outlook_lower': compared.outlook_lower,
                'outlook_upper': compared.outlook_upper,
                'level': compared.level
            }
        end as own
    )
from based
left join compared on based.pipe = compared.pipe
left join known_sources on based.asked_source = known_sources.source
