"""All that needs no Prefect."""
