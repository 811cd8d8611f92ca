"""Every sentence that can reach the `note` or `conditions` of an assessment or trajectory.

Each is a whole sentence, and a text is sentences joined by a space, so that the report can translate them one by one.
"""

MEND = "Mend {column} (row {row}, value '{value}'): {reason}"
MEND_EMPTY = "Mend {column} (row {row}, empty): {reason}"
PATHS_COLUMN = "paths.{column}"
NOT_IN_ANY_SOURCE = "No source of pipes has it. Choose from: {choices}."
CONTRADICTS_NO_CRATER = "It contradicts crater_in_crest, which is no. Empty it, or set crater_in_crest to yes."
WALL_TOO_THICK = "The wall is at least half of diameter_mm. Give both in mm."
PARALLEL_TOO_LONG = "A parallel row is one segment of {length} m. Split the pipe into a row for each segment."
PATH_REPEATED = "This zone, leak and mechanism are given twice. Remove one row, or name another mechanism."
LOOKS_LIKE_A_DATE = "This looks like a date: Excel makes one of a name such as 16-1."
TYPE_AS_TEXT = "Format the column as text and type the name again."
INTACT_ABOVE_DAMAGED = "This is above p_dike_damaged, but a leak cannot make the dike safer."
SWAPPED = "Check whether the two were swapped."

# By the codes of sql/cell_choice.sql.
NO_CELL = {
    "no_such_source": "There is no source '{named_source}' for {medium}.",
    "no_source": "No source serves {medium}: name a source, or its register under [registers] in faalkans.toml.",
    "not_steel": "The frequencies of gas transmission hold for steel only.",
    "pressure": "{pressure} bar is above the pressure classes of {source}, which end at {top_pressure} bar.",
    "diameter": "{diameter} mm is outside every diameter class of {source}.",
    "material": "The source {source} has no usable cell for this pipe of {pipe_material}.",
}
FALLBACKS = {
    "other_decades": "Fallback: there is no usable cell for its decade.",
    "other_pressures": "Fallback: the cell is for all pressures.",
    "other_diameters": "Fallback: the cell is for all diameters.",
    "wide_class": "Fallback: there is no usable cell narrower than {diameter_class}.",
}
NO_INCIDENTS = "The cell has no incidents, so its upper bound is used."

NEEDS_PRESSURE = "Gas distribution needs pressure_bar."
NEEDS_INSTALL_YEAR = "use_install_year needs install_year."
NEEDS_COUNTED_CAUSES = "The source {source} has no rate for the causes that count."
NEEDS_ANCHOR = "Steps 2 and 3 need p_anchor (0 for none)."
NEEDS_DIAMETER_CLASS = "Step 3 needs a source with a diameter class that holds this pipe."
NEEDS_ZONE = "Step 3 needs the zone of a parallel pipe."
NEEDS_PATHS = "Step 3 needs a paths file, as the dike is primary."
NEEDS_DIKE_INPUTS = "Steps 1 and 3 need {columns}."
NEEDS_STEP1_INPUTS = "Step 1 needs {columns}."
NEEDS_PATH_ROWS = "Step 3 needs a row in the paths file, if only of 0, for {branches}."
FOREIGN_PATHS = "The paths file has rows for {branches}, which this pipe does not have."

NO_CONDITION_STATEMENT = "Provisional: there is no condition_statement."
PENDING = "Provisional: work is pending ({pending})."
HIDES_DIAMETER = "Provisional: the cell of its decade hides the diameter."
UNKNOWNS_MATTER = "Provisional: it would fail if the incidents that the source could not place were shared out."
SYNTHETIC_SOURCE = "Provisional: its source is synthetic."

OVERLOADED = "strength_uc is above {limit}: the statistics do not hold, so steps 2 and 3 fail."
PATHS_FAIL = "Step 1 passes, but its paths file fails step 3: check that both describe the same dike."
UNUSUAL = "Check what is far outside practice and helps the verdict: {values}."
STILL_PENDING = "Work is pending ({pending})."
NO_CRATER = "Gas at {limit} bar or less makes no crater, so step 3 gives 0."
PATHS_DESPITE_NO_CRATER = "Its paths count, though gas at this pressure makes no crater."
OVERRIDDEN_BY_PATHS = "Step 3 takes the paths file instead of {columns}."
UNUSED_IF_PRIMARY = "Not used, as the dike is primary: {columns}."
SHEET_PILE_UNUSED = "sheet_pile_uc is above {limit}: the sheet pile does not hold, and is not counted."
SLOPES_UNUSED = "The stability factors are not used, as the sheet pile holds."
LENGTHS_UNUSED = "Zone lengths are not used: a parallel segment is {length} m."
ZONE_UNUSED = "zone is not used: a crossing runs through all three."
ANCHOR_UNUSED = "Step 3 counts p_anchor in the outer zone only."
OVERFLOW_UNUSED = "Step 3 counts overflow in the central zone only."
CREEPING_UNUSED = "Step 3 counts creeping leaks for water only."
INSTALL_YEAR_UNUSED = "use_install_year is not used for gas transmission."
MEASURES_UNUSED = "Only gas transmission earns a reduction for {columns}."
INSPECTION_UNUSED = "inline_inspection earns a reduction only with a condition statement and a wall over {limit} mm."
SYNTHETIC = "This rests on synthetic data."

IF_LOOSER = "A requirement of {factor} times the default is justified."
IF_UNDAMAGED = "The pipe is undamaged and not overloaded."
IF_DIGGING_BAN = "The digging ban is enforced."
IF_CONDITION_STATEMENT = "The condition statement stays valid."
IF_INSPECTED = "In-line inspection is kept up."
IF_THICK_WALL = "The wall is over {limit} mm, of strong and tough steel."
IF_WELDS = "The weld evidence holds."
IF_STRONG = "The strength check holds."
IF_NO_HOT_TAPS = "No hot taps are made in the dike."
IF_LOW_PRESSURE = "The pressure stays at most {limit} bar."
IF_DIKE_ANALYSIS = "The dike's analysis with the crater holds."
IF_SHEET_PILE = "The sheet pile holds."
IF_NO_CREST_CRATER = "No crater can reach the crest."
IF_OVERFLOW = "With a crater in the crest, the probability of overflow is at most {p_overflow}."
IF_REPAIRED = "A crater beside the crest is found and repaired."
IF_PATHS = "The probabilities in its paths file hold."

TRAJECTORY_INCOMPLETE = "Incomplete pipes: {count} of {total}."
TRAJECTORY_EXCEEDED = "The others already exceed the budget."
TRAJECTORY_OVERLOADED = "A pipe is overloaded, so the sum does not hold."
TRAJECTORY_FAILED = "Pipes that fail their own requirement: {count}."
TRAJECTORY_LOOSER = "The budget is {factor} times the default."
TRAJECTORY_BUDGETS_DIFFER = "The pipes' budgets differ; the strictest is used."
