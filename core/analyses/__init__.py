"""The methods applied to tables: settings in; figures, statuses and notes out."""
