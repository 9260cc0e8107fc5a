"""The assessment as a flow, the runners that execute it, and its schedule."""
