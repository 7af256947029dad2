"""Pictures with Matplotlib, which is imported when the first is drawn."""
