"""The widgets with which a visitor states a problem: its tables, its settings and its goals."""
