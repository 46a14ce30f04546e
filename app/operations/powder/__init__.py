"""Whether a powder pattern would tell two crystals apart."""
