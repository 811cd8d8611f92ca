"""What a reader must know before relying on the figures. Whatever leaves the workspace carries it."""

LIMITS_OF_USE = (
    "The frequencies describe pipes in general and lean to the safe side, because they are meant for assessing "
    "dikes. Whoever uses them for something else must show that they fit.",
    "The bounds cover the chance in a count and nothing else. They say nothing about errors in a register or a model.",
    "USTORE knows only of leaks that were found, and the small steel mains in it are largely old and without "
    "protection. In Nestor, some grey cast iron at low pressure may have been entered as ductile iron.",
    "A single water company supplied the share of 10% gaping leaks. Its asbestos cement has 14%, and its PVC over "
    "400 mm has 31%.",
    "The three steps come from a study of the gas crossings of the Tussenklappenpolder dike, published by SSWN in "
    "2023. By that study's own account, the budget of 1% for pipes and the probability of 0.05 that repair comes too "
    "late are choices without a derivation. The trajectory of its five crossings has 18 in all.",
    "Tank risks assume a tank that was laid and kept as the guidelines of the 1980s demand. They may be off by a "
    "factor of ten, and serve to compare one tank with another.",
)
