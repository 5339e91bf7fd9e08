"""What a run is held to: the twin, the audit and published figures. See docs/checks.md."""
