"""Depositions that wait for a curator, and all that can be done with them without any geometry.

`records` reads them as a key may see them, `ruling` closes one, and `report` words one for its
depositor. Holding and admitting need a check, so they are in `app.operations.deposits`.
"""
