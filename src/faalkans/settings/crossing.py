"""The numbers of the assessment of crossings, under [method]."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from faalkans.core.toml_files import Section
from faalkans.messages import Message
from faalkans.tables.crossings import SHORTEST_ZONE_M

Share = Annotated[float, Field(gt=0, le=1)]
Reduction = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
Factor = Annotated[float, Field(ge=1)]
Metres = Annotated[float, Field(ge=SHORTEST_ZONE_M)]

_AT_MOST = (
    ("small_below_inch", "large_from_inch"),
    ("digging_ban_thick_wall_reduction", "digging_ban_reduction"),
    ("inspected_thick_wall_reduction", "condition_statement_reduction"),
)


class CrossingMethod(Section):
    regional_norm_factor: Share = 0.2
    """The failure probability that a regional dike may have, over its norm."""
    budget_share: Share = 0.01
    """The pipes' share of that probability. Parallel pipes get the same share again."""
    equivalent_crossings: Factor = 10
    """The number of crossings that share the pipes' budget."""

    required_stability_factor: Positive = 1.16
    """Step 1: the least stability factor."""
    required_piping_factor: Positive = 1.4
    """Step 1: the least critical head over head."""
    max_unity_check: Positive = 1
    """The highest unity check at which a sheet pile or a pipe holds."""

    crossing_length_m: Metres = 100
    """Step 2: the length of a crossing, unless its zones are longer."""
    parallel_length_m: Metres = 50
    """The length of a parallel segment."""
    outer_length_m: Metres = 20
    """The length of the outer zone, for a crossing that gives none."""
    central_length_m: Metres = 20
    """The length of the central zone, for a crossing that gives none."""
    inner_length_m: Metres = 45
    """The length of the inner zone, for a crossing that gives none."""

    outer_no_repair: Share = 0.05
    """The probability that a crater in the outer zone is not repaired in time."""
    central_no_repair: Share = 1
    """The probability that a crater in the central zone is not repaired in time."""
    inner_no_repair: Share = 0.05
    """The probability that a crater in the inner zone is not repaired in time."""
    creeping_no_repair: Share = 1
    """The probability that a creeping leak is not repaired in time."""
    gaping_share: Share = 0.1
    """The share of a liquid's leaks that gape and make a crater. The rest creep."""
    running_crack_share: Share = 0.05
    """The share of gas transmission leaks that are a running crack, where a paths file tells them apart."""
    no_crater_up_to_bar: float = Field(0.2, ge=0)
    """Gas distribution makes no crater up to this pressure."""

    stability_beta_slope: Positive = 6.24
    """Macro-instability: the rise of the reliability index per unit of damage factor."""
    stability_beta_offset: float = 2.78
    """Macro-instability: what is subtracted from that product."""
    stability_model_factor: Positive = 1.05
    """Macro-instability: the model factor."""
    stability_schematisation_factor: Positive = 1.1
    """Macro-instability: the schematisation factor."""
    primary_model_factor: Positive = 1.06
    """Macro-instability of a primary dike: the model factor. It is Uplift-Van's; Spencer has 1.07, Bishop 1.11."""
    primary_beta_offset: float = 0.41
    """Macro-instability of a primary dike: what is subtracted from the stability factor over that model factor."""
    primary_beta_divisor: Positive = 0.15
    """Macro-instability of a primary dike: what that difference is divided by, to give the reliability index."""
    piping_schematisation_factor: Positive = 1.1
    """Piping: the schematisation factor on the head."""
    piping_fit_factor: Positive = 1.04
    """Piping: the constant of the fit, by which the safety factor is divided."""
    piping_beta_max_weight: float = Field(0.43, ge=0)
    """Piping: the weight of the reliability index that the dike must have."""
    piping_beta_divisor: Positive = 0.37
    """Piping: the divisor of the fit."""
    sheet_pile_beta: Positive = 3.8
    """The reliability index of each of the two ways in which a sheet pile fails."""

    small_below_inch: Positive = 5
    """Gas transmission: a pipe under this diameter is small."""
    large_from_inch: Positive = 17
    """Gas transmission: a pipe from this diameter is large."""
    small_diameter_scale: Positive = 3
    """Step 2: the scale on the all-diameter rate, for a small pipe."""
    middle_diameter_scale: Positive = 1
    """Step 2: the scale for a pipe that is neither small nor large."""
    large_diameter_scale: Positive = 1 / 3
    """Steps 2 and 3: the scale for a large pipe."""
    thick_wall_above_mm: Positive = 12.5
    """A wall over this thickness earns the further reductions of step 3."""
    digging_ban_reduction: Reduction = 0.1
    """The factor on external interference, with a digging ban."""
    digging_ban_thick_wall_reduction: Reduction = 0.01
    """Step 3: the factor on external interference, with a digging ban and a thick wall."""
    condition_statement_reduction: Reduction = 0.1
    """The factor on corrosion, with a condition statement."""
    inspected_thick_wall_reduction: Reduction = 0.01
    """Step 3: the factor on corrosion, with a condition statement, in-line inspection and a thick wall."""
    weld_pinhole_reduction: Reduction = 0
    """Step 3: the factor on pinholes and leaks of unknown size from a mechanical defect, with weld evidence."""
    weld_hole_reduction: Reduction = 0.1
    """Step 3: the factor on holes from a mechanical defect, with weld evidence."""
    weld_rupture_ultrasound_reduction: Reduction = 0.2
    """Step 3: the factor on ruptures from a mechanical defect, with mechanised ultrasound."""
    weld_rupture_tested_reduction: Reduction = 0.1
    """Step 3: the factor on those ruptures, with an excavated test or fracture mechanics."""
    hot_tap_reduction: Reduction = 0
    """Step 3: the factor on hot taps."""
    ground_movement_beta: Positive = 5.15
    """Step 3: the reliability index against ground movement, of a pipe whose strength holds."""
    ground_movement_modes: Factor = 2
    """The number of ways in which ground movement breaks such a pipe."""
    ground_movement_metre_years: Positive = 300
    """The length times the years that this reliability index is for."""

    crater_share_above_mm: tuple[tuple[Positive, Share], ...] = ((90, 0.11), (150, 0.12), (250, 0.17), (400, 0.2))
    """Doubt crater_share: pairs of a diameter and KWR's share of gaping leaks above it."""
    crater_share_asbestos_cement: Share = 0.144
    """Doubt crater_share: KWR's share for asbestos cement."""
    crater_share_large_pvc: Share = 0.31
    """Doubt crater_share: KWR's share for large PVC."""
    large_pvc_above_mm: Positive = 400
    """Doubt crater_share: PVC above this diameter is large."""
    class_edge_share: Share = 0.15
    """Doubt class_edge: a diameter at most this share above its class's lower edge may belong to the class below."""
    default_zones_factor: Factor = 2
    """Doubt default_zones: how many times the default length a zone may be."""
    distribution_up_to_bar: Positive = 8
    """Doubt distribution: gas transmission up to this pressure may be distribution."""
    max_hoop_stress_mpa: Positive = 350
    """Doubt hoop_stress: steel without a strength check is doubted above this stress."""

    liquid_crater_factor: Positive = 8
    """The screening radius of a liquid is this times (head³ × bore⁵)^(1/8)."""
    head_m_per_bar: Positive = 10.2
    """The head of a liquid, in metres for each bar."""
    gas_crater_slope: Positive = 3
    """The screening radius of gas is this times the depth of the crater's floor."""
    gas_crater_depth: Positive = 1.6
    """That floor lies this many diameters below the top of the pipe."""
    unknown_diameter_mm: Positive = 300
    """The diameter for the crater of a pipe that gives none."""
    unknown_pressure_bar: Positive = 4
    """The pressure for the crater of a liquid that gives none."""
    unknown_cover_m: Positive = 1
    """The cover for the crater of a gas pipe that gives none."""
    crest_clearance_m: float = Field(5, ge=0)
    """A parallel pipe cannot reach the crest if its distance exceeds its crater's radius by more than this."""
    beside_crest_weight: Share = 0.05
    """Priority: the weight of a metre of pipe beside the crest, against one under it."""

    unusual_stability_above: Positive = 4
    """A higher stability factor is questioned in the crossing's note."""
    unusual_piping_above: Positive = 20
    """A higher critical head over head is questioned."""
    unusual_zones_below_m: Positive = 10
    """A crossing whose zones sum to less is questioned."""
    unusual_wall_above_mm: Positive = 50
    """A thicker wall of a gas transmission pipe is questioned."""
    unusual_pressure_below_bar: Positive = 0.02
    """A lower pressure of a gas distribution pipe is questioned."""
    unusual_unity_check_below: Positive = 0.15
    """A lower unity check of a pipe or a sheet pile is questioned."""

    @model_validator(mode="after")
    def _crossing_numbers_in_order(self) -> Self:
        for low, high in _AT_MOST:
            if getattr(self, low) > getattr(self, high):
                raise ValueError(Message("core.settings.out_of_order", low=low, high=high))
        return self
