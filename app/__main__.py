"""`python -m fleetlife`."""

from fleetlife.cli import main

main()
