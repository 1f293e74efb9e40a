"""Results to tables, JSON, CSV, Markdown and plots. The only printer."""
