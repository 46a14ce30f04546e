"""One measured crystal, and what a depositor might make of it."""

import numpy as np

from support.materials import cif, read
from support.real_disguises import refined_again

RETRACTED = "_cod_error_flag retracted"


def forsterite(extra="", metal="Mg"):
    """With enough free coordinates to tell a copy. The figures are those of Hazen (1976)."""
    sites = [f"{metal} 0 0 0", f"{metal} .9914 .2772 .25", "Si .4261 .0939 .25"]
    sites += ["O .7661 .0919 .25", "O .2202 .4469 .25", "O .2777 .1628 .0333"]
    return cif(
        "P b n m",
        [4.752, 10.193, 5.977],
        *sites,
        extra=f"_cell_measurement_temperature 296\n_refine_ls_R_factor_gt 0.03\n{extra}",
    )


def relabelled(metal, noise=0.03, scale=1, seed=0, of=None, was="Mg"):
    """Refined again, so that no verdict takes it for a copy."""
    rng = np.random.default_rng(seed)
    return refined_again(read(of or forsterite()), rng, noise, scale, (was, metal))


def kinds_of(result):
    concerns = result["concerns"] if isinstance(result, dict) else result.model_dump()["concerns"]
    return [each["kind"] for each in concerns]
