"""When can the band be trusted? One fixed target, one model, and sweeps over n and over ℓ."""
