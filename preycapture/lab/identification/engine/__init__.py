"""The statistics that `identify` and `power` share. docs/methods.md has the equations."""
