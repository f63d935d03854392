"""ASR and the REST chain (Pion-Tonachini et al., 2018)."""
