"""Who may use the pages and the API: accounts, their roles, sessions and tokens."""
