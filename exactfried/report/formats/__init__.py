"""How anything is laid out: tables of text, LaTeX, paragraphs and figures."""
