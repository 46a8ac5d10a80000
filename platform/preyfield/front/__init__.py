"""The home page: what waits for a user, what is running, the latest findings, and what each dataset covers."""
