"""A site from a folder that holds one scan or one status for each AP.

`folder` reads what each AP hears, `transmitters` joins the BSSs that belong to one radio,
`identify` finds each AP among those, and `site` writes it all down as a scenario.
"""
