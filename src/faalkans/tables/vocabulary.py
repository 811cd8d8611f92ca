"""The standard values of the coded columns. A source may add its own."""

WATER = "water"
GAS_DISTRIBUTION = "gas_distribution"
GAS_TRANSMISSION = "gas_transmission"
FUEL_TANK = "fuel_tank"
MEDIA = (WATER, GAS_DISTRIBUTION, GAS_TRANSMISSION, FUEL_TANK)

MATERIALS = (
    "asbestos_cement", "grey_cast_iron", "ductile_iron", "steel", "pe", "pvc", "concrete", "copper", "other",
    "unknown",
)  # fmt: skip
EXTERNAL_INTERFERENCE = "external_interference"
CORROSION = "corrosion"
MECHANICAL_DEFECT = "mechanical_defect"
GROUND_MOVEMENT = "ground_movement"
CAUSES = (EXTERNAL_INTERFERENCE, CORROSION, MECHANICAL_DEFECT, "hot_tap", GROUND_MOVEMENT, "other", "unknown")
LEAK_SIZES = ("pinhole", "hole", "rupture", "unknown")
