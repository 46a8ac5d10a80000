"""The manual, served by the site from the Markdown in docs/."""
