"""The codes behind the English notes of a release, from which the report writes them in another language."""

from faalkans.tables.columns import Column, Table

MESSAGES = Table(
    "messages",
    "One row per distinct note, condition or problem in the other tables of the release.",
    (
        Column("text", "text", "The English text, as the other table has it.", required=True),
        Column("coded", "text", "Its message codes with their parameters, as JSON.", required=True),
    ),
    key=("text",),
)

TABLES = (MESSAGES,)
