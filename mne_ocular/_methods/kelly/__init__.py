"""The four methods of Kelly et al. (2011)."""

REFERENCE = (
    "Kelly JW, Siewiorek DP, Smailagic A, Collinger JL, Weber DJ, Wang W (2011). Fully automated "
    "reduction of ocular artifacts in high-dimensional neural data. IEEE Transactions on "
    "Biomedical Engineering. doi:10.1109/TBME.2010.2093932"
)
