"""The one-file report and its charts."""
