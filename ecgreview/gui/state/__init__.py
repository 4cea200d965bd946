"""What the window shows, apart from how: the open study, its analysis and the view."""
