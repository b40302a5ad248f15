"""Results as text, CSV, Markdown, LaTeX, JSON, figures and pages."""
