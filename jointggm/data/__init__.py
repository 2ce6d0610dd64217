"""Turn whatever the user holds into validated, labelled moments."""
