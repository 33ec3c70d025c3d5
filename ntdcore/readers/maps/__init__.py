"""Maps: their formats, and how points, lines and areas become sites, links and risk zones."""
