"""What deserves an alert. The trend and event jobs have rules of their own, and call `report`."""
