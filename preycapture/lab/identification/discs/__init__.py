"""The predictor for steady discs: a formula, corrected by trials in the closed loop."""
