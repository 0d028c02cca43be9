"""The coupled bipolar subunits of Appleby & Manookin 2020."""
