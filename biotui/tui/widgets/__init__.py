"""The plot widget, and Textual's own widgets as the screens use them."""
