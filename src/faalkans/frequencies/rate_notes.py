"""Say how a pipe's rate follows from its cell. The assessment and `lookup` share these sentences."""

from collections.abc import Mapping
from typing import Any

from faalkans.messages import Message, joined
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import FLOOR, OUTLOOK, OWN_FREQUENCY

Answer = Mapping[str, Any]
"""A row that `cell_choice.choose` gives, or its field `own`."""


def of_answer(answer: Answer) -> list[Message]:
    """Name the reference that the cell comes from, and the floor or the own cell if that decides the rate."""
    notes = []
    raised = answer["decided_by"] in (OUTLOOK, OWN_FREQUENCY)
    if answer["source"] != answer["asked_source"]:
        names = {"own": answer["asked_source"], "reference": answer["source"]}
        if raised and answer["own"]["source"] != answer["source"]:
            about = names | {"own": answer["own"]["source"]}
            notes.append(Message("outlook.note.reference_raised", **about))
        else:
            notes.append(Message("outlook.note.reference", **names))
    if raised:
        return [*notes, *_own_cell_notes(answer)]
    if answer["incidents"] == 0:
        notes.append(Message("notes.remark.no_incidents"))
    elif answer["decided_by"] == FLOOR:
        notes.append(Message("notes.remark.few_incidents", incidents=answer["incidents"]))
    if answer["decided_by"] == FLOOR and answer["mean_length_km"] is not None:
        notes.append(Message("outlook.note.length", km=answer["mean_length_km"]))
    return notes


def _own_cell_notes(answer: Answer) -> list[Message]:
    """Give both rates only if they differ as shown. The cell may be a stand-in's: never call it the pipe's own."""
    own, rates = answer["own"], {"rate": answer["frequency_used"], "plain": answer["plain_frequency"]}
    is_visible = len({None if rate is None else f"{rate:.3g}" for rate in rates.values()}) > 1
    if own["exposure"] is None and own["incidents"] is None:
        return [Message("outlook.note.similar_decides", source=own["source"], **rates)] if is_visible else []
    figures = {"cell": name_cell(own), "source": own["source"], "incidents": own["incidents"], "km": own["length_km"]}
    if answer["decided_by"] == OWN_FREQUENCY:
        return [Message("outlook.note.own_decides", **figures, **rates)] if is_visible else []
    notes = [Message("outlook.note.outlook_decides", **rates)] if is_visible else []
    notes.append(Message("outlook.note.narrowest_cell", **figures))
    return [*notes, Message("outlook.note.remnant")] if own["remnant"] else notes


def name_cell(cell: Answer) -> Message:
    """Name a cell by its material, and by the other details that it is split by."""
    diameter, pressure, decade = (cell[name] for name in ("diameter_class", "pressure_class", "install_period"))
    parts = [
        Message("outlook.cell.material", material=cell["material"]),
        Message("outlook.cell.diameter", diameter=diameter) if diameter != ALL else None,
        Message("outlook.cell.pressure", pressure=pressure) if pressure != ALL else None,
        Message("outlook.cell.decade", decade=decade) if decade != ALL else None,
    ]
    return joined(parts, ", ")
