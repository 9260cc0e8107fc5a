"""Results for the terminal and for the Prefect UI."""
