"""The workflow's logic: config → cases → one result a case → rows → tables and figures."""
