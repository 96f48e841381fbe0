"""The paper's notation."""

SYMBOLS = {
    "mu": "α",
    "const": "α",
    "d": "d",
    "phi_1": "φ",
    "theta_1": "θ",
    "shift_prob": "p/T",
    "sigma_eta": "σ(η)",
    "sigma_eps": "σ(ε)",
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LETTERS = {"beta": "β", "phi": "φ", "theta": "θ"}


def symbol(parameter: str) -> str:
    """Return a parameter's name in tables, such as `β₂₁` for `beta_21`."""
    stem, _, number = parameter.rpartition("_")
    numbered = stem in _LETTERS and number.isdigit()
    other = _LETTERS[stem] + number.translate(_SUBSCRIPTS) if numbered else parameter
    return SYMBOLS.get(parameter, other)
