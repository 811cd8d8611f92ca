"""The verdicts on crossings and trajectories, and what they were computed from."""

from faalkans.tables.columns import Column, Table
from faalkans.tables.crossings import CROSSING_ID, DIKE_TYPES, KINDS, LEAKS, PLACES
from faalkans.tables.frequencies import CELL_KEY, DECIDERS, FREQUENCIES

VERDICTS = PASS, FAIL, INCOMPLETE, NOT_APPLICABLE = "pass", "fail", "incomplete", "not_applicable"
NEXT_STEPS = ("mend", "measure", "pipe", "zone", "crest", "dike", "frequency", "confirm")


def _verdict(name: str, meaning: str, *, required: bool = False) -> Column:
    return Column(name, "code", meaning, required=required, choices=VERDICTS)


def _amount(name: str, meaning: str, *, required: bool = False) -> Column:
    return Column(name, "number", meaning, required=required, minimum=0)


_SYNTHETIC = Column("synthetic", "flag", "Whether it rests on made-up data.", required=True)
_NO_COUNT = "null where the cell that decides has no count."

ASSESSMENTS = Table(
    "assessments",
    "One row per crossing or parallel segment.",
    (
        CROSSING_ID,
        Column("name", "text", "The name in the register."),
        Column("medium", "text", "What the pipe carries."),
        Column("kind", "code", "'crossing' or 'parallel'; null if the register's cell is unreadable.", choices=KINDS),
        Column("dike_type", "code", "'regional' or 'primary'.", choices=DIKE_TYPES),
        Column("trajectory", "text", "The dike trajectory."),
        Column("source", "text", "The source that the frequency comes from."),
        _amount("frequency", "The pipe's failures per km and year at step 2, scaled for diameter, before reductions."),
        _verdict("step1_verdict", "The deterministic check of the dike with the crater; null for a primary dike."),
        _amount("p_step2", "The yearly probability that the pipe fails."),
        _amount("p_step2_lower", f"Its 95% lower bound; {_NO_COUNT}"),
        _amount("p_step2_upper", f"Its 95% upper bound; {_NO_COUNT}"),
        _verdict("step2_verdict", "The pipe alone against the requirement.", required=True),
        _amount("p_additional", "The yearly probability that the dike fails because of the pipe: step 3."),
        _amount("p_additional_lower", f"Its 95% lower bound, for the counting error only; {_NO_COUNT}"),
        _amount("p_additional_upper", f"Its 95% upper bound, for the counting error only; {_NO_COUNT}"),
        _verdict("step3_verdict", "The event tree, or else its range, against the requirement.", required=True),
        _amount("p_required", "The highest yearly probability that is allowed."),
        _verdict("verdict", "Pass if a step passes, else that of step 3.", required=True),
        Column("decided_at_step", "integer", "The step that decided; null if none did.", minimum=1, maximum=3),
        Column("provisional", "flag", "Whether a pass still has a reservation, which the note names.", required=True),
        _verdict("verdict_at_upper", "The verdict with steps 2 and 3 at their upper bounds; null without bounds."),
        _amount(
            "margin",
            "The factor by which the source's frequencies could rise before steps 2 and 3 both fail. "
            "Below 1 they do fail. Null where no such factor exists.",
        ),
        Column("conditions", "text", "What must stay true for a pass to hold."),
        Column("note", "text", "What is missing or must be mended, why a pass is provisional, and any fallback."),
        _SYNTHETIC,
        _amount("p_at_least", "Step 3 with every open input at its best; 0 with a stand-in, null without a rate."),
        _amount("p_at_most", "Step 3 with every open input at its worst; null without a rate."),
        Column("next_step", "code", "What to do next; null if there is nothing to do.", choices=NEXT_STEPS),
        Column("reason", "text", "One sentence on what decides the verdict."),
        Column("priority", "integer", "The order in which to take up the failed and incomplete pipes.", minimum=1),
        Column("crater_radius_m", "number", "The register's, or else the screening radius.", "m", minimum=0),
        Column("stand_in", "flag", "Whether it has the highest rate that it could get, for lack of its own."),
    ),
    key=("crossing_id",),
)  # fmt: skip

ASSESSMENT_PATHS = Table(
    "assessment_paths",
    "One row per path of a crossing's event tree: a zone, a kind of leak and a mechanism.",
    (
        CROSSING_ID,
        Column("zone", "code", "The zone in which the pipe fails.", required=True, choices=PLACES),
        Column("leak", "code", "The kind of leak.", required=True, choices=LEAKS),
        Column("mechanism", "text", "The way in which the dike fails.", required=True),
        _amount("p_pipe", "The yearly probability of this kind of leak in this zone.", required=True),
        _amount("p_no_repair", "The probability of no repair in time.", required=True),
        _amount(
            "p_dike",
            "The probability that the dike fails given the leak, less that of the intact dike. "
            "Where the mechanisms of one zone and leak sum to over 1, the least repairable count first.",
            required=True,
        ),
        _amount("p_path", "The product of the three. A crossing's paths sum to its p_additional.", required=True),
    ),
    key=("crossing_id", "zone", "leak", "mechanism"),
)

ASSESSMENT_CELLS = Table(
    "assessment_cells",
    "One row per crossing and cell of frequencies that its assessment uses.",
    (
        CROSSING_ID,
        *(FREQUENCIES[name] for name in CELL_KEY),
        Column(
            "role", "code", "'rate' for a cell that counts itself; 'scale' for one that sets the diameter scale.",
            required=True, choices=("rate", "scale"),
        ),
        FREQUENCIES["incidents"],
        FREQUENCIES["exposure"],
        _amount("frequency", "As used, which may be above the cell's own: see decided_by.", required=True),
        _amount("factor_step2", "What step 2 multiplies it by: diameter scale times reduction."),
        _amount("factor_step3", "What step 3 multiplies it by: diameter scale times reduction."),
        Column(
            "decided_by", "code",
            "What decides that frequency: the cell's 'frequency', the 'floor' of 3.689 incidents, the 'outlook' of the "
            "pipe's narrowest cell, or that cell's 'own_frequency' over a reference. Null for a term of a sum.",
            choices=DECIDERS,
        ),
        Column(
            "own_source", "text",
            "Where the pipe's own narrowest cell decides the frequency: its source. The columns source, incidents and "
            "exposure are then of the cell whose rate it raises. Null otherwise.",
        ),
        Column("own_incidents", FREQUENCIES["incidents"].kind, "Its incidents; null if it has no pipes."),
        _amount("own_exposure", "Its exposure, in km-years; null if it has no pipes."),
    ),
    key=("crossing_id", *CELL_KEY),
)  # fmt: skip

ASSESSMENT_DOUBTS = Table(
    "assessment_doubts",
    "One row per doubt that makes a pass provisional.",
    (
        CROSSING_ID,
        Column("doubt", "text", "The other reading of the row under which it does not pass.", required=True),
        _amount(
            "p_additional",
            "Step 3 under that reading, with open inputs at their worst; null if it then has no rate. A doubt that "
            "stands whatever the figures has the pipe's own.",
        ),
    ),
    key=("crossing_id", "doubt"),
)

OPEN_INPUTS = Table(
    "open_inputs",
    "One row per open input of a pipe that fails or is incomplete: the brief for the dike's analysis.",
    (
        CROSSING_ID,
        Column("input", "text", "The column of the register, or critical_head_m / head_m for piping.", required=True),
        Column("side", "code", "The side of the limit on which it must lie.", required=True, choices=("under", "over")),
        _amount(
            "limit_value",
            "The value at which this path alone uses up the requirement. Null if no value does, or without a rate.",
        ),
        _amount("p_at_worst", "What this path alone adds if the input is at its worst; null without a rate."),
    ),
    key=("crossing_id", "input"),
)

CRATER_SHARES = Table(
    "crater_shares",
    "One row per observed share of leaks that make a crater. The highest that applies to a pipe of liquid is a doubt.",
    (
        Column("material", "text", "The pipe's material, or 'all'.", required=True),
        Column("above_mm", "number", "It applies above this diameter.", "mm", required=True, minimum=0),
        Column("crater_share", "number", "The share of leaks.", required=True, minimum=0, maximum=1),
        Column("reference", "text", "Who published it, or faalkans.toml.", required=True),
    ),
    key=("material", "above_mm"),
)

TRAJECTORIES = Table(
    "trajectories",
    "One row per dike trajectory and kind of pipe. It covers registered pipes only.",
    (
        Column("trajectory", "text", "The dike trajectory.", required=True),
        Column("kind", "code", "'crossing' or 'parallel': each has its own budget.", required=True, choices=KINDS),
        Column("crossings", "integer", "The number of registered pressure pipes.", required=True, minimum=1),
        Column("unassessed", "integer", "How many of them are incomplete.", required=True, minimum=0),
        _amount(
            "p_additional",
            "The sum of p_additional, else of the figure that a pipe passes on, else of p_step2, with nothing for a "
            "pass at step 1. While inputs are open it is no bound: use p_at_least and p_at_most.",
            required=True,
        ),
        _amount("p_required", "The budget that they share: the strictest, if their norms or shares differ."),
        _verdict("verdict", "Fail if p_at_least is over the budget, pass if p_at_most is not.", required=True),
        Column("provisional", "flag", "Whether a pass has a reservation, which the note names.", required=True),
        Column("note", "text", "What stands in the way of a pass, or qualifies it."),
        _SYNTHETIC,
        _amount("p_at_least", "The sum of p_at_least, of the pipes that can no longer pass at step 1."),
        _amount("p_at_most", "The sum of p_at_most, with nothing for a pass at step 1; null if a pipe has no rate."),
    ),
    key=("trajectory", "kind"),
)

TABLES = (ASSESSMENTS, ASSESSMENT_PATHS, ASSESSMENT_CELLS, ASSESSMENT_DOUBTS, OPEN_INPUTS, TRAJECTORIES, CRATER_SHARES)
