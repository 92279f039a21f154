"""The builder of the radiation tables: `python -m earlyclim.tables`. The model itself never imports it."""
