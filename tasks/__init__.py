"""The steps of the flow. Each is thin: tables in, a call to the core, tables out."""
