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
CAUSES = (
    "external_interference", "corrosion", "mechanical_defect", "hot_tap", "ground_movement", "other", "unknown",
)  # fmt: skip
LEAK_SIZES = ("pinhole", "hole", "rupture", "unknown")
