"""Tables of values, as spreadsheets save them."""
