"""The page and the look of figures, which every report shares."""
