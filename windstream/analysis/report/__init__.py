"""Results for people: tables, plots, and a self-contained page that holds both."""
