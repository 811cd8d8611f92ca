"""The columns of a published table as a user types it in, and what such a source yields beside its cells."""

from faalkans.tables.columns import ALL, NON_EXTERNAL, Column, Table
from faalkans.tables.frequencies import CELL_KEY, CELLS, SOURCE
from faalkans.tables.vocabulary import CAUSES, LEAK_SIZES, MATERIALS

TANK_CAUSES = ("external_corrosion", "internal_corrosion", "mechanical_damage", "installation_fault", "decommissioning")

SUMMARY = Table(
    "summary",
    "One row per cell of a published table.",
    (
        Column("breakdown", "text", "A name for the split that the row belongs to; derived when absent."),
        Column("period_start", "year", "The first year of the period; by default that of 'years' in source.toml."),
        Column("period_end", "year", "The last year of the period, included."),
        Column("year", "year", "The period, where it is a single year."),
        Column("material", "code", "The material, or 'all'.", choices=(ALL, *MATERIALS), extensible=True),
        Column("diameter_class", "text", "A class such as <125, 125-200, >200 (mm) or 5-17in, or 'all'."),
        Column("pressure_class", "text", "A class in bar such as <=0.2, 0.2-1 or >8, or 'all'."),
        Column("install_period", "text", "The years in which the pipes were laid, as 1960-1969, or 'all'."),
        Column(
            "cause", "code", "The cause, 'non_external' or 'all'.",
            choices=(ALL, NON_EXTERNAL, *CAUSES, *TANK_CAUSES), extensible=True,
        ),
        Column("leak_size", "code", "The size of the leak, or 'all'.", choices=(ALL, *LEAK_SIZES), extensible=True),
        Column("incidents", "integer", "The number of incidents.", minimum=0),
        Column("exposure", "number", "The km-years or tank-years of the row's whole group of pipes.", above=0),
        Column("frequency", "number", "The rate as printed; see 'frequency_per' in source.toml.", minimum=0),
        Column("mean_length_km", "number", "The mean length; times the years, it is the exposure.", "km", above=0),
        Column("population", "number", "The number of tanks; with the next three, it gives the exposure.", above=0),
        Column("population_years", "number", "The years that they were watched; by default the period.", above=0),
        Column("reported_share", "number", "The share of cases that were reported; by default 1.", above=0, maximum=1),
        Column(
            "contaminating_share", "number", "The share of leaks that become a case; by default 1.", above=0, maximum=1
        ),
        Column(
            "basis", "code", "Where the exposure comes from; by default observed, or reported without one.",
            choices=CELLS["basis"].choices,
        ),
        CELLS["unknown_share"],
        Column("with_crater", "integer", "How many of the incidents left a crater: a row of leak_shares.", minimum=0),
        Column("exposure_unit", "text", "km_year or tank_year, as the source's medium has it."),
        CELLS["reference"],
        Column("note", "text", "A remark of your own. It is not published."),
    ),
)  # fmt: skip

LEAK_SHARES = Table(
    "leak_shares",
    "One row per source and material: the share of failures that left a crater.",
    (
        SOURCE,
        CELLS["material"],
        Column("incidents", "integer", "The failures of which it is known whether they left a crater.", required=True),
        Column("with_crater", "integer", "The failures that left a crater.", required=True),
        Column("crater_share", "number", "with_crater over incidents.", required=True, minimum=0, maximum=1),
        CELLS["reference"],
    ),
    key=("source", "material"),
)

SUMMARY_FIGURES = Table(
    "summary_figures",
    "One row per figure that a file of a published table gives or sums to. Two files may give the same cell.",
    (
        *(CELLS[name] for name in (*CELL_KEY, "incidents", "exposure")),
        Column("file", "text", "The file, relative to the workspace.", required=True),
        Column("row", "integer", "The row that gives the figure; null for a sum of rows."),
    ),
    key=(*CELL_KEY, "file", "row"),
    private=True,
)

TABLES = (LEAK_SHARES, SUMMARY_FIGURES)
