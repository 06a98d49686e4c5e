"""The least and the most of a part that any mix meeting the forecast needs (chapter 3)."""
