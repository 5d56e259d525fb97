"""Least K for stopping sight distance, after AASHTO's formulas."""

from math import ceil

# Reaction distance a unit of speed, braking distance a unit of speed squared, crest divisor, sag constant.
COEFFICIENTS = {"metric": (0.278 * 2.5, 0.039 / 3.4, 658, 120), "us": (1.47 * 2.5, 1.075 / 11.2, 2158, 400)}


def least_k(speed: float, units: str) -> dict[str, float]:
    """`min_k_crest` and `min_k_sag` for a design speed in km/h or mph."""
    reaction, braking, crest, sag = COEFFICIENTS[units]
    sight = 5 * ceil((reaction * speed + braking * speed**2) / 5)
    values = {"min_k_crest": sight**2 / crest, "min_k_sag": sight**2 / (sag + 3.5 * sight)}
    return {key: float(ceil(round(value, 1))) for key, value in values.items()}
