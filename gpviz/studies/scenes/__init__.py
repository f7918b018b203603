"""What the studies of one fixed target share: a scene's settings, sweeps over n, and theory."""
