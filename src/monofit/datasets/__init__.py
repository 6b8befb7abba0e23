"""The data set of the paper."""

from importlib.resources import files

import pandas as pd

__all__ = ["load_ddt_tio2"]


def load_ddt_tio2() -> pd.DataFrame:
    """Micronuclei in human liver cells exposed to DDT and titanium dioxide nanoparticles.

    There are 16 rows: the doses `ddt` (umol/L) and `tio2` (unit not given), and the number of
    `micronucleated` cells among the `cells` scored. The data are from Shi et al. (2010), as tabulated by
    Lin, St. Thomas, Piegorsch, Scott and Carvalho, arXiv:1911.07553.
    """
    with files(__name__).joinpath("ddt_tio2.csv").open(encoding="utf-8") as stream:
        return pd.read_csv(stream)
