"""Types that are repaired and run on: acceptance, ageing, the service term and forecasts."""
