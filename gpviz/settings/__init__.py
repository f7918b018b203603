"""The Param objects that describe a scene, and the flat vocabulary that names their settings."""
