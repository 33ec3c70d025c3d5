"""Network formats: GraphML and GML as the Topology Zoo writes them, GNPy's workbook, and SNDlib's native text."""
